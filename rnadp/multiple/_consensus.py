"""What the evidence says of an alignment of the core: its common structure, and how well all is supported.

`columns` is the column of each of the core's residues.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rnadp._core.alignment import Alignment, consensus_mask
from rnadp._core.structure import UNPAIRED, dot_bracket, parse_structure
from rnadp.cm._confidence import tenths_line
from rnadp.multiple._evidence import Evidence
from rnadp.multiple._joining import joined_columns
from rnadp.multiple._residues import Places
from rnadp.sankoff._problem import Reals

_LEAST_SUPPORT = 0.2  # of a pair in the common structure
_LEAST_FILLED = 0.3  # the share of the core that has a residue in a consensus column


class Support(NamedTuple):
    """From 0 to 1 for each column, or NaN where it does not apply."""

    columns: Reals
    pairs: Reals

    def lines(self) -> dict[str, str]:
        return {"column_support": tenths_line(self.columns), "pair_support": tenths_line(self.pairs)}


def core_alignment(evidence: Evidence) -> Alignment:
    """With SS_cons and RF, and numbers for names."""
    residues = evidence.residues
    columns = joined_columns(evidence)
    letters = np.full((len(residues.sequences), columns.max() + 1), "-")
    letters[residues.owners, columns] = list("".join(residues.sequences))
    filled = np.bincount(columns, evidence.weights[residues.owners])
    is_consensus = filled >= min(_LEAST_FILLED, filled.max())
    lines = {"SS_cons": _voted_structure(evidence, columns), "RF": "".join(np.where(is_consensus, "x", "."))}
    names = [str(row) for row in range(len(letters))]
    return Alignment(names, ["".join(row) for row in letters], lines)


def _voted_structure(evidence: Evidence, columns: Places) -> str:
    width = int(columns.max()) + 1
    votes = _pair_votes(evidence, columns, width).tocoo()
    kept = votes.data > _LEAST_SUPPORT
    return dot_bracket(
        best_nested(votes.row[kept], votes.col[kept], votes.data[kept] - _LEAST_SUPPORT, width)
    )


def _pair_votes(evidence: Evidence, columns: Places, width: int) -> csr_array:
    """[left column, right column]: the weighted mean, over the sequences, of the evidence for that pair."""
    pairs = evidence.pairs.tocoo()
    weighted = pairs.data * evidence.weights[evidence.residues.owners[pairs.row]]
    return csr_array((weighted, (columns[pairs.row], columns[pairs.col])), shape=(width, width))


def best_nested(lefts: Places, rights: Places, gains: Reals, width: int) -> NDArray[np.int32]:
    """Nussinov's algorithm: the partners of the nested choice of these pairs that gains most."""
    ending_at: list[list[tuple[int, float]]] = [[] for _ in range(width)]
    for i, j, gain in zip(lefts.tolist(), rights.tolist(), gains.tolist()):
        ending_at[j].append((i, gain))
    best = np.zeros((width + 1, width + 1))  # [stop, start]
    for j in range(width):
        best[j + 1] = best[j]
        for i, gain in ending_at[j]:
            with_pair = best[i, : i + 1] + best[j, i + 1] + gain
            best[j + 1, : i + 1] = np.maximum(best[j + 1, : i + 1], with_pair)
    partners = np.full(width, UNPAIRED, np.int32)
    todo = [(0, width)]
    while todo:
        start, stop = todo.pop()
        if best[stop, start] == 0:
            continue
        j = stop - 1
        for i, gain in ending_at[j]:
            if i >= start and best[stop, start] == best[i, start] + best[j, i + 1] + gain:
                partners[[i, j]] = j, i
                todo += [(start, i), (i + 1, j)]
                break
        else:
            todo.append((start, j))
    return partners


def support_of(evidence: Evidence, rows: list[str], structure: str, reference: str | None) -> Support:
    """`rows` are the core's, in an alignment with that structure and RF line."""
    width = len(structure)
    columns = np.array([column for row in rows for column, letter in enumerate(row) if letter.isalpha()])
    matches = evidence.matches.tocoo()
    is_kept = columns[matches.row] == columns[matches.col]
    agreement = np.bincount(columns[matches.row[is_kept]], matches.data[is_kept], width)
    heights = np.bincount(columns, minlength=width)
    of_columns = agreement / np.maximum(heights * (heights - 1), 1)
    of_columns[(heights < 2) | ~consensus_mask(reference, width)] = np.nan
    partners = parse_structure(structure)
    votes = _pair_votes(evidence, columns, width)
    of_pairs = np.full(width, np.nan)
    for left in np.flatnonzero(partners > np.arange(width)):
        of_pairs[[left, partners[left]]] = votes[left, partners[left]]
    return Support(of_columns.clip(max=1), of_pairs.clip(max=1))
