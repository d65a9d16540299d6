import ast
import asyncio
import gzip
import re
import threading
from pathlib import Path

import pytest

import rnadp
from rnadp import widgets
from rnadp._runtime.progress import progress_bar
from rnadp.data import example
from rnadp.widgets._workbench import jobs
from rnadp.widgets._workbench.messages import reworded

HUMAN = "AAGACUUCGGAUCUGGCGACACCC"
HAIRPINS = ">a\nGGGCUUCGGCCC\n>b\nGCGCUUCGGCGC\n>c\nGAGCUUCGGCUC\n"
FLAG = re.compile(r"(?<![\w-])(--[a-z]|-[A-Z]\b)|`rnadp ")


@pytest.fixture(scope="module")
def toy():
    return rnadp.build(rnadp.read_alignment(example("toy.sto")))


@pytest.fixture
def bench(tmp_path):
    (tmp_path / "one.fa.gz").write_bytes(gzip.compress(f">one\n{HUMAN}\n".encode()))
    return widgets.Workbench(example("toy.sto"), tmp_path / "one.fa.gz")


@pytest.fixture
def form(bench):
    return bench.controls["presses"]


def run(form, job="Alignment", **values):
    form.job.label = job
    for name, value in values.items():
        (form.settings[name] if name in form.settings else getattr(form, name).pasted).value = value
    form.button.click()


def said(bench):
    return "\n".join(output["data"]["text/plain"] for output in bench._output.outputs)


def download(bench, filename):
    (found,) = [item.content for item in bench.shown[1:] if item.filename == filename]
    return found


def test_opens_on_the_given_files_semiglobal_and_with_confidence(bench, toy):
    expected = rnadp.align(toy, HUMAN, mode="semiglobal", posteriors=True)
    assert (bench.batch["one"].score, bench.batch["one"].total_score) == (
        expected.score,
        expected.total_score,
    )
    assert bench.result is bench.batch and bench.viewer.alignment == bench.batch.alignment
    assert (rnadp.read_model(download(bench, "model.cm")).emissions == toy.emissions).all()


def test_the_settings_reach_the_aligner(bench, form, toy):
    run(form, mode="global", confidence=False, both_strands=True, sequences=">r\nGGGUGUCGCCAGAUCCGAAGUCUU")
    (result,) = bench.batch
    assert (result.score, result.strand, result.confidence) == (rnadp.score(toy, HUMAN), "-", None)


def test_whichever_came_last_counts(bench, form, tmp_path):
    run(form, sequences=f">pasted\n{HUMAN}")
    assert bench.batch.scores["name"] == ["pasted"]
    content = memoryview(f">uploaded\n{HUMAN}".encode("utf-16"))
    for start in 0, 40:
        form.sequences.upload._receive(None, {"start": start}, [content[start : start + 40]])
    form.sequences.upload._receive(None, {"name": "a.fa", "size": len(content)}, [])
    run(form)
    assert bench.batch.scores["name"] == ["uploaded"]
    form.sequences.path.value = str(tmp_path / "one.fa.gz")
    form.value += 1  # as a program may
    assert bench.batch.scores["name"] == ["one"]


def test_downloads_the_chosen_format(bench):
    bench.controls["filename"].label = "aligned FASTA"
    assert bench.shown[1].content.decode().split() == [">one", HUMAN]


def test_takes_a_separate_structure(bench, form):
    run(form, family=HAIRPINS, sequences=HAIRPINS)
    assert "in the box “Structure”" in bench.message
    run(form, structure="(((......)))")
    assert bench.batch["b"].structure == "(((......)))"
    run(form, family=example("toy.sto").read_text())
    assert "clear “Structure”" in bench.message
    form.structure.clear.click()
    run(form)
    assert bench.model.name == "toy"


def test_the_last_result_comes_back_after_a_typo(bench, form):
    before = bench.batch
    form.sequences.path.value = "typo.fa"
    run(form)
    assert "typo.fa" in bench.message and bench._tools.children == (bench._restore,)
    bench._restore.click()
    assert bench.batch is before and not bench.message and bench.alignment == before.alignment


def test_an_error_comes_with_the_warning_that_explains_it(bench, form):
    run(form, "Co-folding", sequences=f"{HUMAN}\n{HUMAN}\n")
    assert "not 1" in bench.message and "no '>' header" in said(bench)


def test_co_folds_every_two_and_shows_the_chosen(bench, form):
    run(form, "Co-folding", sequences=HAIRPINS + ">d\nGGGCUUCGGCCC\n", scoring="stacking")
    expected = sorted(
        rnadp.cofold_all(rnadp.read_sequences(form.sequences.given.content), "stacking"),
        key=lambda pair: -pair.score,
    )
    assert bench.batch is None and len(bench.result) == 6 and bench.alignment == expected[0].alignment
    bench._parts.value = 5
    assert rnadp.read_alignment(download(bench, "aligned.sto")).names == list(expected[5].names)
    assert tuple(rnadp.read_sequences(bench._part.report.inputs["pair"].content)) == expected[5].sequences


