"""One model's hits, aligned to it."""

import re
import warnings
from collections.abc import Sequence

from rnadp._core.alignment import Alignment
from rnadp._core.display import printable
from rnadp._core.errors import InputWarning
from rnadp._core.reading.repairs import Repairs, distinct_names, usable_name
from rnadp.cm._grammar import LOCAL
from rnadp.cm._layout import placed
from rnadp.cm._model import Model
from rnadp.cm._stacking import NamedRow, stacked
from rnadp.cyk import AlignedSequence, align_all
from rnadp.scan._hit import Hit
from rnadp.scan._hit_rows import from_and_to

_BEFORE_FIRST_MATCH = re.compile("^[^A-Z]+")
_AS_MISSING = str.maketrans("-.", "~~")


def aligned_hits(
    model: Model, hits: Sequence[Hit], threads: int | None, memory: int | str | None, progress: bool
) -> Alignment:
    results = _results(model, hits, threads, memory, progress)
    kept = []
    rows = []
    with Repairs(None) as repairs:
        names = distinct_names([_row_name(hit) for hit in hits], [None] * len(hits), repairs)
        for hit, name in zip(hits, names):
            result = results[_is_cut(hit), hit.residues]
            if result.failure:
                cause = result.failure.replace("{", "{{").replace("}", "}}")
                repairs.warn("left {} out of the alignment: " + cause, None, name)
                continue
            kept.append(hit)
            rows.append(NamedRow(name, printable(hit.description), placed(result.parse_tree)))
    alignment = stacked(model, lambda: rows, None, {}, False).whole()
    alignment.rows = [_with_missing_ends(row, hit) for row, hit in zip(alignment.rows, kept)]
    labels = {"ID": model.name, "AC": model.accession}
    alignment.file_annotation = [(tag, usable_name(text)) for tag, text in labels.items() if text]
    return alignment


def _results(
    model: Model, hits: Sequence[Hit], threads: int | None, memory: int | str | None, progress: bool
) -> dict[tuple[bool, str], AlignedSequence]:
    """By whether a hit is cut, and its residues: the copies of a gene are aligned once."""
    results = {}
    for is_cut in sorted(set(map(_is_cut, hits))):
        distinct = list(dict.fromkeys(hit.residues for hit in hits if _is_cut(hit) == is_cut))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # the search has judged their fit and their strand
            batch = align_all(
                model,
                distinct,
                threads=threads,
                mode=LOCAL,
                truncation=is_cut,
                memory=memory,
                progress=progress,
            )
        for residues, result in zip(distinct, batch, strict=True):
            results[is_cut, residues] = result
    return results


def _is_cut(hit: Hit) -> bool:
    return hit.cut_5 or hit.cut_3


def _row_name(hit: Hit) -> str:
    first, last = from_and_to(hit)
    return usable_name(f"{hit.sequence}/{first}-{last}")


def _with_missing_ends(row: str, hit: Hit) -> str:
    """Write `~` for what lies beyond a cut, so that `build` counts no deletion there, however short it is."""
    if hit.cut_5:
        row = _with_missing_start(row)
    if hit.cut_3:
        row = _with_missing_start(row[::-1])[::-1]
    return row


def _with_missing_start(row: str) -> str:
    return _BEFORE_FIRST_MATCH.sub(lambda found: found.group().translate(_AS_MISSING), row)
