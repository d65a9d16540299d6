"""What divide and conquer works on: points of a parse, and the problems that lie between them.

States v and nodes n count from 0. Spans are half-open: (i, j) is x[i:j].
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.scores import IMPOSSIBLE
from rnadp.cm._kinds import EMITS_LEFT, EMITS_RIGHT
from rnadp.cm._tree import GuideTree, waiting_decks
from rnadp.cyk._boxes import Box

Codes = NDArray[np.uint8]  # a sequence, as `Grammar.encode` gives it
GENERIC = "generic"  # has bifurcations
WEDGE = "wedge"  # has none, and runs down to an E state, or stops by its last node
V = "V"  # has none, and both its ends are known
BEGIN = "begin"  # a whole sequence outside the global mode, where the parse may begin anywhere
_UNKNOWN = -1


class Anchor(NamedTuple):
    """A point of the parse: state v accounts for x[i:j]."""

    v: int
    i: int
    j: int


class Parse(NamedTuple):
    """A parse as it is found: node n uses state[n] of its split set, on x[i[n]:j[n]].

    -1 is not yet known or, in the end, not visited.
    """

    state: NDArray[np.int32]
    i: NDArray[np.int32]
    j: NDArray[np.int32]

    @classmethod
    def begin(cls, tree: GuideTree, length: int) -> "Parse":
        """The parse of a whole sequence, with only the root known."""
        known = np.empty((3, tree.nodes), np.int32)
        known.fill(_UNKNOWN)
        known[:, 0] = (0, 0, length)
        return cls(known[0], known[1], known[2])

    def fix(self, n: int, anchor: Anchor) -> None:
        self.state[n] = anchor.v
        self.i[n] = anchor.i
        self.j[n] = anchor.j

    def merge(self, other: "Parse") -> None:
        """Take in the nodes that `other` knows. Where both know one, they must agree."""
        for own, others in zip(self, other):
            np.maximum(own, others, out=own)


class Peak(NamedTuple):
    """What a splitter looks for: a point of the optimal parse, and that parse's score."""

    score: int
    anchor: Anchor
    k: int = 0  # at a bifurcation, the left child takes x[i:k] and the right child x[k:j]


NO_PEAK = Peak(IMPOSSIBLE, Anchor(0, 0, 0))


class Problem(NamedTuple):
    """The part of the parse below `top` and, for a V problem, above `bottom`. It spans nodes first..last."""

    kind: str
    top: Anchor
    bottom: Anchor | None
    first: int
    last: int

    @classmethod
    def whole(cls, tree: GuideTree, length: int) -> "Problem":
        return cls.below(tree, Anchor(0, 0, length))

    @classmethod
    def below(cls, tree: GuideTree, top: Anchor, bottom: Anchor | None = None) -> "Problem":
        first = int(tree.state_node[top.v])
        if bottom:
            return cls(V, top, bottom, first, last=int(tree.state_node[bottom.v]))
        kind = GENERIC if is_bifurcation(tree, tree.chain_end[first]) else WEDGE
        return cls(kind, top, None, first, last=int(tree.subtree_end[first]) - 1)

    def stopping_above(self, n: int) -> "Problem":
        """What is left to solve if the branch stops before node n."""
        return self._replace(kind=WEDGE, last=n - 1)

    @property
    def is_open(self) -> bool:
        """Between known points in neighbouring nodes nothing is left to choose: insertions are implied."""
        known_nodes = 2 if self.bottom else 1
        return self.last - self.first + 1 > known_nodes

    def box(self, tree: GuideTree) -> Box:
        """The spans that it may use, down to that of the bottom state less its own residues."""
        _, i, j = self.top
        if not self.bottom:
            return Box(i, j + 1, i, j + 1)
        kind = tree.state_kind[self.bottom.v]
        innermost_i = self.bottom.i + int(EMITS_LEFT[kind])
        innermost_j = self.bottom.j - int(EMITS_RIGHT[kind])
        return Box(i, innermost_i + 1, innermost_j, j + 1)

    def cut(self, tree: GuideTree) -> int:
        """The node at which it is split: the first bifurcation or, without one, the middle."""
        if self.kind == GENERIC:
            return int(tree.chain_end[self.first])
        return (self.first + self.last + 1) // 2


def is_bifurcation(tree: GuideTree, n: int) -> bool:
    return tree.right_child[n] >= 0


def branches(tree: GuideTree, n: int) -> list[int]:
    """The children of bifurcation n, first the one that needs more decks, so that none waits meanwhile."""
    left = n + 1
    right = int(tree.right_child[n])
    waiting = waiting_decks(tree)
    return [left, right] if waiting[left] > waiting[right] else [right, left]
