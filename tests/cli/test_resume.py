"""Batches that are stopped and go on. A run stops itself at a chosen item, so nothing depends on time."""

import fcntl
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import rnadp
from rnadp._core.alphabet import reverse_complement
from rnadp.cli import _keeping, main
from rnadp.cyk import _rows
from rnadp.data import example
from rnadp.sankoff._cofold import Cofolder

TRNA = rnadp.read_sequences(example("trna.fa"))[0].residues
READS = [TRNA, "AC?U", TRNA[:30], reverse_complement(TRNA), *(TRNA[:k] + "AAA" + TRNA[k:] for k in range(8))]
FASTA = "".join(f">r{k} read {k}\n{read}\n" for k, read in enumerate(READS))
INPUTS = ["reads.fa", "trna.sto"]
ALIGN = "align trna.sto reads.fa -o out.sto --scores out.tsv --threads 1"
KEPT = r"(\d+) of 12 results are kept in (\S+); the same command with --resume finishes the run\.\n"

# The command, which sends a signal to itself, or to its launcher, as it comes to the read r5.
SIGNALLING_RNADP = """
import glob, os, signal, sys, time
from rnadp.cli import main
from rnadp.cyk import _rows

attempt = _rows.attempt
whom, name = sys.argv.pop(1), sys.argv.pop(1)

def signalling_attempt(settings, strand, sequence, tick):
    if sequence.name == "r5":
        while len(open(glob.glob("*.resume")[0]).readlines()) < 2:  # ranks may come here before any is done
            tick(0)
        os.kill(os.getpid() if whom == "self" else int(open(whom).read()), getattr(signal, name))
        while True:
            tick(0)
            time.sleep(0.001)
    return attempt(settings, strand, sequence, tick)

_rows.attempt = signalling_attempt
signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(example("trna.sto"), "trna.sto")
    Path("reads.fa").write_text(FASTA)


@pytest.fixture
def aligned(monkeypatch):
    """The names of the reads that get aligned. Ctrl-C comes at the one that is its `stop_at`."""

    class Names(list):
        stop_at = None

    names = Names()
    attempt = _rows.attempt

    def watched(settings, strand, sequence, tick):
        if sequence.name == names.stop_at:
            names.stop_at = None
            names.clear()
            raise KeyboardInterrupt
        names.append(sequence.name)
        return attempt(settings, strand, sequence, tick)

    monkeypatch.setattr(_rows, "attempt", watched)
    return names


def run(line, status=1, input=None):
    result = CliRunner().invoke(main, line.split(), input=input, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def stop(aligned, line=ALIGN, input=None):
    """Stop a run after five reads, and return the file that it keeps."""
    aligned.stop_at = "r5"
    count, path = re.search(KEPT, run(line, 130, input).stderr).groups()
    assert count == "5"
    return Path(path)


def take_outputs():
    """All that a run has left in the folder."""
    outputs = {path.name: path.read_bytes() for path in Path().iterdir() if path.name not in INPUTS}
    for name in outputs:
        os.unlink(name)
    return outputs


def outputs_of(line=ALIGN, status=1, input=None):
    result = run(line, status, input)
    return result.stdout, take_outputs()


def later_reads(first):
    return [f"r{k}" for k in range(first, len(READS))]


@pytest.mark.parametrize(
    "options",
    [
        "-o out.sto --scores out.tsv",
        "-o out.aln.gz --mode local --no-truncation --strand both",
        "--scores out.csv --format a2m --mode semiglobal --with-family trna.sto",
        "--consensus-only",
    ],
)
def test_resuming_does_only_the_rest_and_writes_the_same(aligned, options, eager_threads):
    line = f"align trna.sto - {options}"
    whole = run(f"{line} -q", input=FASTA)
    expected = take_outputs()
    stop(aligned, f"{line} --threads 1", FASTA)
    resumed = run(f"{line} --resume --threads 3 -q", input=FASTA)
    assert sorted(aligned) == sorted(later_reads(5))
    assert (resumed.stdout, resumed.stderr, take_outputs()) == (whole.stdout, whole.stderr, expected)


@pytest.mark.parametrize(
    ("damage", "redone"),
    [
        (lambda kept: kept[:-1], ["r4"]),
        (lambda kept: kept[:-40] + bytes(4096), ["r4"]),
        (lambda kept: kept.replace(b"read 2", b"read 9"), ["r2"]),
        (lambda kept: kept[:20], later_reads(0)[:5]),
        (lambda kept: b"", later_reads(0)[:5]),
    ],
    ids=["torn", "zeros", "changed", "torn heading", "empty"],
)
def test_only_what_is_damaged_is_done_again(aligned, damage, redone):
    expected = outputs_of()
    kept = stop(aligned)
    kept.write_bytes(damage(kept.read_bytes()))
    assert outputs_of(f"{ALIGN} --resume") == expected
    assert aligned == redone + later_reads(5)


@pytest.mark.parametrize("line", [ALIGN, "align trna.sto reads.fa --threads 1"])
def test_other_input_or_options_are_refused_and_cost_nothing(aligned, line):
    kept = stop(aligned, f"{line} --memory 1G")
    before = kept.read_bytes()
    for options, change in [
        ("--mode local", "--mode 'global'"),
        ("--method divide", "--method 'auto'"),
        ("--strand both", "--strand 'given'"),
        ("--no-truncation", "no --no-truncation"),
        ("--memory 900M", "--memory 1000000000"),
    ]:
        assert f"the stopped run had {change}." in run(f"{line} --memory 1G {options} --resume", 2).stderr
    Path("reads.fa").write_text(FASTA.replace("read 11", "read eleven"))
    assert "other content in its sequences" in run(f"{line} --memory 1G --resume", 2).stderr
    shutil.copy(example("trna-120.sto"), "trna.sto")
    assert "other content in its model" in run(f"{line} --memory 1G --resume", 2).stderr
    assert take_outputs() == {kept.name: before} and not aligned


def test_a_run_without_resume_loses_no_kept_work(aligned):
    expected = outputs_of()
    stop(aligned)
    assert "going on as with --resume" in run(ALIGN).stderr
    assert aligned == later_reads(5) and ("", take_outputs()) == expected


def test_work_with_other_options_stays_until_its_output_is_written(aligned):
    first = stop(aligned)
    second = stop(aligned, f"{ALIGN} --mode local")
    assert first != second and first.exists()
    _, outputs = outputs_of(f"{ALIGN} --mode local --resume")
    assert sorted(outputs) == ["out.sto", "out.tsv"]


def test_resume_with_nothing_kept_starts_afresh():
    assert "from the beginning" in run(f"{ALIGN} --resume").stderr
    assert ("", take_outputs()) == outputs_of()


def test_two_runs_at_once_do_not_share_a_file(aligned):
    _, expected = outputs_of()
    kept = stop(aligned)
    expected[kept.name] = kept.read_bytes()
    with open(kept) as in_use:
        fcntl.flock(in_use, fcntl.LOCK_EX)
        assert "cannot resume: another run is using it" in run(f"{ALIGN} --resume", 2).stderr
        assert "this run cannot be resumed" in run(ALIGN).stderr
    assert take_outputs() == expected


def test_a_link_in_place_of_the_kept_file_is_not_written_through(aligned):
    kept = stop(aligned)
    kept.unlink()
    kept.symlink_to("reads.fa")
    assert "cannot resume" in run(f"{ALIGN} --resume", 2).stderr
    assert Path("reads.fa").read_text() == FASTA


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")
@pytest.mark.parametrize(("output", "scores"), [("/dev/full", "out.tsv"), ("/dev/full", "-")])
def test_a_failure_to_write_the_alignment_spares_the_scores_and_the_work(aligned, output, scores):
    _, expected = outputs_of()
    failed = run(f"align trna.sto reads.fa -o {output} --scores {scores}", 2)
    assert "/dev/full: No space left on device. 12 of 12 results are kept" in failed.stderr
    assert (failed.stdout_bytes or Path(scores).read_bytes()) == expected["out.tsv"]
    aligned.clear()
    run(f"align trna.sto reads.fa -o /dev/null --scores {scores} --resume")
    assert not aligned and not list(Path().glob("*.resume"))


def test_a_closed_pipe_costs_only_brief_work(monkeypatch):
    def close_pipe(*_):
        raise BrokenPipeError

    monkeypatch.setattr("rnadp.formats._output._send", close_pipe)
    assert outputs_of("align trna.sto reads.fa", 141) == ("", {})
    monkeypatch.setattr(_keeping, "_SECONDS_WORTH_KEEPING", 0)
    assert re.search(KEPT, run("align trna.sto reads.fa", 141).stderr)[2] in take_outputs()


@pytest.mark.parametrize("options", ["-o out.sto --scores out.tsv --statistics", "--format text --local"])
def test_cofolding_resumes(monkeypatch, options):
    Path("reads.fa").write_text("".join(f">r{k} read\n{read[:30]}\n" for k, read in enumerate(READS[:4])))
    line = f"cofold reads.fa --scoring pairs --threads 1 {options}"
    expected = outputs_of(line)
    begun = []
    attempt = Cofolder.attempt_beside_others

    def stopping_at_the_fifth(self, two, tick):
        begun.append(two)
        if len(begun) == 5:
            raise KeyboardInterrupt
        return attempt(self, two, tick)

    monkeypatch.setattr(Cofolder, "attempt_beside_others", stopping_at_the_fifth)
    assert "4 of 6 results are kept" in run(line, 130).stderr
    assert "the stopped run had no --delta" in run(f"{line} --resume --delta 9", 2).stderr
    assert outputs_of(f"{line} --resume") == expected and len(begun) == 7


def process(script, line, **options):
    command = [sys.executable, "-c", script, *line.split()]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


@pytest.mark.parametrize(
    ("name", "status", "message"),
    [
        ("SIGTERM", 143, f"Stopped by SIGTERM. {KEPT}"),
        ("SIGKILL", -9, ""),
        pytest.param("SIGINT", 130, f"\nInterrupted. {KEPT}", marks=pytest.mark.slow),
    ],
    ids=["SIGTERM", "SIGKILL", "SIGINT"],
)
def test_a_signal_loses_no_finished_result(aligned, name, status, message):
    expected = outputs_of()
    aligned.clear()
    stopped = process(SIGNALLING_RNADP, f"self {name} {ALIGN} -q")
    assert stopped.returncode == status and re.fullmatch(message, stopped.stderr)
    assert not Path("out.sto").exists()
    assert outputs_of(f"{ALIGN} --resume") == expected and aligned == later_reads(5)


@pytest.mark.slow
def test_the_draft_of_a_run_that_was_killed_while_writing_goes_too(aligned):
    expected = outputs_of()
    aligned.clear()
    script = "import os; from rnadp.cli import main; os.replace = lambda *_: os.kill(os.getpid(), 9); main()"
    assert process(script, ALIGN).returncode == -9 and list(Path().glob(".rnadp-*.tmp"))
    assert outputs_of(f"{ALIGN} --resume") == expected and not aligned


@pytest.mark.slow
def test_a_disk_that_fills_loses_no_finished_result(aligned):
    def allow_small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))

    expected = outputs_of()
    aligned.clear()
    stopped = process("from rnadp.cli import main; main()", f"{ALIGN} -q", preexec_fn=allow_small_files)
    count, _ = re.fullmatch(rf"Error: \S+: File too large\. {KEPT}", stopped.stderr).groups()
    assert stopped.returncode == 2 and 0 < int(count) < len(READS)
    assert outputs_of(f"{ALIGN} --resume") == expected and aligned == later_reads(int(count))


@pytest.mark.slow
@pytest.mark.parametrize("resume_on_ranks", [False, True])
def test_sigterm_under_mpi_gives_one_line_and_keeps_the_work(program, resume_on_ranks):
    expected = outputs_of()
    on_ranks = [program("mpiexec"), "-n", "3", sys.executable]
    line = f"{ALIGN} --mpi -q"
    launch = ["sh", "-c", 'echo $$ > launcher; exec "$@"', "sh", *on_ranks, "-c", SIGNALLING_RNADP]
    job = subprocess.run([*launch, "launcher", "SIGTERM", *line.split()], capture_output=True, text=True)
    os.unlink("launcher")
    assert job.returncode == 128 + signal.SIGTERM and not job.stdout
    assert re.fullmatch(f"Stopped by SIGTERM. {KEPT}", job.stderr)
    if resume_on_ranks:
        assert subprocess.run([*on_ranks, "-m", "rnadp", *line.split(), "--resume"]).returncode == 1
    else:
        assert "Resuming" in run(f"{ALIGN} --resume").stderr
    assert ("", take_outputs()) == expected


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")
def test_a_warning_to_a_full_log_does_not_cost_the_outputs():
    expected = outputs_of()
    with open("/dev/full", "w") as log:
        subprocess.run([sys.executable, "-m", "rnadp", *ALIGN.split()], stderr=log)
    assert ("", take_outputs()) == expected
