"""`rnadp cofold`"""

import csv
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import rnadp
from rnadp.cli import main
from rnadp.data import example

TRNAS = rnadp.read_sequences(example("trna.fa"))[:4]
COFOLD = [sys.executable, "-m", "rnadp", "cofold"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, count in ("one.fa", 1), ("pair.fa", 2), ("four.fa", 4):
        Path(name).write_text("".join(f">{x.name}\n{x.residues}\n" for x in TRNAS[:count]))


def cofold(line, status=0, given=None):
    result = CliRunner().invoke(main, ["cofold", *line.split()], given, catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def table(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


@pytest.mark.parametrize(
    "line, options",
    [
        ("", {}),
        ("--local --scoring stacking", {"local": True, "scoring": "stacking"}),
        (
            "--scoring pairs --method sankoff --delta 12",
            {"scoring": "pairs", "method": "sankoff", "delta": 12},
        ),
        ("--lambda 30", {"span": 30}),
    ],
)
def test_the_command_writes_what_the_call_returns(line, options):
    expected = rnadp.cofold(*TRNAS[:2], **options).alignment.text()
    assert cofold(f"- {line}", given=Path("pair.fa").read_text()).stdout == expected


def test_with_an_output_file_the_pair_is_shown_and_build_takes_the_file():
    pair = rnadp.cofold(*TRNAS[:2])
    result = cofold("pair.fa -o pair.sto --statistics")
    assert result.stdout == cofold("pair.fa --format text").stdout == f"{pair}\n"
    assert "sums" in result.stderr and not cofold("pair.fa -o pair.afa -q").stdout
    assert tuple(rnadp.read_alignment("pair.afa").rows) == pair.rows
    assert CliRunner().invoke(main, ["build", "pair.sto", "-o", "pair.cm"]).exit_code == 0


def test_all_against_all():
    shown = cofold("four.fa -o all.sto --threads 2").stdout
    assert not cofold("four.fa -o all.sto --scores all.tsv").stdout
    rows = table(shown)
    records = list(rnadp.read_alignments("all.sto"))
    assert shown == Path("all.tsv").read_text() and len(rows) == 6
    assert [[row["name_a"], row["name_b"]] for row in rows] == [record.names for record in records]
    assert float(rows[5]["score"]) == rnadp.cofold(*TRNAS[2:]).score
    assert cofold("four.fa").stdout == Path("all.sto").read_text()


def test_bad_sequences_fail_their_own_pairs():
    Path("mixed.fa").write_text(Path("pair.fa").read_text() + ">=bad\nACGU!\n>long\n" + "ACGU" * 2000)
    assert "5 of 6 pairs failed" in cofold("mixed.fa -o out.sto --scores out.tsv --memory 100M", 1).stderr
    rows = table(Path("out.tsv").read_text())
    assert rows[0]["status"] == "ok" and "nucleotide" in rows[1]["status"] and "100.0 MB" in rows[2]["status"]
    assert not rows[1]["name_b"].startswith("=") and len(rnadp.read_alignment("out.sto")) == 2


@pytest.mark.parametrize(
    "line, status, message",
    [
        ("one.fa", 2, "one.fa: co-folding takes 2 to"),
        ("pair.fa --delta 1", 2, "Raise delta to 12"),
        ("pair.fa --memory 100K", 2, "the limit is 100.0 kB"),
        ("pair.fa --lambda 0", 2, "not in the range"),
        ("four.fa --format clustal", 2, "cannot hold several"),
        ("four.fa --memory 100K", 1, "no alignment is written"),
        ("- --local --scoring pairs", 1, "no parts that score above zero"),
    ],
)
def test_refusals_write_nothing(line, status, message):
    assert message in cofold(f"{line} -o out.sto", status, ">a\nAAAA\n>b\nCCCC\n").stderr
    assert not Path("out.sto").exists()


# The command, with work that says when it has begun and never ends. The loops around that work are the real
# ones, so only their ticks can stop a thread, and only their killing it can stop a child.
ENDLESS_COMMAND = """
import os
from rnadp.cli import main
from rnadp.sankoff._scoring import mccaskill, pairing
from rnadp.sankoff._sparse import candidates

def announce(work, said=set()):
    if work not in said:
        said.add(work)
        os.write(2, f"endless {work}\\n".encode())

def sweep_that_gets_nowhere(p, table, lists, plan, planes, appended, j, rank):
    announce("sweep")
    return j, rank, 0, 0

def announced_fold(residues, cutoff, warmth, tick):
    def tick_while_waiting(share):
        announce("fold")
        tick(share)

    return mccaskill.pair_probabilities(residues, cutoff, warmth, tick_while_waiting)

candidates.advance = sweep_that_gets_nowhere
pairing.pair_probabilities = announced_fold
mccaskill.__file__ = "endless_child.py"
os.environ["COMMAND_PID"] = str(os.getpid())
main()
"""
ENDLESS_CHILD = """
import os, time
while os.getppid() == int(os.environ["COMMAND_PID"]):
    time.sleep(0.1)
"""


@pytest.mark.parametrize("count", [2, 3], ids=["main thread", "worker threads"])
@pytest.mark.parametrize("work, length, scoring", [("sweep", 100, "stacking"), ("fold", 900, "ensemble")])
def test_ctrl_c_ends_a_sweep_or_a_fold(work, length, scoring, count):
    residues = rnadp.read_sequences(example("ssu.fa"))[0].residues
    Path("long.fa").write_text("".join(f">s{k}\n{residues[k : k + length]}\n" for k in range(count)))
    Path("endless_child.py").write_text(ENDLESS_CHILD)
    arguments = ["cofold", "long.fa", "-o", "out.sto", "--scoring", scoring, "--threads", "2"]
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS_COMMAND, *arguments],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        seen = b""
        while b"endless" not in seen and (more := process.stderr.read1()):
            seen += more
        process.send_signal(signal.SIGINT)
        try:
            rest = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert f"endless {work}".encode() in seen, seen
    assert process.returncode == 130 and b"Interrupted" in rest and b"Traceback" not in rest
    assert not Path("out.sto").exists()


def test_ranks_give_the_same_files(program, monkeypatch):
    monkeypatch.setenv("PATH", os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    command = [program("mpiexec"), "-n", "2", *COFOLD, "four.fa", "--mpi", "--scores", "ranks.tsv"]
    job = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert job.returncode == 0, job.stderr
    assert job.stdout == cofold("four.fa --scores threads.tsv").stdout
    assert Path("ranks.tsv").read_text() == Path("threads.tsv").read_text()
