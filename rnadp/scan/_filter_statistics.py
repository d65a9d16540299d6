"""The figures that Infernal needs of its filter HMM, from simulated sequence (Eddy 2008).

They must be those of HMMER's scores, so this is its profile: any number of hits between flanks whose
expected length is the sequence's, and insertions that score nothing. Nothing here takes part in our search.

The recursion takes one column of the HMM at a time. Its arrays are odds by [residues so far, sequence].
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._runtime.progress import Tick
from rnadp.cm._lengths import band
from rnadp.cm._profile import DD, DM, II, IM, MD, MI, MM, Profile

Odds = NDArray[np.float32]
Floats = NDArray[np.float64]

_SEED = 1
# Sequences for each kind of score. A large HMM gets fewer, to keep within so many cells.
_MOST_SEQUENCES = 600
_FEWEST_SEQUENCES = 24
_CELLS = 40_000_000
_BEST_PATH_LENGTH = 200
_FORWARD_LENGTH = 100  # the least, for glocal scores
_FITTED_SHARE = 0.04  # of the Forward scores, above which the tail is taken for exponential
_MOST_HITS = 3  # in one sequence
_LONE_HIT = -7  # bits; where half the sequences score less, a second hit adds nothing
_RAREST_INSERT = 1e-3  # longer insertions than those this rare are left out of scores
# Keeps odds from becoming denormal, which is slow. It does not show in a sequence with room for a whole hit.
_FLOOR = 1e-25
_LONGER_HITS = 1e-7  # the share that MAXL leaves out
_LONGEST_HIT = 1_000_000
_LEAST_INFORMATION = 1  # bits in all columns; the slope's formula fails as they near none


class _Paths(NamedTuple):
    """Which paths through the HMM count, and how."""

    odds: Floats  # [column, base]
    transitions: Floats  # as in a Profile
    entries: Floats  # [column]: the chance that a hit begins by matching it
    is_local: bool  # a hit may end after any column, and otherwise must reach the last
    plus: np.ufunc  # adds up paths, or takes the best
    rarest_insert: float = _RAREST_INSERT


class Statistics(NamedTuple):
    """Where each distribution lies, in bits: a Gumbel for best paths, and an exponential tail for sums."""

    slope: float  # of all four, in nats a bit
    msv: float
    viterbi: float
    forward: float
    glocal_forward: float


def simulated_statistics(profile: Profile, tick: Tick) -> Statistics:
    """`tick` is called only so that the work can be called off."""
    columns = len(profile.match)
    information = (profile.match * np.log2(4 * profile.match)).sum()
    slope = math.log(2) + 1.44 / max(information, _LEAST_INFORMATION)  # corrected for a finite length
    random = np.random.default_rng(_SEED)

    def sample(paths: _Paths, length: int) -> Floats:
        count = np.clip(_CELLS // (length * columns), _FEWEST_SEQUENCES, _MOST_SEQUENCES)
        return scores(paths, random.integers(4, size=(length, count)), tick)

    return Statistics(
        slope=slope,
        msv=_gumbel_mode(sample(ungapped(profile), _BEST_PATH_LENGTH), slope),
        viterbi=_gumbel_mode(sample(local(profile, np.maximum), _BEST_PATH_LENGTH), slope),
        forward=_tail_origin(sample(local(profile, np.add), _FORWARD_LENGTH), slope),
        glocal_forward=_tail_origin(sample(glocal(profile), max(_FORWARD_LENGTH, 2 * columns)), slope),
    )


def _gumbel_mode(sample: Floats, slope: float) -> float:
    """By maximum likelihood, given the slope."""
    return (math.log(len(sample)) - np.logaddexp.reduce(-slope * sample)) / slope


def _tail_origin(sample: Floats, slope: float) -> float:
    """The exponential meets a Gumbel of the sample's mean and spread where its `_FITTED_SHARE` begins."""
    scale = sample.std() * math.sqrt(6) / math.pi
    threshold = sample.mean() - scale * (np.euler_gamma + math.log(-math.log1p(-_FITTED_SHARE)))
    return threshold + math.log(_FITTED_SHARE) / slope


def ungapped(profile: Profile) -> _Paths:
    """MSV: every run of columns is as likely as any other. HMMER's rounding shifts its scores, so is kept."""
    columns = len(profile.match)
    transitions = np.zeros_like(profile.transitions)
    transitions[:, MM] = 1
    entries = np.full(columns, 2 / (columns * (columns + 1)))
    return _Paths(_in_thirds(4 * profile.match), transitions, _in_thirds(entries), True, np.maximum)


def _in_thirds(odds: Floats) -> Floats:
    """Rounded to a third of a bit."""
    return np.exp2(np.rint(3 * np.log2(odds)) / 3)


def local(profile: Profile, plus: np.ufunc) -> _Paths:
    matched = _occupancy(profile)
    ways_out = np.arange(len(matched), 0, -1)
    return _Paths(4 * profile.match, profile.transitions, matched / (matched * ways_out).sum(), True, plus)


