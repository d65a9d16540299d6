"""Hits in the layout of `cmsearch --tblout`."""

from collections.abc import Iterator, Sequence

from rnadp._core.display import printable
from rnadp._core.reading.repairs import usable_name
from rnadp.cm._model import Model
from rnadp.scan._hit import Hit
from rnadp.scan._hit_rows import from_and_to, truncated

# Each column's title, its least width, and the side that it is set against. The description follows them.
_COLUMNS = (
    ("#target name", 20, "<"),
    ("accession", 9, "<"),
    ("query name", 20, "<"),
    ("accession", 9, "<"),
    ("mdl", 3, ">"),
    ("mdl from", 8, ">"),
    ("mdl to", 8, ">"),
    ("seq from", 8, ">"),
    ("seq to", 8, ">"),
    ("strand", 6, ">"),
    ("trunc", 5, ">"),
    ("pass", 4, ">"),
    ("gc", 4, ">"),
    ("bias", 5, ">"),
    ("score", 6, ">"),
    ("E-value", 9, ">"),
    ("inc", 3, "<"),
)
_DESCRIPTION = "description of target"
_ABSENT = "-"
_INCLUDED = 0.01  # the E-value up to which Infernal marks a hit with "!"


def tblout_lines(families: Sequence[tuple[Model, Sequence[Hit]]]) -> Iterator[str]:
    """As in Infernal's, each model's hits have widths of their own, and the titles take the first's."""
    for index, (model, hits) in enumerate(families):
        widths = _widths(model, hits)
        if index == 0:
            yield _line([title for title, _, _ in _COLUMNS], widths, _DESCRIPTION)
            rule = _line(["-" * width for width in widths], widths, "-" * len(_DESCRIPTION))
            yield "#" + rule[1:]
        for hit in hits:
            yield _line(_cells(model, hit), widths, printable(hit.description.strip()) or _ABSENT)
    yield "#\n# Program:         rnadp search\n# [ok]\n"


def _widths(model: Model, hits: Sequence[Hit]) -> list[int]:
    target = max((len(_word(hit.sequence)) for hit in hits), default=0)
    position = len(str(max((hit.end for hit in hits), default=0)))
    needed = [target, 0, len(_word(model.name)), len(_word(model.accession)), 0, 0, 0, position, position]
    needed += [0] * (len(_COLUMNS) - len(needed))
    return [max(least, width) for (_, least, _), width in zip(_COLUMNS, needed)]


def _cells(model: Model, hit: Hit) -> list[object]:
    gc = sum(map(hit.residues.upper().count, "GCS")) / len(hit.residues)
    return [
        _word(hit.sequence),
        _ABSENT,
        _word(model.name),
        _word(model.accession),
        "cm",
        hit.model_start + 1,
        hit.model_end,
        *from_and_to(hit),
        hit.strand,
        truncated(hit) or "no",
        1 + hit.cut_5 + 2 * hit.cut_3,  # Infernal's number for the first pass that allows those cuts
        f"{gc:.2f}",
        f"{hit.bias:.1f}",
        f"{hit.score:.1f}",
        _ABSENT if hit.evalue is None else f"{hit.evalue:.2g}",
        "!" if hit.evalue is None or hit.evalue <= _INCLUDED else "?",
    ]


def _word(text: str | None) -> str:
    return usable_name(text or "") or _ABSENT


def _line(cells: Sequence[object], widths: Sequence[int], description: str) -> str:
    padded = [f"{cell:{side}{width}}" for cell, width, (_, _, side) in zip(cells, widths, _COLUMNS)]
    return " ".join([*padded, description]) + "\n"
