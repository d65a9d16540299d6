"""Bounds on every parse of one sequence, and the windows that they leave open (docs/certified.md)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import GAP
from rnadp._core.scores import IMPOSSIBLE
from rnadp._runtime.compiling import LANES
from rnadp._runtime.vectors import aligned_empty
from rnadp.cm._grammar import LOCAL, Grammar
from rnadp.cm._kinds import EMITS_LEFT, EMITS_RIGHT
from rnadp.cyk._boxes import Boxes
from rnadp.cyk._certified import halves, viterbi
from rnadp.cyk._certified.route import best_path
from rnadp.cyk._certified.skips import skips_for
from rnadp.cyk._certified.tour import (
    LEFT_SITE,
    LINK_CHOICES,
    RIGHT_SITE,
    SKIPPED,
    Halves,
    Path,
    by_place,
    link_choice,
    tour_of,
)
from rnadp.cyk._certified.viterbi import HIGH, LOW, NO_BOUND, Residues, Trellis
from rnadp.cyk._certified.windows import empty_boxes, fill_boxes
from rnadp.cyk._fast.steps import CODES
from rnadp.cyk._problems import Codes, Parse

# What a round takes, in the unit of `schedule.work`.
_COST_OF_CALLS = 200_000
_COST_OF_SITE = 1200
_COST_OF_POSITION = 12

ANY_DISTANCE = 2**30
_BASE_CODES = bytes(range(4))
_EVERY_LINK_CHOICE = np.arange(LINK_CHOICES, dtype=np.int32)


class Route(NamedTuple):
    """A path, and the position at which it passes each site."""

    path: Path
    positions: NDArray[np.int32]

    @classmethod
    def empty(cls, sites: int) -> "Route":
        return cls(np.empty(2 * sites, np.int32), np.empty(sites, np.int32))


def bounds_size(grammar: Grammar, length: int) -> int:
    """The bytes that `Bounds` takes: for each site, its rows of scores and the halves of two places."""
    rows = 2 if grammar.is_global else 3
    return 4 * rows * tour_of(grammar).sites * (length + LANES + CODES)


def _couplings(grammar: Grammar, own_halves: Halves, site_choices: NDArray[np.int32]) -> halves.Couplings:
    tour = tour_of(grammar)
    return halves.Couplings(
        own_halves, tour.tables, tour.alone, tour.places, site_choices, _EVERY_LINK_CHOICE
    )


@lru_cache(maxsize=8)
def _consensus_halves(grammar: Grammar, site_choices: tuple[int, ...]) -> Halves:
    """What every sequence with these codes starts from."""
    tour = tour_of(grammar)
    couplings = _couplings(grammar, tour.halves.copy(), np.array(site_choices, np.int32))
    halves.fit(couplings, tour.consensus)
    return couplings.halves


def choices_in(residues: Codes) -> tuple[int, ...]:
    """The codes of the bases, any others that occur, and GAP."""
    others = residues.tobytes().translate(None, _BASE_CODES)
    return (*_BASE_CODES, *sorted(set(others)), GAP)


def empty_trellis(grammar: Grammar, length: int, choices: tuple[int, ...]) -> Trellis:
    """For `viterbi.begin` to put so many residues in. It shares its halves with other sequences."""
    tour = tour_of(grammar)
    site_choices = np.array(choices, np.int32)
    width = length + LANES - length % LANES  # positions 0 to length, in whole vectors
    return Trellis(
        halves=_consensus_halves(grammar, choices),
        loops=tour.loops,
        windows=np.empty((tour.sites, 2), np.int32),
        forward=Residues(np.empty(width, np.int32), site_choices),
        backward=Residues(np.empty(width, np.int32), site_choices),
        table=aligned_empty(2 * tour.sites * width),
        offsets=np.empty(tour.sites, np.int64),
        rows=aligned_empty(2 * width),
        ramp=np.empty(LANES, np.int32),
    )


class Bounds:
    """A tour's halves for the sequence x, and the window of positions in which each site may still lie.

    `best` is the best route of the latest `upper_bound`.
    """

    def __init__(self, grammar: Grammar, x: Codes) -> None:
        self.tree = grammar.tree
        self.tour = tour_of(grammar)
        self.margin = grammar.margin
        x = x[self.margin : len(x) - self.margin]  # positions count residues alone
        self.length = len(x)
        sites = self.tour.sites
        shared = empty_trellis(grammar, len(x), choices_in(x))
        self._trellis = shared._replace(halves=shared.halves.copy())
        viterbi.begin(self._trellis, x)
        self._couplings = _couplings(grammar, self._trellis.halves, shared.forward.site_choices)
        self.windows = self._trellis.windows
        self.best = Route.empty(sites)
        self._is_surely_cut = (False, False)  # on the left and on the right, in every optimal parse
        self._skips = None
        if not grammar.is_global:
            width = len(self._trellis.forward.leading_to)
            self._skips = skips_for(grammar.mode == LOCAL, self.tour.switch_price, sites, len(x), width)

    def fit(self, path: Path) -> None:
        """Make the bound exact for `path`, but for its inserted residues."""
        halves.fit(self._couplings, path)

    def tighten(self, amount: int) -> None:
        """Lower the bound on the best route by about `amount`."""
        halves.tighten(self._couplings, self.best.path, amount)

    def upper_bound(self) -> int | None:
        """No parse within the windows scores more. None where the model's scores allow no useful bound."""
        bound = viterbi.forward(self._trellis, self._skips)
        if abs(bound) >= NO_BOUND // 2:
            return None
        best_path(self._trellis, self._skips, self.best.path, self.best.positions)
        return bound

    def prune(self, known: int) -> None:
        """After `upper_bound`, close the positions through which no parse reaches the score `known`."""
        uncut_right = self._trellis.rows[self.length]  # where the forward pass ended
        uncut_left = viterbi.prune(self._trellis, self._skips, known)
        self._is_surely_cut = (uncut_left < known, uncut_right < known)

    def through(self) -> NDArray[np.float64]:
        """After `upper_bound`, and in place of `prune`: the bound at each site and open position."""
        windows = self.windows.copy()
        self.prune(IMPOSSIBLE // 2)
        p = np.arange(self.length + 1)
        is_open = (self.windows[:, [LOW]] <= p) & (p <= self.windows[:, [HIGH]])
        self.windows[:] = windows
        in_table = self._trellis.offsets[:, None] + p + p // LANES * LANES
        bounds = self._trellis.table.take(in_table, mode="clip")
        return np.where(is_open & (bounds > IMPOSSIBLE // 2), bounds, -np.inf)

    def route_of(self, parse: Parse) -> Route:
        kind = self.tree.state_kind[parse.state]
        left = self.tour.edges[:, LEFT_SITE]
        right = self.tour.edges[:, RIGHT_SITE]
        positions = np.zeros(self.tour.sites, np.int32)
        positions[left] = parse.i - self.margin
        positions[right] = parse.j - self.margin - EMITS_RIGHT[kind]
        emits = np.zeros(self.tour.sites, np.int32)
        emits[left] = EMITS_LEFT[kind]
        emits[right] = EMITS_RIGHT[kind]

        next_residue = self._trellis.forward.leading_to.take(positions + 1, mode="clip")
        inserts = positions[1:] > (positions + emits)[:-1]
        links = np.append(link_choice(emits[:-1], inserts, emits[1:]), 0)  # nothing follows the last site
        sites = np.where(emits, next_residue, GAP)
        if self._skips:
            is_skipped = (positions < 0) | (positions + emits > self.length)  # or missing, or not visited
            sites[is_skipped] = SKIPPED
            links[:-1][is_skipped[:-1] | is_skipped[1:]] = SKIPPED
        return Route(by_place(sites, links), positions)

    def boxes(self, reach: int = ANY_DISTANCE) -> Boxes:
        """For each node, the spans from it to its child within the windows, and `reach` of the best route."""
        boxes = np.empty((self.tree.nodes, 4), np.int32)
        edges = self.tour.edges
        fill_boxes(boxes, edges, self.windows, self.best.positions, reach, self.length, self.margin)
        if self._skips and not self._skips.is_local and self.length:
            self._empty_missing(boxes, reach)
        return boxes

    def _empty_missing(self, boxes: Boxes, reach: int) -> None:
        """A branch can stop at a node that lies wholly beyond a cut, so the nodes below it need no cells."""
        if reach == ANY_DISTANCE:
            least, most = self.windows.T
            is_cut_left, is_cut_right = self._is_surely_cut
            spare = 0
        else:
            least = most = self.best.positions
            is_cut_left, is_cut_right = self.best.path[[0, -2]] == SKIPPED
            spare = reach
        sites_before = int(most.searchsorted(1)) - spare if is_cut_left else 0
        first_after = int(least.searchsorted(self.length)) + spare if is_cut_right else self.tour.sites
        end_of_x = self.length + 2 * self.margin
        empty_boxes(boxes, self.tour.edges, self.tree.parent, sites_before, first_after, end_of_x)

    def round_cost(self) -> int:
        """About what `upper_bound` and `prune` now take, in the unit of `schedule.work`."""
        lows, highs = self.windows.sum(axis=0).tolist()
        return _COST_OF_CALLS + _COST_OF_SITE * self.tour.sites + _COST_OF_POSITION * (highs - lows)
