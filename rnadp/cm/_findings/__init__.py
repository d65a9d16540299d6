"""What aligned rows have in each column, beside what a model expects there (docs/findings.md)."""
