"""Cutting a search into tasks. A finder of one word stands in for the stages, so every seam can be tried."""

import random
import re
from dataclasses import replace

import pytest

import rnadp
from rnadp._core.alphabet import decode, encode, reverse_complement
from rnadp._core.reading.repairs import Repairs
from rnadp._runtime.batches import Workers
from rnadp.data import example
from rnadp.formats._genomes.filling import Filler
from rnadp.scan import _blocks
from rnadp.scan._search import Job, checked_options
from rnadp.scan._stages import pipeline
from rnadp.scan._stages.sites import Site

TOY = rnadp.build(rnadp.read_alignment(example("toy.sto")))
WORD = "GGCUUCG"


def find_words(model, stretches, least, filter, memory, tick):
    """A word that ends a stretch scores more, as a site may that lacks its surroundings."""
    sites = []
    for index, stretch in enumerate(stretches):
        text = decode(stretch.codes)
        for strand, word in (("+", WORD), ("-", reverse_complement(WORD))):
            for start, end in (found.span() for found in re.finditer(word, text)):
                is_stopped = (not start and not stretch.begins_record) or (
                    end == len(text) and not stretch.ends_record
                )
                sites.append(Site(index, start, end, strand, 10 + is_stopped, 0, 0, len(WORD)))
    return sites


@pytest.fixture(autouse=True)
def finder(monkeypatch):
    monkeypatch.setattr(pipeline, "find_sites", find_words)
    monkeypatch.setattr(pipeline, "reach", lambda model: len(WORD))
    monkeypatch.setattr(pipeline, "need", lambda model, residues: residues)
    monkeypatch.setattr(_blocks, "MARGINS_IN_CORE", 0)


def planted():
    """Records, some empty or with half a word at an end, and the places of their words."""
    rng = random.Random(1)
    records = []
    places = []
    for index in range(25):
        text = rng.choice(["", "", WORD[3:]])
        for strand in rng.choices("+-", k=rng.randrange(4)):
            text += "A" * rng.randrange(4)
            places.append((f"seq{index + 1}", len(text), len(text) + len(WORD), strand))
            text += WORD if strand == "+" else reverse_complement(WORD)
        records.append(text + rng.choice(["", "", "A", WORD[:3]]))
    return records, places


@pytest.mark.filterwarnings("ignore:.*has no residues")
@pytest.mark.parametrize("core", [1, 2, 5, 7, 8, 13, 50, 10**6])
def test_each_word_is_found_once_wherever_the_seams_fall(core, monkeypatch):
    monkeypatch.setattr(_blocks, "CORE", core)
    records, places = planted()
    hits = rnadp.search(TOY, records, score=0, threads=2)
    assert [(hit.sequence, hit.start, hit.end, hit.strand) for hit in hits] == places
    assert {(hit.residues, hit.score) for hit in hits} == {(WORD, 10)}
    assert hits.searched.lengths == {hit.sequence_index: len(records[hit.sequence_index]) for hit in hits}


def test_a_huge_search_has_larger_and_shared_tasks(monkeypatch):
    groups = _blocks.plan([TOY] * 4000, [0] * 4000, residues=3 * 10**9)
    assert sum(group.blocks for group in groups) < 1.1 * _blocks.MOST_TASKS
    monkeypatch.setattr(_blocks, "CORE", 10)
    monkeypatch.setattr(_blocks, "MOST_TASKS", 8)
    models = [replace(TOY, name=name) for name in "abcde"]
    assert [len(group.least) for group in _blocks.plan(models, [0] * 5, 100)] == [2, 2, 1]
    hits = rnadp.search(models, (WORD + "AAA") * 10, score=0)
    assert [(hit.model_index, hit.start) for hit in hits] == [
        (m, 10 * k) for m in range(5) for k in range(10)
    ]


def test_many_models_on_a_plasmid_are_dealt_without_their_tables(monkeypatch):
    asked = []
    monkeypatch.setattr(pipeline, "reach", None)
    monkeypatch.setattr(pipeline, "need", lambda model, residues: asked.append(model) or residues)
    assert len(rnadp.search([replace(TOY) for _ in range(50)], [WORD], score=0)) == 50
    assert len(asked) == 1


def test_positions_pass_two_to_the_32():
    """The residues before the word are a hole in the file, and their tasks count as done."""
    far = 2**32 + 6
    filler = Filler(Repairs(None))
    filler.begin("chromosome", "", None)
    filler.genome._codes.rollover()
    filler.genome.residues = far
    filler.extend(encode(WORD + "A").tobytes())
    workers = Workers(10**9)
    job = Job([TOY], filler.finish(), checked_options(None, 0, False, None, "default"), workers)
    results = {index: [] for index in range(job.count - 1)}
    job.run(results, workers)
    hits = job.hits(results.values())
    assert [(hit.start, hit.end) for hit in hits] == [(far, far + len(WORD))]
    assert hits.searched.size == 2 * (far + len(WORD) + 1)
