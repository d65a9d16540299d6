"""Hits as rows of their table."""

from typing import NamedTuple

from rnadp.scan._hit import Hit

_TRUNCATED = {(False, False): "", (True, False): "5'", (False, True): "3'", (True, True): "5'&3'"}


class HitRow(NamedTuple):
    """Positions count from 1, and are inclusive."""

    family: str
    sequence: str
    start: int
    end: int
    strand: str
    score: float
    evalue: float | None
    bias: float
    model_from: int
    model_to: int
    truncated: str
    overlap: str
    model_number: int  # these two tell apart models, and records, that share a name
    record_number: int


def hit_row(hit: Hit, family: str, overlap: str) -> HitRow:
    return HitRow(
        family=family,
        sequence=hit.sequence,
        start=hit.start + 1,
        end=hit.end,
        strand=hit.strand,
        score=round(hit.score, 3),
        evalue=None if hit.evalue is None else float(f"{hit.evalue:.3g}"),
        bias=round(hit.bias, 3),
        model_from=hit.model_start + 1,
        model_to=hit.model_end,
        truncated=truncated(hit),
        overlap=overlap,
        model_number=hit.model_index + 1,
        record_number=hit.sequence_index + 1,
    )


def truncated(hit: Hit) -> str:
    """The sides of the RNA that are cut off, as Infernal names them."""
    return _TRUNCATED[hit.cut_5, hit.cut_3]


def from_and_to(hit: Hit) -> tuple[int, int]:
    """The positions of the RNA's first and last residues, from 1. They descend on the minus strand."""
    return (hit.start + 1, hit.end) if hit.strand == "+" else (hit.end, hit.start + 1)