def glocal(profile: Profile) -> _Paths:
    """A hit reaches its first match by deletions alone."""
    first, *later = profile.transitions[:-1]
    deleted = first[MD] * np.cumprod([1, *(step[DD] for step in later)])
    entries = [1 - first[MD], *(share * step[DM] for share, step in zip(deleted, later))]
    return _Paths(4 * profile.match, profile.transitions, np.array(entries), False, np.add)


def _occupancy(profile: Profile) -> Floats:
    """[column]: the chance that a whole path matches it."""
    shares = [1.0]
    for step in profile.transitions[:-1]:
        shares.append(shares[-1] * (1 - step[MD]) + (1 - shares[-1]) * step[DM])
    return np.array(shares[1:])


def composition(profile: Profile) -> Floats:
    """The shares of A, C, G and U in all that the HMM emits."""
    matched = _occupancy(profile)
    inserted = np.append(1, matched) * profile.transitions[:, MI] / profile.transitions[:, IM]
    counts = (matched[:, None] * profile.match).sum(axis=0) + inserted.sum() / 4
    return counts / counts.sum()


def longest_hit(profile: Profile, guess: int, tick: Tick) -> int:
    """MAXL: the length that the HMM's sequences almost never pass. `guess` affects only the time taken."""
    paths = glocal(profile)._replace(odds=np.ones_like(profile.match), rarest_insert=_FLOOR)
    length = 2 * guess
    while True:
        begins = np.zeros((length + 1, 1))
        begins[0] = 1
        ends, log_scale = _hit_ends(paths, np.zeros((length, 1), np.intp), begins, tick)
        _, longest = band(ends[:, 0] * 2**log_scale, _LONGER_HITS)
        if 3 * longest < 2 * length or length > _LONGEST_HIT:
            return max(longest, len(profile.match))
        length *= 2


def scores(paths: _Paths, codes: NDArray[np.int64], tick: Tick) -> Floats:
    """The bits of each sequence in `codes`, which is by [position, sequence]."""
    length, count = codes.shape
    leave = 3 / (length + 3)  # a flank, or what lies between two hits
    stay = 1 - leave
    null = length * math.log2(length / (length + 1)) - math.log2(length + 1)
    # Every residue is charged as flank. Forward pays back those of a hit; HMMER's quicker filters do not.
    outside = length * math.log2(stay) + math.log2(leave / 2) - null
    if paths.plus is np.add:
        refunded = paths.transitions.copy()
        refunded[:, [MI, II]] /= stay
        paths = paths._replace(odds=paths.odds / stay, transitions=refunded)
    begins = np.full((length + 1, count), leave)
    for _ in range(_MOST_HITS):
        ends, log_scale = _hit_ends(paths, codes, begins, tick)
        so_far = paths.plus.accumulate(ends)
        bits = np.log2(so_far[-1]) + log_scale + outside
        if np.median(bits) < _LONE_HIT:
            break
        begins = leave * paths.plus(1, so_far * 2**log_scale / 2)
    return bits


def _hit_ends(paths: _Paths, codes: NDArray[np.int64], begins: Floats, tick: Tick) -> tuple[Floats, Floats]:
    """The odds of a hit that ends at each place, and for each sequence the bits to add to them."""
    plus = paths.plus
    starts = begins[:-1].astype(np.float32)
    match = np.zeros(begins.shape, np.float32)
    delete = np.zeros_like(match)
    ends = np.zeros_like(match)
    log_scale = np.zeros(begins.shape[1])
    for column, step in enumerate(paths.transitions[:-1].tolist()):
        tick(0)
        entry = np.exp2(math.log2(paths.entries[column]) - log_scale) if paths.entries[column] else 0
        arriving = plus(step[MM] * match[:-1], starts * np.float32(entry) + _FLOOR)
        if step[DM]:  # MSV has no gaps
            plus(arriving, step[DM] * delete[:-1], out=arriving)
            plus(arriving[1:], _inserted(match, step, paths)[:-2], out=arriving[1:])
            delete = plus(step[MD] * match, step[DD] * delete)
        np.multiply(arriving, paths.odds[column].astype(np.float32).take(codes), out=match[1:])
        if paths.is_local:
            plus(ends, plus(match, delete), out=ends)
        else:
            # Over thousands of columns, the odds would fall below any float.
            largest = np.maximum(match, delete).max(axis=0)
            match /= largest
            delete /= largest
            log_scale += np.log2(largest)
    return (ends if paths.is_local else plus(match, delete)).astype(float), log_scale


def _inserted(match: Odds, step: list[float], paths: _Paths) -> Odds:
    """[i]: the odds of leaving an insertion whose last residue is at i. Each round doubles its reach."""
    insert = step[MI] * step[IM] * match + _FLOOR
    residues = 1
    while residues < len(insert) and (longer := step[II] ** residues) > paths.rarest_insert:
        paths.plus(insert[residues:], longer * insert[:-residues], out=insert[residues:])
        residues *= 2
    return insert
