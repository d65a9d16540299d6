import math

import numpy as np
import pytest
from cyk_oracle import random_structure

import rnadp
from rnadp import GuideTree, InputError
from rnadp.cm import Node
from rnadp.cm._wuss import wuss
from rnadp.data import example

# Eddy 2002: consensus columns, base pairs, states, bifurcations and extra decks.
TABLE_4 = {"trna": (72, 21, 230, 2, 1), "rnasep": (379, 113, 1176, 7, 2), "ssu": (1545, 462, 4789, 30, 3)}


def plain(path):
    return rnadp.build(rnadp.read_alignment(path), consensus="gaps", weights="none")


def sizes(model):
    return tuple(size for name, size in model.info().items() if name != "nodes")


def kinds(structure):
    return " ".join(GuideTree.from_structure(structure).table()["kind"])


def test_the_toy_is_the_papers():
    tree = plain(example("toy.sto")).tree
    assert (tree.nodes, tree.states) == (24, 81)
    assert [tree.state_name(v) for v in (9, *tree.children(9))] == ["B10", "S11", "S46"]
    assert [v + 1 for v in tree.children(11)] == [16, 17, 18, 19, 20, 21]


@pytest.mark.parametrize("family", TABLE_4)
def test_table_4_from_the_bundled_families(family):
    assert sizes(plain(example(f"{family}.sto"))) == TABLE_4[family]


@pytest.mark.parametrize("family", TABLE_4)
def test_table_4_from_the_reference_families(family, shared):
    assert sizes(plain(shared / "families" / f"{family}.sto")) == TABLE_4[family]


def test_ssu_needs_seven_extra_decks_before_reordering():
    assert plain(example("ssu.sto")).tree.extra_decks(reordered=False) == 7


@pytest.mark.parametrize("family", ["trna", "5s", "srp", "rnasep", "ssu", "lsu"])
def test_infernals_structures_get_as_many_states_as_it_gives_them(family, shared):
    model = rnadp.read_model(shared / "families" / f"{family}.cm")
    tree = GuideTree.from_structure(model.structure)
    assert (tree.structure, tree.states) == (model.tree.structure, model.tree.states)


def test_the_three_conventions():
    assert kinds(".().") == "ROOT MATL MATR MATP END"  # MATL before MATR
    assert kinds("(..)") == "ROOT MATP MATL MATL END"  # a hairpin loop is all MATL
    assert kinds("().()") == "ROOT BIF BEGL MATP END BEGR MATL MATP END"  # so is what lies between helices


def test_bifurcations_are_balanced():
    tree = GuideTree.from_structure("()()()(....)")
    assert (tree.stop[2], tree.start[tree.right_child[1]]) == (6, 6)


@pytest.mark.parametrize("columns", range(1, 90, 4))
def test_random_trees(columns):
    structure = random_structure(np.random.default_rng(columns), columns)
    tree = GuideTree.from_structure(structure)
    assert tree.structure == GuideTree.from_structure(wuss(tree)).structure == structure
    assert sorted(tree.emitted_columns[tree.emitted_columns >= 0]) == list(range(columns))
    inserts = [v for v in range(tree.states) if tree.state_name(v)[0] == "I" and not tree.detached[v]]
    gaps = [tree.insert_gaps[int(tree.state_name(v)[1] == "R"), tree.state_node[v]] for v in inserts]
    assert sorted(gaps) == list(range(columns + 1))  # so that the grammar is unambiguous
    assert tree.extra_decks() <= min(tree.extra_decks(reordered=False), math.log2(tree.bifurcations + 1))
    for reordered in True, False:
        order = tree.fill_order(reordered=reordered)
        assert sorted(order) == list(range(tree.nodes))
        assert all(order.index(n) < order.index(tree.parent[n]) for n in range(1, tree.nodes))


def test_depth_needs_no_recursion():
    assert GuideTree.from_structure("(()" * 3000 + ")" * 3000).bifurcations == 2999


@pytest.mark.parametrize(
    "nodes", ["", "MATL END", "ROOT MATL", "ROOT END", "ROOT MATL END END", "ROOT BIF BEGR MATL END"]
)
def test_nodes_that_form_no_tree_are_refused(nodes):
    with pytest.raises(InputError):
        GuideTree(Node[name] for name in nodes.split())
