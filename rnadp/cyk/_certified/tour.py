"""A guide tree unrolled into a chain, by walking round it (docs/certified.md).

The walk meets each node twice. Each meeting is a *site*, which may emit one residue, and between two sites
lies a *link*, which may insert any number. A path makes one choice at each: at a site, the residue's code
or GAP; at a link, a `link_choice`. Choices and their scores are indexed by *place*: 2 s for site s, and
2 s + 1 for the link after it. Outside the global mode, a place may instead be SKIPPED.
"""

from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import GAP, encode
from rnadp._core.scores import IMPOSSIBLE, SCALE
from rnadp.cm._grammar import MISSING, Grammar
from rnadp.cm._kinds import WITH_LEFT_COLUMN, WITH_RIGHT_COLUMN, Node
from rnadp.cm._model import Model
from rnadp.cm._tree import GuideTree
from rnadp.cyk._certified.skips import switch_price
from rnadp.cyk._fast.steps import (
    CODES,
    COLUMN,
    COLUMN_INSERT,
    PAIR,
    ROW,
    ROW_INSERT,
    SPLIT_SLOTS,
    WRITES,
    plain_steps,
)

Path = NDArray[np.int32]  # path[place] is the choice made there
Halves = NDArray[np.int32]  # halves[place, choice] is the score of that choice
Tables = NDArray[np.int32]  # tables[c, left choice, right choice]
Flag = TypeVar("Flag", int, NDArray)  # 0 or 1, or an array of them

# A link's choice is the sum of those that hold.
BEFORE_EMITS = 4  # the site before it
INSERTS = 2
AFTER_EMITS = 1
LINK_CHOICES = 8
_NOTHING_AT_LINK = 0
SKIPPED = -1  # in place of a choice, at a site or a link

LEFT, RIGHT = range(2)  # the two places that a score couples
# The sites around a node, in the order of the edges of its box, which their positions bound.
LEFT_SITE, AFTER_LEFT_SITE, BEFORE_RIGHT_SITE, RIGHT_SITE = range(4)

# Scores below this are raised to it where a finite number is needed. A bound may always be raised.
FLOOR = -30 * SCALE

_SITES = np.s_[0::2]  # of an array by place
_LINKS = np.s_[1::2]
_BASES = 4  # A, C, G and U have the first codes
_INSERT_SLOTS = [ROW_INSERT, COLUMN_INSERT]  # on the left and on the right


class Tour(NamedTuple):
    """A model's scores along the walk. A score belongs to one place alone, or couples two."""

    sites: int
    halves: Halves  # the scores that belong to one place
    tables: Tables  # the others
    alone: NDArray[np.int32]  # alone[c, side, choice] is the most that it scores if the other side is skipped
    places: NDArray[np.int32]  # places[c, LEFT or RIGHT] are the two that tables[c] couples
    loops: NDArray[np.int32]  # the most that a further inserted residue can score in the link after site s
    edges: NDArray[np.int32]  # edges[n, LEFT_SITE ...] are the sites around node n
    consensus: Path
    switch_price: int  # to begin or to end a stretch of skipped places


class _Terms(NamedTuple):
    """Every node's emission, then every node's transitions, as tables over two places of the whole walk."""

    tables: Tables
    alone: NDArray[np.int32]
    places: NDArray[np.int64]
    varies: NDArray[np.bool_]  # [c, LEFT or RIGHT]: whether that side has more than one possible choice
    loops: NDArray[np.int32]


