"""What a search found, in words."""

from collections import Counter
from typing import TYPE_CHECKING

from rnadp._core.display import counted, legible
from rnadp._core.table import Table

if TYPE_CHECKING:
    from rnadp.scan._hit import Hit
    from rnadp.scan._hits import Hits

_NEAR_BITS = 3  # above the threshold
_HIGH_BIAS_BITS = 5
_MOST_FAMILIES = 10
_MOST_PLACES = 3
_NAME_LENGTH = 40


def findings(hits: "Hits") -> Table:
    """What a search went through and found, and which hits need a second look.

    Those are hits that a record's end cuts off, that overlap a better hit of another model, that are under
    3 bits above the threshold, or that lost 5 bits or more for their composition.

    Parameters
    ----------
    hits : Hits
        What `rnadp.search` returned.

    Returns
    -------
    Table
        The columns "topic" and "finding", both text. A finding names up to 10 families, or the best 3 hits.
    """
    from rnadp.scan._summary import account  # its package loads numba

    rows = list(zip(("Searched", "Method", "Found"), account(hits)))
    if hits:
        rows.append(("By family", _by_family(hits)))
        for topic, chosen, meaning in _doubts(hits):
            finding = (
                f"{counted(len(chosen), 'hit')} {meaning}: {_places(hits, chosen)}." if chosen else "None."
            )
            rows.append((topic, finding))
    return Table(("topic", "finding"), rows)


def _by_family(hits: "Hits") -> str:
    counts = Counter(hit.model_index for hit in hits)
    named = [f"{_family(hits, index)}: {count:,}" for index, count in counts.most_common(_MOST_FAMILIES)]
    text = f"{_listed(named, len(counts))}."
    if without := len(hits.models) - len(counts):
        text += f" {counted(without, 'model')} had no hit."
    return text


def _doubts(hits: "Hits") -> list[tuple[str, list["Hit"], str]]:
    """For each reason to look again: its title, its hits, and what is true of them."""
    truncated = [hit for hit in hits if hit.cut_5 or hit.cut_3]
    beaten = [hit for hit, mark in zip(hits, hits.table["overlap"]) if mark.startswith("under")]
    biased = [hit for hit in hits if hit.bias >= _HIGH_BIAS_BITS]
    doubts = [
        ("Truncated", truncated, "cut off by the end of a record"),
        ("Overlaps", beaten, "overlapping a better hit of another model, on the same strand"),
        ("High bias", biased, f"with {_HIGH_BIAS_BITS} bits or more taken off for skewed composition"),
    ]
    if least := hits.searched.least:
        near = [hit for hit in hits if hit.score - least[hit.model_index] < _NEAR_BITS]
        doubts.append(("Near the threshold", near, f"under {_NEAR_BITS} bits above it"))
    return doubts


def _places(hits: "Hits", chosen: list["Hit"]) -> str:
    places = []
    for hit in chosen[:_MOST_PLACES]:
        span = f"{hit.start + 1:,} to {hit.end:,} ({hit.strand})"
        places.append(f"{_family(hits, hit.model_index)} in {legible(hit.sequence, _NAME_LENGTH)}, {span}")
    return _listed(places, len(chosen))


def _family(hits: "Hits", index: int) -> str:
    return legible(hits.models[index].name, _NAME_LENGTH)


def _listed(first: list[str], count: int) -> str:
    more = [f"and {count - len(first):,} more"] if count > len(first) else []
    return "; ".join(first + more)
