"""Search genomes for the members of a family (docs/search.md)."""

from rnadp.scan._calibrating import calibrate
from rnadp.scan._hit import Hit
from rnadp.scan._hits import Hits
from rnadp.scan._search import search

__all__ = ["Hit", "Hits", "calibrate", "search"]
