"""The formats that hits are written in."""

import os
from pathlib import PurePath

from rnadp._core.errors import InputError
from rnadp.formats._output import Destination
from rnadp.formats._writers import format_for

FORMATS = ("tsv", "csv", "gff3", "bed", "tblout", "stockholm")
_EXTENSIONS = {
    ".tsv": "tsv",
    ".csv": "csv",
    **dict.fromkeys([".gff3", ".gff"], "gff3"),
    ".bed": "bed",
    **dict.fromkeys([".tbl", ".tblout"], "tblout"),
    **dict.fromkeys([".sto", ".stk", ".stockholm"], "stockholm"),
}
# Under these, a table would mislead. Other suffixes, such as .txt or that of `hits.chr1`, promise nothing.
_OTHER_FORMATS = {
    *(".gtf", ".gff2", ".bed12", ".bedgraph", ".bb", ".bigbed", ".wig", ".bw", ".vcf"),
    *(".sam", ".bam", ".cram", ".paf", ".psl", ".maf", ".fq", ".fastq", ".ffn", ".frn", ".ct", ".bpseq"),
    *(".gb", ".gbk", ".gbff", ".genbank", ".embl", ".cm", ".hmm"),
    *(".json", ".jsonl", ".xml", ".yaml", ".yml", ".xls", ".xlsx", ".ods", ".parquet", ".sqlite", ".ipynb"),
    *(".html", ".htm", ".pdf", ".png", ".svg", ".zip", ".tar", ".bz2", ".xz", ".zst"),
}


def hit_format(path: Destination) -> str:
    """The format that a file's name asks for. Tab-separated text is the default."""
    format = promised_format(path) or "tsv"
    if format not in FORMATS:
        remedy = "End the name in .tsv, .csv, .gff3, .bed or .tbl, or in .sto for their alignment."
        raise InputError("hits cannot be written in this format", os.fspath(path), remedy=remedy)
    return format


def promised_format(path: Destination) -> str | None:
    """The format that a reader would expect of a file's name, which may be none of `FORMATS`."""
    suffix = PurePath(os.fspath(path).lower().removesuffix(".gz")).suffix
    if suffix in _OTHER_FORMATS or format_for(path, None) != "stockholm":  # the latter are such as .fa
        return suffix
    return _EXTENSIONS.get(suffix)
