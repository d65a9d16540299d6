"""Hits as features of a genome: GFF3 and BED. Each writer yields lines with their newlines."""

import re
from collections.abc import Iterator, Mapping, Sequence
from urllib.parse import quote

from rnadp._core.reading.repairs import Repairs
from rnadp.cm._model import Model
from rnadp.scan._hit_rows import HitRow

_NOT_IN_WORD = re.compile(r"[^!-~]|%")
_NOT_IN_VALUE = re.compile(r"[^ -~]|[%;=&,]|^ | $")
# bedtools drops a line that begins so, as a header, or takes the whole file for another format.
_HEADER = re.compile(r"[#>!]|CRAM|(?i:track|browser|visibility|chrom$)")
_HIGHEST_BED_SCORE = 1000


def bed_lines(rows: Sequence[HitRow]) -> Iterator[str]:
    seqids = _seqids(rows)
    for _, row in _by_place(rows, seqids):
        name = _escaped(row.family, _NOT_IN_WORD)
        score = round(min(max(row.score, 0), _HIGHEST_BED_SCORE))
        yield _line(seqids[row.record_number], row.start - 1, row.end, name, score, row.strand)


def gff3_lines(rows: Sequence[HitRow], models: Sequence[Model], lengths: Mapping[int, int]) -> Iterator[str]:
    """`lengths` are those of the records, by their index."""
    seqids = _seqids(rows)
    regions: dict[str, int] = {}  # a name may have only one, so it must hold the longest of its records
    for number, seqid in seqids.items():
        regions[seqid] = max(regions.get(seqid, 0), lengths[number - 1])
    yield "##gff-version 3\n"
    for seqid, length in sorted(regions.items()):
        yield f"##sequence-region {seqid} 1 {length}\n"
    for rank, row in _by_place(rows, seqids):
        place = (seqids[row.record_number], "rnadp", "nucleotide_match", row.start, row.end)
        attributes = _attributes(rank, row, models[row.model_number - 1].accession)
        yield _line(*place, row.score, row.strand, ".", attributes)


def _attributes(rank: int, row: HitRow, accession: str | None) -> str:
    target = _escaped(row.family, _NOT_IN_VALUE).replace(" ", "%20")
    fields = [
        f"ID=hit{rank}",
        f"Name={_escaped(row.family, _NOT_IN_VALUE)}",
        f"Target={target} {row.model_from} {row.model_to}",
    ]
    others = {
        "accession": accession,
        "evalue": row.evalue,
        "bias": row.bias,
        "truncated": row.truncated,
        "overlap": row.overlap,
        "record_number": row.record_number,
    }
    for tag, value in others.items():
        if value not in (None, ""):
            fields.append(f"{tag}={_escaped(str(value), _NOT_IN_VALUE)}")
    return ";".join(fields)


def _by_place(rows: Sequence[HitRow], seqids: Mapping[int, str]) -> list[tuple[int, HitRow]]:
    """Each row with its number in the table, sorted as `bedtools merge` and tabix need."""

    def place(ranked: tuple[int, HitRow]) -> tuple[str, int, int]:
        _, row = ranked
        return seqids[row.record_number], row.start, row.end

    return sorted(enumerate(rows, 1), key=place)


def _seqids(rows: Sequence[HitRow]) -> dict[int, str]:
    """What to write for each record, by its number. Other programs find it by name, so few are changed."""
    seqids = {}
    seen = set()
    with Repairs(None) as repairs:
        for number, name in sorted({row.record_number: row.sequence for row in rows}.items()):
            seqid = _escaped(name, _NOT_IN_WORD)
            if _HEADER.match(seqid):
                seqid = f"%{ord(seqid[0]):02X}{seqid[1:]}"
            if name in seen:
                repairs.warn("several records are named {}: BED and GFF3 put their hits on one", None, name)
            elif seqid != name:
                repairs.warn("wrote the name {} as {}, which BED and GFF3 can hold", None, name, seqid)
            seen.add(name)
            seqids[number] = seqid
    return seqids


def _escaped(text: str, unsafe: re.Pattern[str]) -> str:
    """Percent-encode what is `unsafe`. No field may be empty, so a dot stands for no text."""
    return unsafe.sub(lambda found: quote(found.group(), errors="surrogatepass"), text) or "."


def _line(*fields: object) -> str:
    return "\t".join(map(str, fields)) + "\n"
