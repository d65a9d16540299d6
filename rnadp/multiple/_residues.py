"""Number the residues of all the core's sequences end to end, so that one sparse matrix holds all matches."""

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from rnadp._core.alphabet import encode
from rnadp.sankoff._problem import Reals

Places = NDArray[np.intp]


class Links(NamedTuple):
    """The matches between two sequences, or the base pairs within one, by position."""

    i: Places
    k: Places
    strengths: Reals


class Residues:
    def __init__(self, sequences: list[str]) -> None:
        self.sequences = sequences
        self.lengths = np.array([len(sequence) for sequence in sequences])
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.owners = np.repeat(np.arange(len(sequences)), self.lengths)  # the sequence of each residue
        self.codes = encode("".join(sequences))
        self.twos = list(combinations(range(len(sequences)), 2))

    def of(self, a: int) -> slice:
        return slice(self.starts[a], self.starts[a] + self.lengths[a])

    def matrix(self, blocks: Iterable[tuple[tuple[int, int], Links]]) -> csr_array:
        """From the links between sequences (a, b). Those that repeat add up."""
        shifted = [
            (i + self.starts[a], k + self.starts[b], strengths) for (a, b), (i, k, strengths) in blocks
        ]
        rows, columns, strengths = map(np.concatenate, zip(*shifted))
        return csr_array((strengths, (rows, columns)), shape=(len(self.codes), len(self.codes)))

    def matches(self, of_each_two: Iterable[Links]) -> csr_array:
        """The symmetric matrix, from the matches of each of the `twos`."""
        upper = self.matrix(zip(self.twos, of_each_two))
        return upper + upper.T

    def between(self, matches: coo_array, a: int, b: int) -> Links:
        """`matches` holds the rows of sequence a alone."""
        is_of_b = self.owners[matches.col] == b
        return Links(matches.row[is_of_b], matches.col[is_of_b] - self.starts[b], matches.data[is_of_b])

    def identities(self, matches: csr_array) -> Reals:
        """[a, b]: the share of the shorter one's residues that are expected to match the same letter."""
        entries = matches.tocoo()
        count = len(self.sequences)
        twos = self.owners[entries.row] * count + self.owners[entries.col]
        is_same = self.codes[entries.row] == self.codes[entries.col]
        same = np.bincount(twos, entries.data * is_same, count**2).reshape(count, count)
        identities = same / np.minimum.outer(self.lengths, self.lengths)
        np.fill_diagonal(identities, 1)
        return identities
