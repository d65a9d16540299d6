"""`rnadp.search`, with the real stages."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import rnadp
from rnadp import InputError, InputWarning
from rnadp._core.alphabet import reverse_complement
from rnadp.cm._tail import Tail
from rnadp.data import example
from rnadp.scan import _blocks, _search

MODEL = rnadp.build(rnadp.read_alignment(example("trna.sto")))
GENE = MODEL.consensus
TAIL = Tail(slope=0.7, origin=-8, threshold=2, residues=10**6, hits=10**5, share=0.01)


def spacer(length):
    return "".join(random.Random(length).choices("ACGU", k=length))


CONTIG = spacer(100) + GENE + spacer(50) + reverse_complement(GENE[:20] + "A" + GENE[22:]) + spacer(80)


def test_finds_both_strands_and_the_ends_of_records():
    hits = rnadp.search(MODEL, {"a": CONTIG.lower(), "cut": spacer(60) + GENE[:55]}, score=20)
    assert [(hit.sequence, hit.strand, hit.cut_3) for hit in sorted(hits)] == [
        ("a", "+", False),
        ("a", "-", False),
        ("cut", "+", True),
    ]
    forward, backward, cut = sorted(hits)
    assert (forward.start, forward.end, forward.residues) == (100, 100 + len(GENE), GENE)
    assert backward.residues == reverse_complement(CONTIG[backward.start : backward.end])
    assert cut.end == 115


@pytest.mark.parametrize("filter", ["default", "none"])
def test_hits_do_not_depend_on_the_blocks(filter, monkeypatch):
    """Seams fall before, on the ends of, inside and after the copies on each strand."""
    core = 700
    genome = list(spacer(16 * core))
    shifts = [-len(GENE) - 1, -len(GENE), -len(GENE) + 1, -30, -1, 0, 1]
    copies = [(shift, gene) for gene in (GENE, reverse_complement(GENE)) for shift in shifts]
    for seam, (shift, gene) in enumerate(copies, 1):
        genome[seam * core + shift : seam * core + shift + len(gene)] = gene
    whole = rnadp.search(MODEL, "".join(genome), score=5, filter=filter, threads=1)
    assert sum(hit.residues == GENE for hit in whole) == len(copies)
    monkeypatch.setattr(_blocks, "CORE", core)
    monkeypatch.setattr(_blocks, "MARGINS_IN_CORE", 0)
    assert list(rnadp.search(MODEL, "".join(genome), score=5, filter=filter, threads=2)) == list(whole)


class Pickling(ThreadPoolExecutor):
    def submit(self, work):
        return super().submit(pickle.loads(pickle.dumps(work)))


def test_an_executor_finds_the_same():
    with Pickling(2) as pool:
        assert list(rnadp.search(MODEL, CONTIG, score=20, executor=pool)) == list(
            rnadp.search(MODEL, CONTIG, score=20)
        )


def test_models_come_from_files_alignments_and_lists(tmp_path):
    both = tmp_path / "both.sto"
    both.write_bytes(example("toy.sto").read_bytes() + example("trna.sto").read_bytes())
    MODEL.save(tmp_path / "one.cm")
    models = [both, str(tmp_path / "one.cm"), rnadp.read_alignment(example("trna.sto"))]
    hits = rnadp.search(models, CONTIG, score=30)
    assert [model.name for model in hits.models] == ["toy", *[MODEL.name] * 3]
    assert sorted(hit.model_index for hit in hits) == [1, 1, 2, 2, 3, 3]


def test_an_evalue_counts_both_strands_or_the_size_given(monkeypatch):
    monkeypatch.setattr(_search, "tail_of", lambda *_: TAIL)
    best, second = rnadp.search(MODEL, CONTIG, evalue=1e-9)
    assert best.evalue == TAIL.evalue(best.score, 2 * len(CONTIG))
    between = TAIL.evalue((best.score + second.score) / 2, 3e6)
    [only] = rnadp.search(MODEL, CONTIG, evalue=between, megabases=3)
    assert only == best._replace(evalue=TAIL.evalue(best.score, 3e6))


def test_scores_and_ga_calibrate_nothing_but_use_a_stored_tail(monkeypatch):
    monkeypatch.setattr(_search, "tail_of", None)
    best, second = rnadp.search(MODEL, CONTIG, score=20)
    assert best.evalue is None
    monkeypatch.setattr(_search, "stored_tail", lambda model: TAIL)
    gathering = [replace(MODEL, header=(("GA", f"{score:.2f}"),)) for score in (second.score + 0.1, 20)]
    hits = rnadp.search(gathering, CONTIG, cut_ga=True)
    assert [(hit.model_index, hit.score) for hit in hits] == [
        (0, best.score),
        (1, best.score),
        (1, second.score),
    ]
    assert hits[0].evalue == TAIL.evalue(best.score, 2 * len(CONTIG))


def test_a_bad_record_spares_the_others():
    with pytest.warns(InputWarning, match="'bad' was not searched: '!' at position 3"):
        hits = rnadp.search(MODEL, [("bad", "AC!" + GENE), ("good", GENE)], score=20)
    assert [(hit.sequence, hit.sequence_index, hit.start) for hit in hits] == [("good", 1, 0)]
    assert (hits.searched.sequences, hits.searched.residues) == (1, len(GENE))


@pytest.mark.parametrize(
    ("models", "options", "message"),
    [
        (MODEL, {"evalue": 1, "score": 0}, "only one threshold"),
        (MODEL, {"score": 0, "cut_ga": True}, "only one threshold"),
        (MODEL, {"evalue": 0}, "above 0"),
        (MODEL, {"score": float("nan")}, "finite number"),
        (MODEL, {"megabases": "3"}, "megabases"),
        (MODEL, {"filter": "max"}, "unknown filter"),
        (MODEL, {"cut_ga": True}, "has no gathering threshold"),
        (replace(MODEL, header=(("GA", "high"),)), {"cut_ga": True}, "not a score"),
        ([], {}, "no models"),
        (None, {}, "expected a Model"),
        (example("trna.fa"), {}, "give the model before them"),
        (example("genome.fa"), {}, "give the model before them"),  # which passes for an alignment
    ],
)
def test_bad_arguments_are_refused_before_the_sequences_are_read(models, options, message):
    with pytest.raises(InputError, match=message):
        rnadp.search(models, "missing.fa", **options)


def test_a_size_that_can_have_no_effect_is_pointed_out():
    with pytest.warns(rnadp.InputWarning, match="has no effect"):
        rnadp.search(example("trna.sto"), "ACCAUUAGAC" * 9, score=30, megabases=5)
