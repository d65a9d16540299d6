"""What the fast engine does to save time or memory changes no score and no parse."""

import dataclasses

import numpy as np
import pytest
from cyk_checks import FAST, any_model, assert_all_find, in_mode
from cyk_oracle import IMPOSSIBLE, random_model, random_sequence, random_structure

import rnadp
from rnadp._core.alphabet import reverse_complement
from rnadp._runtime.vectors import aligned_empty
from rnadp.cm import Node
from rnadp.cm._grammar import global_grammar
from rnadp.cyk._boxes import Box
from rnadp.cyk._fast import waiting
from rnadp.cyk._fast.bifurcation import PANEL_SIZE, bifurcate
from rnadp.cyk._fast.decks import Block
from rnadp.cyk._fast.engine import FastEngine
from rnadp.cyk._fast.sizes import Sizes
from rnadp.cyk._fast.steps import READS, SILENT, WRITES, stepped
from rnadp.cyk._problems import Parse
from rnadp.cyk._splitters import divide
from rnadp.data import example

BUSHY = "(((.)(.))((.)(..)))(((.)(.)).((.)(.)))"


@pytest.fixture(scope="module")
def trna():
    return rnadp.build(rnadp.read_alignment(example("trna.sto")))


def test_transitions_to_and_from_delete_states_become_zero(trna):
    steps = stepped(global_grammar(trna)).inside
    is_match = np.isin(trna.tree.kind, (Node.MATP, Node.MATL, Node.MATR))
    inner = steps[:-1][is_match[:-1] & is_match[1:]]
    assert len(inner) > 40
    assert not inner[:, SILENT][inner[:, READS] >= 0].any()
    assert not inner[:, :READS, SILENT][inner[:, WRITES] >= 0].any()


