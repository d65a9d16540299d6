"""`rnadp search`"""

import gzip
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import rnadp
from rnadp.cli import main
from rnadp.data import example
from rnadp.scan import _blocks
from rnadp.scan._stages import pipeline

FAMILIES = example("trna.sto").read_text() + example("toy.sto").read_text()
GENES = [model.consensus for model in map(rnadp.build, rnadp.read_alignments(FAMILIES.encode()))]
SPACER = "".join(random.Random(0).choices("ACGT", k=300))
FASTA = "".join(f">c{k}\n{SPACER[k:]}{gene}{SPACER[:k]}\n" for k, gene in enumerate(GENES * 2, 20))
SEARCH = "search two.sto contigs.fa -T 15 --threads 1"
# The command, with small blocks, which says so whenever it calibrates.
WATCHED = """
from rnadp.cli import main
from rnadp.cm._tail import Tail
from rnadp.scan import _blocks, _search

def tail_of(*_):
    print("calibrated", flush=True)
    return Tail(0.7, -8, 2, 10**6, 10**5, 0.01)

_search.tail_of = tail_of
_blocks.CORE = 400
_blocks.MARGINS_IN_CORE = 0
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("two.sto").write_text(FAMILIES)
    Path("contigs.fa").write_text(FASTA)


@pytest.fixture
def calls(monkeypatch):
    """The models of the tasks that are done, four to a model. Ctrl-C comes after `stop_after` of them."""

    class Calls(list):
        stop_after = None

    done = Calls()
    find_sites = pipeline.find_sites

    def watched(model, *arguments):
        if len(done) == done.stop_after:
            done.stop_after = None
            raise KeyboardInterrupt
        done.append(model.name)
        return find_sites(model, *arguments)

    monkeypatch.setattr(pipeline, "find_sites", watched)
    monkeypatch.setattr(_blocks, "CORE", 400)
    monkeypatch.setattr(_blocks, "MARGINS_IN_CORE", 0)
    return done


def run(line, status=0, input=None):
    result = CliRunner().invoke(main, line.split(), input=input, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_writes_what_the_call_does():
    hits = rnadp.search("two.sto", "contigs.fa", score=15)
    assert {hit.sequence for hit in hits} == {"c20", "c21", "c22", "c23"}
    assert run(SEARCH).stdout == hits.summary() + "\n"
    assert run(f"{SEARCH} -o h.tsv -o h.gff3 -o h.bed --alignment h.sto").stdout == ""
    for suffix in ("tsv", "gff3", "bed"):
        hits.save(f"expected.{suffix}")
        assert Path(f"h.{suffix}").read_text() == Path(f"expected.{suffix}").read_text()
    assert [len(alignment) for alignment in rnadp.read_alignments("h.sto")] == [2, 2]
    piped = run("search two.sto - -T 15 --format bed", input=gzip.compress(FASTA.encode()))
    assert piped.stdout == Path("h.bed").read_text()


def test_a_name_chooses_a_model_and_no_hits_is_success():
    assert len(run(f"{SEARCH} --name toy --format bed").stdout.splitlines()) == 2
    run("search two.sto contigs.fa -T 900 -o h.tsv --alignment h.sto")
    assert len(Path("h.tsv").read_text().splitlines()) == 1


def test_a_bad_record_fails_alone():
    result = run("search two.sto - -T 15 --format bed", 1, ">bad\nAC?U\n" + FASTA)
    assert len(result.stdout.splitlines()) == 4
    assert "Error: standard input: line 2: 'bad' was not searched: '?'" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o h.fa", "cannot be written in this format"),
        ("--alignment h.tsv", "alignment is Stockholm"),
        ("-o nowhere/h.tsv", "folder does not exist"),
        ("-o h.txt --alignment h.txt", "two outputs"),
        ("--alignment two.sto", "also an input"),
        ("--alignment h.afa", "is Stockholm"),
        ("-o a -o b --format bed", "--format is for one output"),
        ("--cut-ga", "no gathering threshold"),
        ("-E 1 -T 3", "only one threshold"),
    ],
)
def test_is_refused_before_the_sequences_are_read(options, message):
    assert message in run(f"search two.sto missing.fa {options}", 2).stderr
    assert sorted(os.listdir()) == ["contigs.fa", "two.sto"]


def test_resumes_where_it_stopped(calls):
    run(f"{SEARCH} -o whole.tsv")
    assert calls == [calls[0]] * 4 + ["toy"] * 4
    calls.clear()
    calls.stop_after = 5
    kept = re.search(r"5 of 8 results are kept in (\S+);", run(f"{SEARCH} -o h.tsv", 130).stderr)[1]
    assert "had --filter 'default'" in run(f"{SEARCH} -o h.tsv --resume --filter none", 2).stderr
    other = run("search two.sto - -T 15 -o h.tsv --resume", 2, FASTA.replace("A", "C", 1))
    assert "other content in its sequences" in other.stderr
    run("search two.sto - -T 15 -o h.tsv --resume --threads 2", input=FASTA)
    assert len(calls) == 8
    assert Path("h.tsv").read_text() == Path("whole.tsv").read_text()
    assert not os.path.exists(kept)


def test_the_help_says_what_is_heuristic():
    assert "filtered search is a heuristic" in run("search --help").stdout


def test_ranks_calibrate_once_and_find_what_one_process_does(program):
    call = "import rnadp; rnadp.search('two.sto', 'contigs.fa', mpi=True).save(f'call{RANK}.tsv')"
    script = f"{WATCHED}\nfrom mpi4py import MPI\nRANK = MPI.COMM_WORLD.rank\n{call}\nmain()"
    arguments = [sys.executable, "-c", script, "search", "two.sto", "contigs.fa", "--mpi", "-o"]
    for launcher, output in (([], "one.tsv"), ([program("mpiexec"), "-n", "2"], "two.tsv")):
        done = subprocess.run([*launcher, *arguments, output], capture_output=True, text=True, timeout=300)
        assert (done.returncode, done.stdout) == (0, "calibrated\n" * 4), done.stderr
    assert Path("one.tsv").read_text() == Path("two.tsv").read_text() == Path("call0.tsv").read_text()
    assert len(Path("one.tsv").read_text().splitlines()) >= 5
    assert len(Path("call1.tsv").read_text().splitlines()) == 1
