"""The fast engine: the textbook engine's numbers, from fused chains and vector kernels."""

from collections.abc import Collection
from copy import deepcopy
from itertools import product

from rnadp._core.scores import IMPOSSIBLE, is_possible
from rnadp._runtime.progress import Tick, no_tick
from rnadp._runtime.threads import Team
from rnadp.cm._grammar import Grammar
from rnadp.cyk._boxes import Box, Boxes, whole_boxes
from rnadp.cyk._fast.decks import BandedDeck, Block
from rnadp.cyk._fast.full import FullCyk
from rnadp.cyk._fast.partial import Partial, partial_for
from rnadp.cyk._fast.schedule import Chain, chains_below, chains_for_split, deal, heir, next_shared
from rnadp.cyk._fast.steps import WRITES, pad, split_set, stepped
from rnadp.cyk._fast.waiting import WaitingDecks
from rnadp.cyk._fast.wavefront import Wavefront
from rnadp.cyk._problems import (
    GENERIC,
    NO_PEAK,
    Anchor,
    Codes,
    Parse,
    Peak,
    Problem,
    branches,
    is_bifurcation,
)
from rnadp.cyk._recorder import Log
from rnadp.cyk._splitters import divide, split


class FastEngine:
    """An engine for the splitters, and one worker of `team`.

    It solves a problem as it is when its decks take at most `small` bytes. `boxes` confine each node's spans.
    A worker alone keeps the children's decks of the `remembered` bifurcations for the subproblems, which is
    worth its memory when the boxes are tight. `tick` is told of work done, as `schedule` counts it.
    """

    def __init__(
        self,
        grammar: Grammar,
        x: Codes,
        *,
        small: float = 0,
        log: Log | None = None,
        tick: Tick = no_tick,
        boxes: Boxes | None = None,
        team: Team | None = None,
        remembered: Collection[int] = (),
    ) -> None:
        self.grammar = grammar
        self.tree = grammar.tree
        self.x = pad(x)
        self.length = len(x)
        self.small = small
        self.log = log
        self.tick = tick
        self.boxes = whole_boxes(self.tree, len(x)) if boxes is None else boxes
        self.team = team or Team()
        self.remembered = remembered
        self.full = FullCyk(grammar, self.boxes)
        self.decks = WaitingDecks()
        self.foreseen: dict[Problem, Peak] = {}  # of heirs, found along with their parent's

    def is_small(self, problem: Problem) -> bool:
        return self.full.size(problem) <= self.small

    def solve(self, problem: Problem, parse: Parse) -> int:
        return self.full.solve(problem, self.x, self._partial(problem), parse, self.tick)

    def wavefront(self, problem: Problem) -> Wavefront:
        partial = self._partial(problem)
        return Wavefront(self.grammar, self.x, partial, self.boxes, problem, self.team, self.tick)

    def _partial(self, problem: Problem) -> Partial | None:
        return None if self.grammar.is_global else partial_for(self.grammar, problem, self.length)

    def fill_chain(self, front: Wavefront, chain: Chain, keep_children: bool = False) -> None:
        """Put the deck of the chain's first node into `decks`, where its children's must be."""
        self._note("take", "alpha", chain.first)
        children = None
        if not is_bifurcation(self.tree, chain.last):
            self._make_room(self.decks.needed_soon())
        else:
            if keep_children:  # or else the new deck takes the left child's room
                self._make_room(branches(self.tree, chain.last))
            children = self._take_children(chain.last, keep_children)
        self.decks.put(chain.first, front.inside(chain, children))

    def score(self, problem: Problem) -> int:
        front = self.wavefront(problem)
        if problem.kind == GENERIC:
            deck = self._fill_all(front)
        else:
            self._note("take", "alpha", problem.first)
            deck = front.inside(Chain(problem.first, problem.last), emitted=True)
            self._note("free", "alpha", problem.first)
        v, i, j = problem.top
        plane = split_set(stepped(self.grammar).inside[problem.first, WRITES]).index(v)
        score = IMPOSSIBLE  # on the workers that do not own that cell
        for block in deck.values():
            if block.box.overlap(Box.cell(i, j)):
                score = block.view(Box.cell(i, j), plane).item()
        return max(self.team.gather(score))

    def best_begin(self, problem: Problem) -> Peak:
        front = self.wavefront(problem)
        self._fill_all(front)
        assert front.partial
        return max(self.team.gather(front.partial.peak()), key=_preference)

    def _fill_all(self, front: Wavefront) -> BandedDeck:
        """Make an inside pass over a problem whose top is a start state, and return that state's deck."""
        first = front.problem.first
        for chain in chains_below(self.tree, first):
            self.fill_chain(front, chain)
        self._note("free", "alpha", first)
        return self.decks.take(first)

    def best_bifurcation(self, problem: Problem, n: int) -> Peak:
        if problem in self.foreseen:
            return self.foreseen.pop(problem)
        front = self.wavefront(problem)
        larger = None if n in self.remembered else heir(self.tree, n)
        is_remembered = n + 1 in self.decks
        if not is_remembered:
            for chain in chains_for_split(self.tree, n):
                self.fill_chain(front, chain, keep_children=chain.first == larger)
        peak = self._join(front, n)
        if larger is not None:
            self._foresee(front, peak, larger, is_left=larger == n + 1)
        return peak

    def _foresee(self, front: Wavefront, peak: Peak, larger: int, is_left: bool) -> None:
        """Split the problem of the heir, node `larger`, now, while its children's decks are at hand."""
        v = int(self.tree.first_state[larger])
        top = Anchor(v, peak.anchor.i, peak.k) if is_left else Anchor(v, peak.k, peak.anchor.j)
        part = Problem.below(self.tree, top)
        n = part.cut(self.tree)
        if is_possible(peak.score) and not self.is_small(part):
            self.foreseen[part] = self._join(front.within(part), n)
        else:
            self._take_children(n)  # which frees them

    def _join(self, front: Wavefront, n: int) -> Peak:
        """`best_bifurcation`, once the decks of n's children are filled."""
        self._note("take", "beta", n)
        self._make_room(branches(self.tree, n))
        b = int(self.tree.first_state[n])
        beta = dict(front.outside(Chain(front.problem.first, n)))
        left, right = self._take_children(n)
        best = NO_PEAK
        for band in front.bifurcations(Chain(n, n), left, right):
            if band.block and band.left_child:
                peak = _peak(b, band.block, 0, beta.pop(band.number), 0)
                if _preference(peak) > _preference(best):
                    best = peak._replace(k=_best_k(band.left_child, right, peak.anchor))
        self._note("free", "beta", n)
        return max(self.team.gather(best), key=_preference)

    def best_state(self, problem: Problem, n: int) -> Peak:
        front = self.wavefront(problem)
        self._note("take", "alpha", n)
        alpha = front.inside(Chain(n, problem.last), emitted=True)
        model = stepped(self.grammar)
        alpha_planes = split_set(model.inside[n, WRITES])
        beta_planes = split_set(model.outside[n - 1, WRITES])
        peaks = [NO_PEAK]
        for number, beta in front.outside(Chain(problem.first, n)):
            if number in alpha:
                for plane, v in enumerate(alpha_planes):
                    peaks.append(_peak(v, alpha[number], plane, beta, beta_planes.index(v)))
        self._note("free", "alpha", n)
        return max(self.team.gather(max(peaks, key=_preference)), key=_preference)

    def divide_together(self, problem: Problem, parse: Parse) -> int:
        """Split large problems as a team, then deal out the rest whole. Every worker gets the parse."""
        team = self.team
        if team.size == 1:
            return divide(self, problem, parse)
        score, pending = split(self, problem, parse)
        while shared := self._next_foreseen(pending) or next_shared(self.tree, pending, team.size):
            pending.remove(shared)
            pending += split(self, shared, parse).parts
        self.team = Team()
        for own in deal(self.tree, pending, team.size)[team.rank]:
            divide(self, own, parse)
        for found in team.gather(deepcopy(parse)):  # a message may not change once it is sent
            parse.merge(found)
        return score

    def _next_foreseen(self, pending: list[Problem]) -> Problem | None:
        return next((problem for problem in pending if problem in self.foreseen), None)

    def _take_children(self, n: int, keep: bool = False) -> tuple[BandedDeck, BandedDeck]:
        """The decks of the left and right child of bifurcation n, which leave `decks` unless kept."""
        left = n + 1
        right = int(self.tree.right_child[n])
        if keep or n in self.remembered:
            return self.decks.get(left), self.decks.get(right)
        for child in branches(self.tree, n):
            self._note("free", "alpha", child)
        return self.decks.take(left), self.decks.take(right)

    def _make_room(self, needed_soon: list[int]) -> None:
        """For one more deck, by packing the others."""
        if not self.remembered:
            self.decks.pack_all_but(needed_soon)

    def _note(self, action: str, matrix: str, n: int) -> None:
        if self.log:
            for place in range(self.tree.split_count[n]):
                self.log.deck(action, matrix, self.tree, self.tree.first_state[n] + place)


