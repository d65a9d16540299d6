"""The base pairs that one sequence can form, or is likely to, and the energy of stacking them.

A pair (left, right) joins base `left` with base `right - 1`, counting from 0.
Pairs are listed by right end and then by left end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rnadp._core.alphabet import LETTERS, encode
from rnadp._runtime.progress import Tick
from rnadp.sankoff._problem import Reals
from rnadp.sankoff._scoring.energies import PAIR_TYPES
from rnadp.sankoff._scoring.mccaskill import pair_probabilities

_NO_PAIR = 0  # the type of any other two residues; an ambiguous base never pairs


def _type_table() -> NDArray[np.uint8]:
    table = np.full((len(LETTERS), len(LETTERS)), _NO_PAIR, np.uint8)
    for number, pair in enumerate(PAIR_TYPES, 1):
        table[tuple(encode(pair))] = number
    return table


_TYPE_OF = _type_table()  # by the codes of the left and the right residue


def pair_types(
    codes: NDArray[np.uint8], left: NDArray[np.intp], right: NDArray[np.intp]
) -> NDArray[np.uint8]:
    """The place of each pair in PAIR_TYPES, from 1, or 0 if its bases cannot pair."""
    return _TYPE_OF[codes[left], codes[right - 1]]


def stack_energies(
    table: Reals, codes: NDArray[np.uint8], left: NDArray[np.intp], right: NDArray[np.intp]
) -> Reals:
    """The kcal/mol that each pair releases by stacking on the pair inside it, by a `table` of energies."""
    inner_reversed = _TYPE_OF[codes[right - 2], codes[left + 1]]
    return table[pair_types(codes, left, right), inner_reversed]


def possible_pairs(
    codes: NDArray[np.uint8], min_loop: int, span: int, lonely: bool = True
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The (left, right) of the pairs that enclose `min_loop` bases or more and span at most `span`.

    A `lonely` pair has no possible pair just inside it or just outside it.
    """
    can_pair = np.tril(_TYPE_OF[codes][:, codes] != _NO_PAIR, -int(min_loop) - 1)  # [right base, left base]
    if not lonely:
        padded = np.pad(can_pair, 1)
        can_pair &= padded[2:, :-2] | padded[:-2, 2:]
    last, left = np.nonzero(np.triu(can_pair, 1 - span))
    return left, last + 1


class ProbablePairs(NamedTuple):
    """The pairs that a sequence is likely to form when it is folded alone."""

    left: NDArray[np.intp]
    right: NDArray[np.intp]
    chances: Reals
    length: int  # of the sequence

    def matrix(self) -> csr_array:
        """[i, j]: the chance that base i pairs with a later base j."""
        return csr_array((self.chances, (self.left, self.right - 1)), shape=(self.length, self.length))


KnownFolds = dict[tuple[str, float, float], ProbablePairs]  # by residues, cutoff and warmth


def probable_pairs(
    residues: str, cutoff: float, warmth: float, folds: KnownFolds, tick: Tick
) -> ProbablePairs:
    """Fold a sequence, unless it is in `folds` already. `EnsembleScoring` defines `cutoff` and `warmth`."""
    key = residues, cutoff, warmth
    if key not in folds:
        folds[key] = _fold(residues, cutoff, warmth, tick)
    return folds[key]


def _fold(residues: str, cutoff: float, warmth: float, tick: Tick) -> ProbablePairs:
    found = np.array(pair_probabilities(residues, cutoff, warmth, tick), float)
    return formable_pairs(residues, *found.reshape(-1, 3).T)


def formable_pairs(residues: str, left: NDArray, right: NDArray, chances: Reals) -> ProbablePairs:
    """Those of these pairs whose bases can pair, in order."""
    left = left.astype(np.intp)
    right = right.astype(np.intp)
    order = np.lexsort((left, right))
    can_form = pair_types(encode(residues), left, right) != _NO_PAIR
    kept = order[can_form[order]]
    return ProbablePairs(left=left[kept], right=right[kept], chances=chances[kept], length=len(residues))
