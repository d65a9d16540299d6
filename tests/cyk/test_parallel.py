import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from cyk_oracle import random_model, random_sequence, random_structure

import rnadp
from rnadp.cyk import Costs, WavefrontReplay
from rnadp.cyk._fast import schedule
from rnadp.cyk._problems import Anchor, Problem
from rnadp.data import example


@pytest.fixture(scope="module")
def rnasep():
    model = rnadp.build(rnadp.read_alignment(example("rnasep.sto")))
    return model, rnadp.read_sequences(example("rnasep.fa"))


def rows_and_scores(batch):
    return batch.alignment.rows, batch.scores.rows


@pytest.mark.kernels
@pytest.mark.parametrize("length", [1, 5, 40, 300, 601])
def test_threads_agree_on_the_very_parse(length, monkeypatch):
    monkeypatch.setattr(schedule, "WORTH_SHARING", 1)
    rng = np.random.default_rng(length)
    model = random_model(rng, random_structure(rng, 25), 0.01)
    for x in (random_sequence(rng, length), "A" * length):  # the second has many equal parses
        alone = rnadp.align(model, x, "divide", 1, split_above=0)
        for threads in range(2, 9):
            shared = rnadp.align(model, x, "divide", threads, split_above=0)
            assert (shared.score, shared.parse_tree) == (alone.score, alone.parse_tree)
            assert rnadp.score(model, x, threads=threads) == alone.score


@pytest.mark.parametrize("method", ["auto", "certified", "divide"])
def test_a_batch_is_the_same_on_any_number_of_threads(rnasep, method, eager_threads):
    model, members = rnasep
    batch = [*members[:3], ("unrelated", random_sequence(np.random.default_rng(0), 420))]
    results = [rows_and_scores(rnadp.align_all(model, batch, method, threads)) for threads in (1, 2, 3, 8)]
    assert all(result == results[0] for result in results)


def test_a_process_pool_gives_the_same_batch(rnasep):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert rows_and_scores(rnadp.align_all(*rnasep, executor=pool)) == rows_and_scores(
            rnadp.align_all(*rnasep)
        )


def test_calls_from_several_threads_at_once(rnasep):
    model, members = rnasep
    calls = [(model, x, method, 2) for x in members for method in ("divide", "certified")]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda call: rnadp.align(*call).parse_tree, calls))
    assert together == [rnadp.align(*call).parse_tree for call in calls]


def test_work_is_the_sum_over_the_columns(rnasep):
    tree = rnasep[0].tree
    whole = Problem.whole(tree, 300)
    above = Problem.below(tree, whole.top, Anchor(int(tree.first_state[whole.cut(tree)]), 20, 270))
    below = Problem.below(tree, above.bottom)
    for problem in (whole, above, below):
        assert schedule.work(tree, problem) == pytest.approx(schedule.column_work(tree, problem).sum())


def test_cuts_lie_between_the_square_root_and_the_cube_root(rnasep):
    tree = rnasep[0].tree
    length = 3000
    workers = 6
    cuts = np.array(schedule.partition(tree, Problem.whole(tree, length), workers)[1:-1])
    shares = np.arange(1, workers) / workers
    assert np.all((length * shares ** (1 / 2) < cuts) & (cuts < length * shares ** (1 / 3)))


def test_the_replay_conserves_work_and_respects_its_limits(rnasep):
    replay = WavefrontReplay(rnasep[0], rnasep[1][0])
    replay.costs = Costs(2e-10, 2e-11)  # not this machine's, which would decide what is worth sharing
    free = Costs(1e-8, 1e-9, latency=0, bandwidth=np.inf)
    alone = replay.seconds(1, free)
    timeline = replay.timeline(4, free)
    assert sum(row["end"] - row["start"] for row in timeline) == pytest.approx(alone)
    assert alone / 4 < max(timeline["end"]) == pytest.approx(replay.seconds(4, free))
    assert replay.seconds(4, free) < replay.seconds(4, free, partition="equal width") < alone
    assert replay.seconds(4, Costs(1e-8, 1e-9, latency=0.01)) > replay.seconds(4, free)
    for worker in range(4):
        spans = sorted((row["start"], row["end"]) for row in timeline if row["worker"] == worker)
        assert all(earlier[1] <= later[0] + 1e-9 for earlier, later in zip(spans, spans[1:]))