def _preference(peak: Peak) -> tuple[int, int, int, int]:
    """The greatest wins. Ties go to the least j, i and v, however the columns are shared among workers."""
    v, i, j = peak.anchor
    return peak.score, -j, -i, -v


def _peak(v: int, alpha: Block, alpha_plane: int, beta: Block, beta_plane: int) -> Peak:
    """The best cell of alpha + beta for state v, which lies in those planes. Beta's rows are j."""
    box = alpha.box.overlap(beta.box.transposed())
    if box is None:
        return NO_PEAK
    total = beta.view(box.transposed(), beta_plane) + alpha.view(box, alpha_plane).T
    j, i = divmod(int(total.argmax()), box.height)
    return Peak(int(total[j, i]), Anchor(v, box.first_row + i, box.first_column + j))


def _best_k(left: list[Block], right: BandedDeck, anchor: Anchor) -> int:
    """The least k that maximises alpha_left(i, k) + alpha_right(k, j)."""
    _, i, j = anchor
    best_score = 2 * IMPOSSIBLE
    best_k = 0
    for y, z in product(left, right.values()):
        column = z.box.overlap(Box(max(i, y.box.first_column), y.box.end_column, j, j + 1))
        if column and y.box.first_row <= i < y.box.end_row:
            row = Box(i, i + 1, column.first_row, column.end_row)
            total = y.view(row).ravel() + z.view(column).ravel()
            score = int(total.max())
            k = column.first_row + int(total.argmax())
            if score > best_score or (score == best_score and k < best_k):
                best_score = score
                best_k = k
    return best_k
