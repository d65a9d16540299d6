"""The library's messages name flags and arguments. Here they come to name the workbench's controls."""

import re

from rnadp._core.table import Table

# Each pattern is replaced in turn. A test looks through the library for flags that none of them takes.
_REWORDINGS = {
    r"Align both strands \(--strand both\)": "Tick “try both strands”",
    r'strand "both" turns it': "“try both strands” turns it",
    r"use --mode (\w+)": r"set “mode” to \1",
    r"intron, --mode local": "intron, to local",
    r"\(--memory\)": "(“memory”)",
    r"lower --memory": "lower “memory”",
    r"do without posteriors": "untick “confidence”",
    r", or use a (delta|span).*? or less\.|; no delta or span \(lambda\) alone would make it fit\.": ".",
    r"No delta or span \(lambda\) will help; co-fold": "Co-fold",
    r"or give one to `rnadp build --structure`;.* to rnadp\.build\.": "or put one in the box “Structure”.",
    r"with `rnadp build --structure` or structure=": "in the box “Structure”",
    r"If these are your sequences, give the model before them\. ?(.*)": (
        r"\1 If these are your sequences, they go in the box “Sequences”."
    ),
    r"multifold takes": "a new family takes",
    r"`rnadp multifold` finds": "“New family” finds",
    r"give `rnadp build` its structure": "put it in the box “Family” of another job, with its “Structure”",
    r"which `rnadp build` leaves out": "which the model leaves out",
    r"; `rnadp align` takes the model first": "; a model goes in the box “Family”",
    r"Say which: `rnadp build --informat.*": "Write aligned FASTA all in upper case, or give Stockholm.",
    r"Choose one by name or accession \(--name.*": "Put the name or accession of one in “family's name”.",
    r"Search by E-value \(-E\) or by score \(-T\)": "Set “threshold” to E-value or to score",
    r"(E-value|score) \(-[ET]\)": r"\1",
    r" until `rnadp calibrate` has mended it": "",
}


def reworded(message: str) -> str:
    for pattern, words in _REWORDINGS.items():
        message = re.sub(pattern, words, message)
    return message


def in_table(table: Table) -> Table:
    """With the messages of its last column reworded."""
    return Table(table.columns, ((*row[:-1], reworded(row[-1])) for row in table.rows))
