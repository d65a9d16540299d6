"""Join the core's sequences into one alignment that keeps as much of the evidence as it can."""

import numpy as np
from scipy.sparse import coo_array

from rnadp.multiple._evidence import Evidence, consistent
from rnadp.multiple._residues import Places
from rnadp.sankoff._problem import Reals

# An alignment of some of the sequences is the column of each residue, or this for those of the others.
_OUTSIDE = -1


def joined_columns(evidence: Evidence) -> Places:
    """The column of each residue. The most alike are joined first; then each is taken out and put back."""
    residues = evidence.residues
    matches = consistent(evidence.matches, residues, evidence.weights)
    entries = matches.tocoo()
    positions = np.arange(len(residues.owners)) - residues.starts[residues.owners]
    singles = [np.where(residues.owners == a, positions, _OUTSIDE) for a in range(len(residues.sequences))]
    groups = list(singles)
    for a, b in _order_of_joins(residues.identities(matches)):
        groups[a] = _join(entries, groups[a], groups[b])
    columns = groups[0]
    for single in singles:
        columns = _join(entries, _without(columns, single), single)
    return columns


def _order_of_joins(identities: Reals) -> list[tuple[int, int]]:
    """By average linkage. A group goes by its first sequence."""
    groups = {a: [a] for a in range(len(identities))}
    sums = identities.tolist()
    joins = []
    while len(groups) > 1:
        twos = [(a, b) for a in groups for b in groups if a < b]
        means = [sums[a][b] / (len(groups[a]) * len(groups[b])) for a, b in twos]
        a, b = twos[means.index(max(means))]
        groups[a] += groups.pop(b)
        for other in groups:
            sums[a][other] += sums[b][other]
            sums[other][a] = sums[a][other]
        joins.append((a, b))
    return joins


def _without(columns: Places, single: Places) -> Places:
    stays = single == _OUTSIDE
    rest = np.full_like(columns, _OUTSIDE)
    _, rest[stays] = np.unique(columns[stays], return_inverse=True)
    return rest


def _join(matches: coo_array, a: Places, b: Places) -> Places:
    shape = a.max() + 1, b.max() + 1
    i = a[matches.row]
    k = b[matches.col]
    across = (i != _OUTSIDE) & (k != _OUTSIDE)
    gains = np.bincount(i[across] * shape[1] + k[across], matches.data[across], shape[0] * shape[1])
    places_a, places_b = best_places(gains.reshape(shape).astype(float))
    return np.select([a != _OUTSIDE, b != _OUTSIDE], [places_a[a], places_b[b]], _OUTSIDE)


def best_places(gains: Reals) -> tuple[Places, Places]:
    """Needleman and Wunsch with free gaps: the new column of each row of `gains`, and of each column."""
    n, m = gains.shape
    best = np.zeros((n + 1, m + 1))
    for diagonal, above, row, row_gains in zip(best[:-1, :-1], best[:-1, 1:], best[1:, 1:], gains):
        np.maximum.accumulate(np.maximum(above, diagonal + row_gains), out=row)
    steps = []
    i = n
    k = m
    while i or k:
        if i and k and best[i, k] == best[i - 1, k - 1] + gains[i - 1, k - 1]:
            step = 1, 1
        elif i and best[i, k] == best[i - 1, k]:
            step = 1, 0
        else:
            step = 0, 1
        steps.append(step)
        i -= step[0]
        k -= step[1]
    has_a, has_b = np.transpose(steps[::-1])
    return np.flatnonzero(has_a), np.flatnonzero(has_b)
