"""The profile HMM nearest to a model: each column's residues and gaps, without the base pairs.

A parse uses one state of each node's split set, and along a chain of nodes these form a Markov chain. From it
comes the chance of what a parse does on the two sides of each gap, and so the HMM's transitions there.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.scores import SCALE
from rnadp.cm._kinds import EMITS_LEFT, EMITS_RIGHT, Node, State
from rnadp.cm._nodes import NOWHERE
from rnadp.cm._scores import BASE_OUTCOMES, transition_probabilities
from rnadp.cm._tree import LEFT_SIDE, RIGHT_SIDE, GuideTree

if TYPE_CHECKING:
    from rnadp.cm._model import Model

Floats = NDArray[np.float64]
MM, MI, MD, IM, II, DM, DD = range(7)
_EMITS = np.array([EMITS_LEFT, EMITS_RIGHT])
_MATCHED, _DELETED = range(2)
_TRACE = 1e-9  # keeps every choice possible, even one that the model never makes


class Profile(NamedTuple):
    """Probabilities. Gap c lies before column c, so that the first is left from the HMM's begin node."""

    match: Floats  # [column, base]
    transitions: Floats  # [gap, MM to DD]


class _Step(NamedTuple):
    """[state of a node's split set, state of the next]: the chance of going from one to the other."""

    any_way: Floats
    without: dict[int, Floats]  # by each insert state of the node, if that is not used


def _step(tree: GuideTree, probabilities: Floats, n: int) -> _Step:
    first = tree.first_state[n]
    size = tree.first_state[n + 1] - first
    split = tree.split_count[n]
    moves = np.zeros((size, size + tree.split_count[n + 1]))
    for v in range(first, first + size):
        child = tree.first_child[v] - first
        moves[v - first, child:] = probabilities[v, : tree.child_count[v]]

    def arriving(avoided: int | None) -> Floats:
        ends = moves[:, size:].copy()
        for k in reversed(range(split, size)):
            if k != avoided:
                ends[:k] += np.outer(moves[:k, k], ends[k] / max(1 - moves[k, k], _TRACE))
        return ends[:split]

    return _Step(arriving(None), {first + k: arriving(k) for k in range(split, size)})


@lru_cache(maxsize=4)
def _chain(model: "Model") -> tuple[dict[int, _Step], list[Floats]]:
    """The step from each node that has one child, and the `split_shares`."""
    tree = model.tree
    probabilities = transition_probabilities(model)
    steps = {}
    shares = [np.ones(1)] * tree.nodes
    for n in np.flatnonzero(~np.isin(tree.kind, (Node.BIF, Node.END))).tolist():
        steps[n] = _step(tree, probabilities, n)
        shares[n + 1] = shares[n] @ steps[n].any_way
    return steps, shares


def split_shares(model: "Model") -> list[Floats]:
    """[n][s]: the chance that a global parse uses state s of the split set of node n."""
    _, shares = _chain(model)
    return shares


class _Column(NamedTuple):
    node: int
    side: int
    fates: Floats  # [state of the node's split set, _MATCHED or _DELETED]: 1 or 0


def _columns(tree: GuideTree) -> dict[int, _Column]:
    columns = {}
    for side, n in np.argwhere(tree.emitted_columns != NOWHERE).tolist():
        first = tree.first_state[n]
        matches = _EMITS[side, tree.state_kind[first : first + tree.split_count[n]]]
        columns[tree.emitted_columns[side, n]] = _Column(n, side, np.column_stack([matches, 1.0 - matches]))
    return columns


def profile_of(model: "Model") -> Profile:
    tree = model.tree
    columns = _columns(tree)
    match = np.array([_residue_shares(model, columns[c]) for c in range(len(columns))])
    transitions = np.zeros((len(columns) + 1, DD + 1))
    loops = transition_probabilities(model)[:, 0]
    for v in np.flatnonzero(np.isin(tree.state_kind, (State.IL, State.IR)) & ~tree.detached).tolist():
        side = LEFT_SIDE if tree.state_kind[v] == State.IL else RIGHT_SIDE
        gap = tree.insert_gaps[side, tree.state_node[v]]
        before = columns.get(gap - 1)
        after = columns.get(gap)
        if side == LEFT_SIDE:
            direct, inserting = _fates_round_gap(model, v, before, after)
        else:
            direct, inserting = _fates_round_gap(model, v, after, before).transpose(0, 2, 1)
        from_match = [direct[_MATCHED, _MATCHED], inserting[_MATCHED].sum(), direct[_MATCHED, _DELETED]]
        transitions[gap, [MM, MI, MD]] = _normalised(np.array(from_match))
        transitions[gap, [IM, II]] = _normalised(np.array([1 - loops[v], loops[v]]))
        transitions[gap, [DM, DD]] = _normalised(direct[_DELETED] + inserting[_DELETED])
    return Profile(match, transitions)


def _normalised(weights: Floats) -> Floats:
    positive = np.maximum(weights, _TRACE)
    return positive / positive.sum()


def _residue_shares(model: "Model", column: _Column) -> Floats:
    tree = model.tree
    null = np.array(model.null)
    total = np.zeros(BASE_OUTCOMES)
    for s, share in enumerate(split_shares(model)[column.node] * column.fates[:, _MATCHED]):
        v = tree.first_state[column.node] + s
        odds = np.exp2(model.emissions[v] / SCALE)
        if tree.state_kind[v] == State.MP:
            pairs = odds.reshape(BASE_OUTCOMES, BASE_OUTCOMES) * np.outer(null, null)
            total += share * pairs.sum(axis=1 if column.side == LEFT_SIDE else 0)
        else:
            total += share * odds[:BASE_OUTCOMES] * null
    return _normalised(total)


def _fates_round_gap(model: "Model", v: int, outer: _Column | None, inner: _Column | None) -> Floats:
    """[whether v inserts, the fate of the column outside its gap, that of the one inside]: the chance."""
    tree = model.tree
    steps, shares = _chain(model)
    n = int(tree.state_node[v])

    def on_its_own(column: _Column | None, states: int) -> Floats:
        """A bifurcation makes a column independent of this node. Beyond the model's ends, all matches."""
        fates = shares[column.node] @ column.fates if column else np.array([1.0, 0.0])
        return np.tile(fates, (states, 1))

    outside = outer.fates if outer and outer.node == n else on_its_own(outer, tree.split_count[n])
    direct = steps[n].without[v]
    ways = np.array([direct, steps[n].any_way - direct])
    if inner and inner.node == n:  # a pair that closes a loop of no columns
        return (shares[n][:, None] * outside).T @ (ways * inner.fates)
    if inner and n < inner.node < tree.chain_end[n]:
        inside = inner.fates
        for between in range(inner.node - 1, n, -1):
            inside = steps[between].any_way @ inside
    else:
        inside = on_its_own(inner, tree.split_count[n + 1])
    return (shares[n][:, None] * outside).T @ ways @ inside