def test_makes_a_family_and_searches_with_it(bench, form):
    five = rnadp.read_sequences(example("trna.sto"))
    run(form, "New family", sequences="".join(f">{one.name}\n{one.residues}\n" for one in five))
    assert bench.result == rnadp.multifold(five) == bench.alignment
    bench._reuse.click()
    contig = "ACCAUUAGAC" * 5 + five[0].residues + "UUAGACCAUA" * 5
    run(form, "Genome search", sequences=f">contig\n{contig}", threshold="score")
    assert [hit.start for hit in bench.result] == [50] and len(bench.alignment) == 1
    assert b"contig\t" in download(bench, "hits.gff3")
    run(form, "Genome search", cutoff="500")
    assert "Found 0 hits" in said(bench) and bench.viewer is None and bench.model is None


def test_what_follows_it_shows_the_latest_result(bench, form):
    broken = bench.follow(lambda bench: bench.batch["one"].name)
    follower = bench.follow(lambda bench: str(bench.alignment.names), otherwise="nothing")
    run(form, sequences=f">two\n{HUMAN}")
    assert follower.shown == ("['two']",) and "KeyError" in broken.message
    run(form, sequences=" ")
    assert follower.shown == ("nothing",)


@pytest.mark.parametrize(
    ("job", "values", "message"),
    [
        ("Alignment", {"family": " "}, "is empty"),
        ("Alignment", {"family": "<u>?"}, "the pasted family"),
        ("Alignment", {"family": ">a\nGGA\n>b\nGA\n"}, "“New family” finds"),
        ("Alignment", {"family": HAIRPINS}, "they go in the box “Sequences”"),
        ("Alignment", {"family": example("toy.sto").read_text() * 2}, "in “family's name”"),
        ("Alignment", {"memory": "much"}, "much"),
        ("Co-folding", {}, "2 to 1,000 sequences"),
        ("New family", {}, "the box “Family”"),
        ("Genome search", {"cutoff": "few"}, "'few'"),
        ("Genome search", {"cutoff": "-1"}, "E-value"),
        ("Genome search", {"threshold": "cut_ga"}, "Set “threshold”"),
    ],
)
def test_bad_input_drops_the_old_result(bench, form, job, values, message):
    run(form, job, **values)
    assert message in bench.message and not FLAG.search(bench.message) and not form.button.disabled
    assert bench.batch is bench.result is bench.viewer is None
    assert "<u>" not in bench._output.outputs[0]["data"]["text/html"]


def test_warnings_and_failures_name_the_controls(bench, form):
    run(form, mode="global", sequences=f">read\n{HUMAN[:10]}")
    assert "For reads, set “mode” to semiglobal." in said(bench)
    run(form, memory="1K")
    assert "(“memory”)" in repr(bench._findings.shown) and "For reads" not in said(bench)


def test_no_message_of_the_library_keeps_a_flag():
    # The workbench cannot come to these.
    elsewhere = ("--consensus gaps", "a second file", "only one threshold", "(-Z)", "from this one with")
    package = Path(rnadp.__file__).parent
    messages = []
    for folder in "_core", "_runtime", "cm", "cyk", "formats", "multiple", "sankoff", "scan":
        for path in (package / folder).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
            docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
            texts = [
                node.value for node in nodes if isinstance(node, ast.Constant) and id(node) not in docstrings
            ]
            messages += [
                text for text in texts if isinstance(text, str) and " " in text and FLAG.search(text)
            ]
    kept = [text for text in map(reworded, messages) if FLAG.search(text)]
    assert len(messages) > 20 and [text for text in kept if not any(part in text for part in elsewhere)] == []


@pytest.mark.parametrize("is_late", [False, True])
def test_stop_ends_the_job_and_keeps_the_last_result(bench, form, monkeypatch, is_late):
    halfway = threading.Event()

    def endless(*arguments, **options):
        with progress_bar("Aligning", True) as tick:
            tick(0.5)
            halfway.set()
            while not is_late:
                tick(0)
        bench._runner._called_off.wait(60)  # past its last tick
        return before[:]

    async def press_and_stop():
        form.button.click()
        thread = bench._runner.thread
        assert halfway.wait(60)
        assert form.button.disabled and bench._runner.label.value == "Aligning: 50%"
        bench._runner.stop.click()
        thread.join(60)

    before = bench.batch
    monkeypatch.setattr(jobs.rnadp, "align_all", endless)
    asyncio.run(press_and_stop())
    assert bench.batch is before and said(bench).startswith("Stopped.") and not form.button.disabled
    monkeypatch.undo()
    run(form)
    assert bench.batch is not before and "Stopped" not in said(bench)
