"""Choose the *core*: the few sequences that are co-folded. The others are only aligned to its model."""

from itertools import combinations, compress
from math import log
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rnadp._core.alphabet import encode, reverse_complement
from rnadp._runtime.progress import Tick
from rnadp.multiple._crew import Crew
from rnadp.multiple._evidence import SOFT_WEIGHTS, pair_need
from rnadp.sankoff._problem import Reals
from rnadp.sankoff._scoring.posterior import likeness
from rnadp.sankoff._scoring.ribosum import residue_bits

CORE_SIZE = 16
_LENGTH_FACTOR = 2.0  # a usual length is within this factor of the median
_POOL = 400  # sequences, evenly spaced, that a large set's core is chosen from
_LONGEST_WORD = 6
# Of `strand_leads`, in nats:
CLEAR_LEAD = 6.0
_TELLING_LEAD = 3.0
_SHARE_OF_USUAL_LEAD = 0.2


class Core(NamedTuple):
    """Places in the list of distinct sequences, in order."""

    places: list[int]  # two or more
    suspects: list[int]  # those of them that are hardly more like the others than their reverse is


def choose_core(sequences: list[str], crew: Crew) -> Core:
    """Of three or more distinct sequences."""
    usual = _of_usual_length(sequences)
    diverse = [usual[place] for place in _diverse([sequences[place] for place in usual])]
    leads = strand_leads([sequences[place] for place in diverse], crew)
    own = _leads_over_most(leads)
    is_kept = own > -_TELLING_LEAD
    if is_kept.sum() < 2:
        return Core(diverse, diverse)
    is_suspect = is_kept & (own < max(_TELLING_LEAD, _SHARE_OF_USUAL_LEAD * np.median(np.abs(own))))
    return Core(list(compress(diverse, is_kept)), list(compress(diverse, is_suspect)))


def _of_usual_length(sequences: list[str]) -> list[int]:
    """Failing two of those, the two that are nearest to it."""
    logs = np.log([len(sequence) for sequence in sequences])
    distances = np.abs(logs - np.median(logs))
    most = max(log(_LENGTH_FACTOR), np.sort(distances)[1])
    return np.flatnonzero(distances <= most).tolist()


def _diverse(sequences: list[str]) -> list[int]:
    """One by one, take the sequence that most raises how like each of the others is to its nearest taken."""
    if len(sequences) <= CORE_SIZE:
        return list(range(len(sequences)))
    pool = np.linspace(0, len(sequences) - 1, min(len(sequences), _POOL)).round().astype(int)
    shared = _shared_words([sequences[place] for place in pool])
    nearest = np.zeros(len(pool))
    taken: list[int] = []
    for _ in range(CORE_SIZE):
        totals = np.maximum(shared, nearest).sum(axis=1)
        totals[taken] = -1
        taken.append(int(totals.argmax()))
        nearest = np.maximum(nearest, shared[taken[-1]])
    return sorted(pool[taken].tolist())


def _shared_words(sequences: list[str]) -> Reals:
    """[a, b]: the share of b's words that a has too. Words are long enough for most to be absent."""
    lengths = [len(sequence) for sequence in sequences]
    size = min(round(log(max(lengths), 4)) + 2, _LONGEST_WORD, min(lengths))
    has_word = np.zeros((len(sequences), 4**size), np.float32)
    for row, sequence in zip(has_word, sequences):
        bases = encode(sequence) % 4  # an ambiguous residue counts as some base
        row[sliding_window_view(bases, size) @ 4 ** np.arange(size)] = 1
    counts = (has_word @ has_word.T).astype(float)  # whole numbers, so exact in any order of sums
    return counts / counts.diagonal()


def strand_leads(sequences: list[str], crew: Crew) -> Reals:
    """[a, b]: how much more a is like b than like b's reverse complement, by sequence alone."""
    leads = np.zeros((len(sequences), len(sequences)))
    twos = list(combinations(sequences, 2))
    need = pair_need(sequences, crew.workers.memory)
    leads[np.triu_indices(len(sequences), 1)] = crew.map(_strand_lead, twos, need, "Comparing strands")
    return leads + leads.T


def _strand_lead(two: tuple[str, str], tick: Tick) -> float:
    a, b = two
    as_given = likeness(residue_bits(a, b), SOFT_WEIGHTS)
    tick(0.5)
    return as_given - likeness(residue_bits(a, reverse_complement(b)), SOFT_WEIGHTS)


def _leads_over_most(leads: Reals) -> Reals:
    """The median lead of each over the others, once those are turned to lie the way that most do."""
    others = ~np.eye(len(leads), dtype=bool)
    return np.median((leads * _sides(leads))[others].reshape(len(leads), -1), axis=1)


def _sides(leads: Reals) -> NDArray[np.int64]:
    """1 or -1 for each, so that those of one side are alike. Most get 1; in a tie, the first does."""
    _, vectors = np.linalg.eigh(np.tanh(leads / CLEAR_LEAD))  # capped, or near copies would decide
    sides = np.where(vectors[:, -1] < 0, -1, 1)
    return sides * (np.sign(sides.sum()) or sides[0])
