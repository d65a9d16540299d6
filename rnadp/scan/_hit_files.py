"""Hits as files."""

import os
from pathlib import PurePath

from rnadp.formats._output import Destination

FORMATS = ("tsv", "csv", "gff3", "bed", "tblout", "stockholm")
_EXTENSIONS = {
    ".csv": "csv",
    ".gff3": "gff3",
    ".gff": "gff3",
    ".bed": "bed",
    ".tbl": "tblout",
    ".sto": "stockholm",
}


def hit_format(path: Destination) -> str:
    """The format that a file's name asks for."""
    return _EXTENSIONS.get(PurePath(os.fspath(path).lower().removesuffix(".gz")).suffix, "tsv")
