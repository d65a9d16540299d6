"""The formats that hits are written in."""

import os
from pathlib import PurePath

from rnadp._core.errors import InputError
from rnadp.formats._output import Destination
from rnadp.formats._writers import format_for

FORMATS = ("tsv", "csv", "gff3", "bed", "tblout", "stockholm")
_EXTENSIONS = {
    ".csv": "csv",
    **dict.fromkeys([".gff3", ".gff"], "gff3"),
    ".bed": "bed",
    **dict.fromkeys([".tbl", ".tblout"], "tblout"),
    **dict.fromkeys([".sto", ".stk", ".stockholm"], "stockholm"),
}


def hit_format(path: Destination) -> str:
    """The format that a file's name asks for. Tab-separated text is the default."""
    name = os.fspath(path)
    if format_for(name, None) != "stockholm":  # such as .fa, under which a table would mislead
        remedy = "End the name in .tsv, .csv, .gff3, .bed or .tbl, or in .sto for their alignment."
        raise InputError("hits cannot be written in this format", name, remedy=remedy)
    return _EXTENSIONS.get(PurePath(name.lower().removesuffix(".gz")).suffix, "tsv")
