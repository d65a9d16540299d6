"""Exact dynamic programming on RNA structure: covariance model alignment and co-folding."""

from rnadp._errors import InputError, InputWarning, MemoryLimitError
from rnadp._table import Table
from rnadp.cm import GuideTree, Model, ParseTree

__version__ = "0.1.0"

__all__ = [
    "GuideTree",
    "InputError",
    "InputWarning",
    "MemoryLimitError",
    "Model",
    "ParseTree",
    "Table",
]
