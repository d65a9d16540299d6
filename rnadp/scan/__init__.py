"""Search genomes for the members of a family (docs/search.md)."""

__all__: list[str] = []
