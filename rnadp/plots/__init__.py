"""Pictures: a result goes in and an Altair chart comes out, in one colour-blind-safe theme."""

from rnadp.plots._theme import beside, stacked, themed

__all__ = [
    "beside",
    "stacked",
    "themed",
]