@pytest.mark.parametrize("mode", ["global", "local"])
def test_a_model_whose_deletions_are_too_dear_for_baselines(mode):
    rng = np.random.default_rng(0)
    model = random_model(rng, "." * 20 + "((((...))))", 0)
    model = dataclasses.replace(model, transitions=np.maximum(model.transitions, -6000) // 20 - 990_000)
    assert not stepped(global_grammar(model)).baselines.stored.any()
    x = random_sequence(rng, 30)
    assert_all_find(model, x, rnadp.score(model, x, engine="textbook", mode=mode), in_mode(FAST, mode))


def deck(rng, side, noise, impossible):
    """Scores that fall with the length of the span, as real ones do."""
    block = Block.empty(Box(0, side, 0, side))
    i, j = np.indices((side, side))
    scores = -700 * (j - i) + rng.integers(-noise, noise + 1, (side, side))
    is_possible = (i <= j) & (rng.random((side, side)) >= impossible)
    block.view(block.box)[:] = np.where(is_possible, scores, IMPOSSIBLE)
    return block


@pytest.mark.kernels
@pytest.mark.parametrize("impossible", [0, 0.3, 0.95])
@pytest.mark.parametrize("noise", [0, 2, 3000, 10**7])
def test_a_bifurcation_rules_out_no_k_that_matters(noise, impossible):
    rng = np.random.default_rng(noise)
    side = 304
    y, z = (deck(rng, side, noise, impossible) for _ in range(2))
    for box, k0, k1 in [
        (Box(0, side, 0, side), 0, side),
        (Box(3, 70, 208, 224), 37, 171),
        (Box(90, 200, 96, 288), 141, 142),
    ]:
        b = deck(rng, side, noise, 0.9)
        expected = b.view(b.box).astype(np.int64)
        wanted = np.s_[box.first_row : box.end_row, box.first_column : box.end_column]
        for k in range(k0, k1):
            sums = y.view(y.box)[:, [k]].astype(np.int64) + z.view(z.box)[k]
            expected[wanted] = np.maximum(expected, sums)[wanted]
        bifurcate(b.operand, y.operand, z.operand, box, k0, k1, aligned_empty(PANEL_SIZE))
        found = b.view(b.box)
        assert found.min() >= IMPOSSIBLE
        np.testing.assert_array_equal(
            np.maximum(found, IMPOSSIBLE // 2), np.maximum(expected, IMPOSSIBLE // 2)
        )


@pytest.mark.parametrize(("noise", "most_share"), [(1000, 0.6), (10**8, 1)])
def test_a_waiting_deck_comes_back_whole_and_never_grows(noise, most_share):
    block = deck(np.random.default_rng(0), 304, noise, 0)
    if noise > 1000:
        block.scores[:] = np.random.default_rng(0).integers(IMPOSSIBLE, noise, len(block.scores))
    decks = waiting.WaitingDecks()
    decks.put(7, {0: block})
    decks.pack_all_but([])
    kept = decks._decks[7][0]
    assert (kept.scores.nbytes if kept is block else kept.size) <= most_share * block.scores.nbytes
    np.testing.assert_array_equal(decks.take(7)[0].scores, block.scores)
    assert 7 not in decks


@pytest.mark.parametrize("mode", ["global", "semiglobal", "local"])
def test_packing_every_waiting_deck_changes_nothing(mode, monkeypatch):
    rng = np.random.default_rng(1)
    model = random_model(rng, BUSHY, 0.01)
    x = random_sequence(rng, 70)
    packed = []
    pack = waiting.PackedBlock.of
    monkeypatch.setattr(waiting, "_WORTH_PACKING", 0)
    monkeypatch.setattr(waiting.PackedBlock, "of", lambda block: packed.append(block) or pack(block))
    best = rnadp.score(model, x, engine="textbook", mode=mode)
    assert_all_find(model, x, best, in_mode([{"method": "divide", "split_above": 0}], mode))
    assert packed


def test_remembering_any_number_of_decks_gives_one_parse():
    rng = np.random.default_rng(2)
    model = random_model(rng, BUSHY, 0)
    residues = random_sequence(rng, 50)
    grammar = global_grammar(model)
    sizes = Sizes(grammar, len(residues))
    expected = rnadp.align(model, residues, "divide", split_above=0).parse_tree
    two_decks = 2 * max(sizes.start_decks(None))
    for count in range(model.tree.bifurcations + 1):
        remembered = sizes.bifurcations_to_remember(None, count * two_decks)
        assert len(remembered) == count
        parse = Parse.begin(model.tree, len(residues))
        divide(FastEngine(grammar, grammar.encode(residues), remembered=remembered), sizes.problem, parse)
        assert rnadp.ParseTree(model.tree, residues, *parse) == expected


@pytest.mark.kernels
@pytest.mark.filterwarnings("ignore::rnadp.InputWarning")
@pytest.mark.parametrize("seed", range(8))
def test_a_long_batch_gets_the_parses_of_full_cyk(seed):
    rng = np.random.default_rng(seed)
    model = any_model(rng, random_structure(rng, 14))
    lengths = rng.permutation(100) % 34 + 1  # so that one length follows a longer and a shorter
    given = [random_sequence(rng, length, "ACGU" * 8 + "NRY") for length in lengths]
    batch = rnadp.align_all(model, given, threads=1)
    for found, expected in zip(batch, rnadp.align_all(model, given, "full")):
        assert found.failure == expected.failure
        if not found.failure:
            assert found.parse_tree == expected.parse_tree
            assert found.score == found.parse_tree.score(model) == expected.score
    for x, found in zip(given[:5], batch):
        assert found.failure or found.score == rnadp.score(model, x, engine="textbook")
    assert "certified" in batch.scores["method"]


@pytest.mark.filterwarnings("ignore::rnadp.InputWarning")
def test_a_long_batch_is_flagged_as_a_short_one_and_is_the_same_on_threads(trna, eager_threads):
    members = [sequence.residues for sequence in rnadp.read_sequences(example("trna.fa"))][:8]
    given = [*members, reverse_complement(members[0]), random_sequence(np.random.default_rng(0), 72)]
    short = rnadp.align_all(trna, given)
    one, four = (rnadp.align_all(trna, given * 20, threads=threads) for threads in (1, 4))
    assert one.scores.rows == four.scores.rows and one.alignment.rows == four.alignment.rows
    assert one.scores["flags"] == short.scores["flags"] * 20 and short[8].flags
    assert one.alignment.rows[:10] == short.alignment.rows
    assert (short[0].method, one[0].method) == ("full", "certified")


def test_a_long_batch_falls_back_where_the_windows_do_not_fit(trna):
    unrelated = random_sequence(np.random.default_rng(0), 90)
    batch = rnadp.align_all(trna, [unrelated] * 100, memory="2M")
    assert set(batch.scores["score"]) == {rnadp.score(trna, unrelated)}
