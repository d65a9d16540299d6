"""Search genomes for the members of a family (docs/search.md)."""

from rnadp.scan._calibrating import calibrate

__all__ = ["calibrate"]
