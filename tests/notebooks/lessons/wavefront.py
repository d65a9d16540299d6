"""Lesson 8. Every time here is simulated from fixed costs, or is the paper's."""

from collections import defaultdict
from itertools import pairwise

from pytest import approx

import rnadp
from rnadp import teaching


def claims(lesson):
    states = lesson.states
    for x, cuts in [
        (lesson.x, lesson.balanced),
        ("GGACUUC", [0, 3, 3, 4, 8]),
        ("ACG", [0, 4]),
        ("", [0, 0, 1]),
    ]:
        expected = rnadp.cyk.inside_outside(lesson.toy, x).alpha
        alpha = lesson.wavefront(states, x, cuts)
        assert len(alpha) == len(states) * (len(x) + 1) * (len(x) + 2) // 2
        assert list(alpha.values()) == approx([expected[cell] for cell in alpha])
    assert lesson.alpha[0, 0, lesson.n] == approx(rnadp.score(lesson.toy, lesson.x))

    for v in range(len(states)):
        for i, j in [(0, 0), (2, 3), (3, 8)]:
            read = defaultdict(float)
            lesson.best_score(states, read, lesson.x, v, i, j)
            assert set(read) == set(lesson.needs(states, v, i, j))
            assert all(column <= j for _, _, column in read)
    assert states[23].name == "MR24" and len(states[23].t) == 5
    message = {cell for i in (0, 1) for cell in lesson.needs(states, 23, i, 1)}
    assert message == {(c, 0, 0) for c in states[23].t}

    # With equal blocks, the simulation takes as many steps as the wave has.
    plain = [state for state in states if state.kind != "B"]
    assert lesson.simulate(plain, [0, 2, 3]) == 3 * (len(plain) + 1)
    assert lesson.simulate(plain, [0, 2, 3], latency=10) == 3 * (len(plain) + 1) + 10
    gains = [lesson.alone / lesson.simulate(states, cuts) for cuts in (lesson.equal_width, lesson.balanced)]
    assert gains[0] < 2.5 < gains[1] < 4
    busiest = max(sum(lesson.loads[start:stop]) for start, stop in pairwise(lesson.equal_width))
    assert gains[0] <= lesson.alone / busiest

    replay = lesson.replay
    cuts = replay.columns(4)["start"]
    for p in (1, 2, 3):  # the library's cuts fall on whole vectors, and the page's on whole columns
        assert replay.length * (p / 4) ** (1 / 2) - 16 < cuts[p] < replay.length * (p / 4) ** (1 / 3) + 16
        assert lesson.n * (p / 4) ** (1 / 2) - 1 < lesson.balanced[p] < lesson.n * (p / 4) ** (1 / 3) + 1
    assert replay.seconds(8) < replay.seconds(8, partition="equal width")
    assert (lesson.one.score, lesson.one.parse_tree) == (lesson.two.score, lesson.two.parse_tree)

    assert all(round(gain) in (16, 17) for _, workers, gain in lesson.measured(False) if workers == 20)
    assert all(14 < gain < 15 for _, workers, gain in lesson.measured(True) if workers == 20)
    at_eight = {family: gain for family, workers, gain in lesson.measured(False) if workers == 8}
    assert set(sorted(at_eight, key=at_eight.get)[:2]) == {"SRP RNA", "RNase P"}
    assert (lesson.ssu.tree.states, lesson.ssu.tree.bifurcations) == (4789, 30)
    assert all(
        0.7 < ours[2] / real[2] < 1.4 for ours, real in zip(lesson.their_costs, lesson.in_2004, strict=True)
    )
    assert lesson.our_costs[-1][2] < lesson.their_costs[-1][2]
    theirs = teaching.liu_schmidt_costs("SSU rRNA")
    assert theirs.cell / replay.costs.cell > 10 * replay.costs.bandwidth / theirs.bandwidth


def wrong_answers(lesson):
    def skips_the_top_row(states, v, start, stop):
        cells = [cell for i in range(1, start + 1) for cell in lesson.needs(states, v, i, start)]
        return {cell for cell in cells if cell[2] < start}

    def nearest_cuts(loads, workers):
        return max(sum(loads[start:stop]) for start, stop in pairwise(lesson.balanced_cuts(loads, workers)))

    return {
        "wavefront.incoming": skips_the_top_row,
        "wavefront.equal_widths": 8,
        "wavefront.least_load": nearest_cuts,
    }