@lru_cache(maxsize=4)
def tour_of(grammar: Grammar) -> Tour:
    model = grammar.model
    left, right = _meetings(model.tree)
    terms = _terms(grammar, left, right)
    halves = _uncoupled_scores(terms, sites=2 * model.tree.nodes)
    keeps_site = _sites_that_matter(terms, halves)
    keeps_link = np.append(keeps_site[1:], True)
    new_site = np.cumsum(keeps_site) - 1
    sites = int(keeps_site.sum())

    coupled = terms.varies.all(axis=1)
    old_site, is_link = np.divmod(terms.places[coupled], 2)
    edges = new_site[np.stack([left, left + 1, right - 1, right], axis=1)].astype(np.int32)
    return Tour(
        sites=sites,
        halves=by_place(halves[_SITES][keeps_site], halves[_LINKS][keeps_link]),
        tables=terms.tables[coupled],
        alone=terms.alone[coupled],
        places=(2 * new_site[old_site] + is_link).astype(np.int32),
        loops=terms.loops[keeps_link],
        edges=edges,
        consensus=_consensus_path(model, edges, sites),
        switch_price=switch_price(grammar),
    )


def link_choice(before_emits: Flag, inserts: Flag, after_emits: Flag) -> Flag:
    return BEFORE_EMITS * before_emits + INSERTS * inserts + AFTER_EMITS * after_emits


def by_place(at_sites: NDArray, at_links: NDArray) -> NDArray[np.int32]:
    """Interleave what belongs to the sites with what belongs to the links after them."""
    both = np.empty((2 * len(at_sites), *at_sites.shape[1:]), np.int32)
    both[_SITES] = at_sites
    both[_LINKS] = at_links
    return both


def _meetings(tree: GuideTree) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """When the walk passes each node on the left, and on the right."""
    n = np.arange(tree.nodes)
    finished_before = np.searchsorted(np.sort(tree.subtree_end), n, "right")
    left = n + finished_before
    return left, left + 2 * (tree.subtree_end - n) - 1


def _terms(grammar: Grammar, left: NDArray[np.int64], right: NDArray[np.int64]) -> _Terms:
    tree = grammar.tree
    nodes = np.flatnonzero(~np.isin(tree.kind, (Node.BIF, Node.END)))  # those two score nothing
    steps = plain_steps(grammar)[nodes].astype(np.int64)
    inserts = steps[:, WRITES, _INSERT_SLOTS]
    best_emission = grammar.emissions[inserts, :_BASES, :_BASES].max(axis=(2, 3))
    best_insert = np.where(inserts >= 0, best_emission, IMPOSSIBLE)
    transitions = _transition_tables(steps, best_insert)
    tables = np.concatenate([_emission_tables(grammar, steps), transitions])
    alone = np.full((len(tables), 2, CODES), IMPOSSIBLE, np.int32)
    if not grammar.is_global:
        alone[: len(nodes)] = _emissions_alone(grammar, steps)
        alone[len(nodes) :, LEFT] = transitions.max(axis=2)
        alone[len(nodes) :, RIGHT] = transitions.max(axis=1)
    sites = np.stack([left[nodes], right[nodes]], axis=1)
    links = np.stack([left[nodes], right[nodes] - 1], axis=1)

    possible = tables > IMPOSSIBLE
    possible[: len(nodes), GAP, GAP] = True
    possible[len(nodes) :, _NOTHING_AT_LINK, _NOTHING_AT_LINK] = True
    left_choices = possible.any(axis=2).sum(axis=1)
    right_choices = possible.any(axis=1).sum(axis=1)

    loops = np.full(2 * tree.nodes, FLOOR, np.int32)
    self_loops = steps[:, _INSERT_SLOTS, _INSERT_SLOTS]
    loops[links] = np.maximum(self_loops + best_insert, FLOOR)
    return _Terms(
        tables=tables,
        alone=alone,
        places=np.concatenate([2 * sites, 2 * links + 1]),
        varies=np.stack([left_choices, right_choices], axis=1) > 1,
        loops=loops,
    )


def _emission_tables(grammar: Grammar, steps: NDArray[np.int64]) -> Tables:
    tables = np.full((len(steps), CODES, CODES), IMPOSSIBLE, np.int32)
    tables[:, GAP, GAP] = 0
    residue = slice(0, GAP)
    gap = slice(GAP, None)
    for slot, left, right in ((PAIR, residue, residue), (ROW, residue, gap), (COLUMN, gap, residue)):
        v = steps[:, WRITES, slot]
        tables[v >= 0, left, right] = grammar.emissions[v[v >= 0], left, right]
    return tables


