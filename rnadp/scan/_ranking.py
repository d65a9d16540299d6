"""The order of hits, and which of them overlap."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from rnadp.scan._hit import Hit


def best_first(hits: Iterable[Hit]) -> list[Hit]:
    """By E-value or, unless every hit has one, by score. Ties go by model and then by place."""
    listed = list(hits)
    by_evalue = all(hit.evalue is not None for hit in listed)

    def key(hit: Hit) -> tuple[float | str | None, ...]:
        evalue = hit.evalue if by_evalue else 0
        return evalue, -hit.score, hit.model_index, hit.sequence_index, hit.start, hit.end, hit.strand

    return sorted(listed, key=key)


def overlap_marks(hits: Sequence[Hit], families: Sequence[str]) -> list[str]:
    """For hits that come `best_first`: "under" the family of the best that each overlaps, "best", or nothing.

    The search leaves no overlap among one model's hits, so those that remain are between models.
    """
    under = [f"under {family}" for family in families]
    marks = [""] * len(hits)
    for place, rival in enumerate(best_rivals(hits).tolist()):
        if rival < len(hits):
            marks[place] = under[hits[rival].model_index] if rival < place else "best"
    return marks


def best_rivals(hits: Sequence[Hit]) -> NDArray[np.int64]:
    """For each hit, the first other one that shares a residue with it on its strand, or else `len(hits)`."""
    _, strand = np.unique([2 * hit.sequence_index + (hit.strand == "-") for hit in hits], return_inverse=True)
    starts = np.array([hit.start for hit in hits], np.int64)
    ends = np.array([hit.end for hit in hits], np.int64)
    offset = strand * ends.max(initial=0)  # lays all the strands end to end
    order = np.argsort(starts + offset)
    stops = np.searchsorted((starts + offset)[order], (ends + offset)[order])
    rivals = np.empty_like(order)
    rivals[order] = _least_neighbours(order, stops)
    return rivals


def _least_neighbours(ranks: NDArray[np.int64], stops: NDArray[np.int64]) -> NDArray[np.int64]:
    """The least rank among each item's neighbours, where i and j are neighbours if i < j < stops[i].

    Each range of j is covered by two blocks whose width is a power of two, so that a pile of hits on one
    place costs n log n, and not the number of its pairs.
    """
    count = len(ranks)
    sizes = stops - np.arange(count) - 1
    widths = [1 << level for level in range(int(sizes.max(initial=0)).bit_length())]
    owners = {width: np.flatnonzero(sizes // width == 1) for width in widths}

    later = np.full(count, count)
    least = ranks  # of the block that begins at each item
    for width in widths:
        i = owners[width]
        later[i] = np.minimum(least[i + 1], least[stops[i] - width])
        least = np.minimum(least[:-width], least[width:])

    earlier = np.full(count, count)  # of the items that reach all of the block that begins at each
    for width in reversed(widths):
        earlier[width:] = np.minimum(earlier[width:], earlier[:-width])  # halves the wider blocks
        i = owners[width]
        np.minimum.at(earlier, i + 1, ranks[i])
        np.minimum.at(earlier, stops[i] - width, ranks[i])
    return np.minimum(earlier, later)
