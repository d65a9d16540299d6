import re

import pytest

import rnadp

# The tRNA genes of NC_000932.1 within genome.fa, by their first position there, from 1.
WHOLE_GENES = [373, 2801, 3323, 3466, 4369, 8312, 9490, 9704, 17827, 19213, 21175]
END_OF_SPLIT_GENE = 20490


def claims(lesson):
    the_vote(lesson)
    the_toy_scan(lesson)
    the_shuffles(lesson)
    the_second_search(lesson)


def the_vote(lesson):
    structures = {rnadp.cofold(lesson.first, other).structures[0] for other in lesson.five[1:]}
    assert sorted(len(re.findall(r"\(+", structure)) for structure in structures) == [3, 3, 4]
    assert [len(helix) for helix in re.findall("<+", lesson.family.structure)] == [3, 4, 5]
    support = lesson.family.column_annotation["pair_support"]
    helices = [
        support[helix.start() : helix.end()] for helix in re.finditer(r"\(+|<+", lesson.family.structure)
    ]
    assert len(helices) == 4 and set(helices[0]) <= set("9*")
    assert sum(set(helix) <= set("456") for helix in helices) == 2
    assert len(lesson.covarying) > 0.85 * len(support.replace(".", ""))


def the_toy_scan(lesson):
    assert lesson.tiny.consensus.upper() == "GGAAACC"
    for (i, j), score in lesson.scores.items():
        assert score == pytest.approx(rnadp.score(lesson.tiny, lesson.x[i:j]))
    assert lesson.best_apart(lesson.scores, 0) == [(1, 8), (10, 17)]


def the_shuffles(lesson):
    assert len(lesson.genome.residues) == 22_000
    assert [round(lesson.hits[place].score) for place in (6, 7, 13)] == [37, 25, 10]
    assert lesson.counts[0] == (0.01, 0, 10)
    assert all(limit < average <= 3 * limit for limit, average, _ in lesson.counts[1:])
    _, average, real = lesson.counts[-1]
    assert real == 27 and average / real == pytest.approx(0.5, abs=0.1)


def the_second_search(lesson):
    assert [added for _, added, _, _ in lesson.rounds[:11]] == ["yes"] * 7 + ["no"] * 4
    assert all(float(now) < float(before) for _, _, before, now in lesson.rounds[:7])
    assert all(float(now) < min(1e-5, float(before) / 1000) for _, _, before, now in lesson.rounds[7:11])
    assert sum(float(before) > 0.01 for _, _, before, _ in lesson.rounds[7:11]) == 1
    assert sorted(hit.start + 1 for hit in lesson.again if hit.evalue <= 0.01) == WHOLE_GENES
    assert END_OF_SPLIT_GENE in [hit.end for hit in lesson.again[11:14]]
    others = [lesson.trnas[name] for name in ["DA1900", "DM0680", "DQ2700", *lesson.names[3:]]]
    assert len(rnadp.search(rnadp.build(rnadp.multifold(others)), [lesson.genome])) == 11


def wrong_answers(lesson):
    return {
        "five_sequences_to_a_genome.scan": lesson.align_every_span,
        "five_sequences_to_a_genome.larger_genome": 0.002,
    }