def _emissions_alone(grammar: Grammar, steps: NDArray[np.int64]) -> NDArray[np.int32]:
    """[n, side, choice], for a node whose other side is missing. Either of two states can emit a residue."""
    alone = np.full((len(steps), 2, CODES), IMPOSSIBLE, np.int32)
    by_side = {LEFT: (ROW, grammar.emissions[:, :, MISSING]), RIGHT: (COLUMN, grammar.emissions[:, MISSING])}
    for side, (single_slot, scores) in by_side.items():
        for slot in (PAIR, single_slot):
            v = steps[:, WRITES, slot]
            alone[v >= 0, side] = np.maximum(alone[v >= 0, side], scores[v[v >= 0]])
    alone[:, :, GAP] = 0
    return alone


def _transition_tables(steps: NDArray[np.int64], best_insert: NDArray[np.int64]) -> Tables:
    """From one split set to the next, with the first residue of each insertion."""
    tables = np.full((len(steps), CODES, CODES), IMPOSSIBLE, np.int32)
    for own, child, inserts_left, inserts_right in np.ndindex(SPLIT_SLOTS, SPLIT_SLOTS, 2, 2):
        route = [own]
        if inserts_left:
            route.append(ROW_INSERT)
        if inserts_right:
            route.append(COLUMN_INSERT)
        route.append(child)
        transitions = steps[:, route[:-1], route[1:]].sum(axis=1)
        score = transitions + best_insert @ [inserts_left, inserts_right]
        # On the right, the walk meets the child first.
        left = link_choice(own in (ROW, PAIR), inserts_left, child in (ROW, PAIR))
        right = link_choice(child in (COLUMN, PAIR), inserts_right, own in (COLUMN, PAIR))
        tables[:, left, right] = np.where(score > IMPOSSIBLE // 2, score, IMPOSSIBLE)
    return tables


def _uncoupled_scores(terms: _Terms, sites: int) -> Halves:
    """A term with no choice on one side belongs wholly to the other. Elsewhere, doing nothing scores 0."""
    halves = np.full((2 * sites, CODES), IMPOSSIBLE, np.int32)
    halves[_SITES, GAP] = 0
    halves[_LINKS, _NOTHING_AT_LINK] = 0
    only_left = ~terms.varies[:, RIGHT]
    halves[terms.places[only_left, LEFT]] = terms.tables[only_left].max(axis=2)
    only_right = terms.varies[:, RIGHT] & ~terms.varies[:, LEFT]
    halves[terms.places[only_right, RIGHT]] = terms.tables[only_right].max(axis=1)
    return halves


def _sites_that_matter(terms: _Terms, halves: Halves) -> NDArray[np.bool_]:
    """Along the unused side of a loop nothing can happen. Such a site merges with the one before."""
    idle = halves.max(axis=1) == 0
    idle[terms.places[terms.varies]] = False
    idle_site = idle[_SITES]
    idle_link = idle[_LINKS]
    merges = idle_site[:-1] & idle_link[:-1] & idle_site[1:]
    return np.append(True, ~merges)


def _consensus_path(model: Model, edges: NDArray[np.int32], sites: int) -> Path:
    tree = model.tree
    consensus = encode(model.consensus)
    has_left = np.isin(tree.kind, WITH_LEFT_COLUMN)
    has_right = np.isin(tree.kind, WITH_RIGHT_COLUMN)
    residues = np.full(sites, GAP)
    residues[edges[has_left, LEFT_SITE]] = consensus[tree.start[has_left]]
    residues[edges[has_right, RIGHT_SITE]] = consensus[tree.stop[has_right] - 1]
    emits = residues != GAP
    return by_place(residues, link_choice(emits, np.zeros_like(emits), np.roll(emits, -1)))
