"""Real ranks under a real mpiexec."""

import contextlib
import os
import re
import subprocess
import sys

import psutil
import pytest

import rnadp
from rnadp.data import example

RNADP = [sys.executable, "-m", "rnadp"]
# The same command, but sharing even the smallest problem, so that ranks outnumber columns.
EAGER = [
    sys.executable,
    "-c",
    "import rnadp.cyk._fast.schedule as s; s.WORTH_SHARING = 1; from rnadp.cli import main; main()",
]


@pytest.fixture(scope="module")
def mpiexec(program):
    return program("mpiexec")


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300, **options)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mpi")
    members = rnadp.read_sequences(example("rnasep.fa"))
    (folder / "one.fa").write_text(f">one\n{members[0].residues}\n")
    (folder / "tiny.fa").write_text(">tiny\nACG\n")
    batch = [(one.name, one.residues) for one in members] + [("bad", "ACGU!")]
    (folder / "batch.fa").write_text("".join(f">{name}\n{residues}\n" for name, residues in batch))
    return folder


@pytest.mark.parametrize(
    ("name", "method", "all_ranks"),
    [
        ("one.fa", "divide", (2,)),
        pytest.param("one.fa", "divide", (1, 3, 5), marks=pytest.mark.slow),
        pytest.param("tiny.fa", "divide", (5,), marks=pytest.mark.slow),
        ("one.fa", "auto", (2,)),
        ("batch.fa", "auto", (2, 3)),
    ],
)
def test_ranks_write_what_one_thread_writes(mpiexec, files, name, method, all_ranks):
    arguments = [
        "align",
        example("rnasep.sto"),
        files / name,
        "--method",
        method,
        "--scores",
        files / "scores",
    ]
    alone = run(*RNADP, *arguments, "--threads", 1)
    expected = (alone.returncode, alone.stdout, (files / "scores").read_text())
    assert expected[0] == (name == "batch.fa") and "SS_cons" in expected[1]
    for ranks in all_ranks:
        (files / "scores").unlink()
        shared = run(mpiexec, "-n", ranks, *EAGER, *arguments, "--mpi")
        assert (shared.returncode, shared.stdout, (files / "scores").read_text()) == expected, shared.stderr


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["semiglobal", "local"])
def test_ranks_share_a_read_in_the_other_modes(mpiexec, files, mode):
    x = rnadp.read_sequences(files / "one.fa")[0].residues
    (files / "read.fa").write_text(f">read\n{x[40:150]}{'A' * 30}{x[190:]}{'C' * 25}\n")
    arguments = [
        "align",
        example("rnasep.sto"),
        files / "read.fa",
        "--mode",
        mode,
        "--method",
        "divide",
        "-q",
    ]
    alone = run(*RNADP, *arguments, "--threads", 1)
    shared = run(mpiexec, "-n", 3, *EAGER, *arguments, "--mpi")
    assert "c" * 20 in alone.stdout
    assert (shared.returncode, shared.stdout) == (0, alone.stdout)


def test_bad_input_ends_every_rank_with_its_message(mpiexec, files):
    job = run(mpiexec, "-n", 3, *RNADP, "align", example("trna.sto"), files / "absent.fa", "--mpi")
    assert job.returncode == 2 and job.stderr.count("absent.fa") == 1 and "Traceback" not in job.stderr


def run_with_a_fault(mpiexec, files, ranks, fault, *options):
    """Align one sequence on all ranks. Each prints its process number, and rank 1 meets `fault`."""
    script = (
        "import os, signal\n"
        "from mpi4py import MPI\n"
        "from rnadp.cli import main\n"
        "from rnadp.cyk._fast import wavefront\n"
        "os.write(1, b'process %d\\n' % os.getpid())\n"
        "MPI.COMM_WORLD.barrier()\n"
        f"if MPI.COMM_WORLD.rank == 1: wavefront.sweep = lambda *_: {fault}\n"
        "main()"
    )
    arguments = ["align", example("rnasep.sto"), files / "one.fa", "--method", "divide", "--mpi", *options]
    return run(mpiexec, "-n", ranks, sys.executable, "-c", script, *arguments, cwd=files)


def test_an_error_on_a_later_rank_ends_the_job(mpiexec, files):
    job = run_with_a_fault(mpiexec, files, 3, "1 / 0")
    assert job.returncode != 0 and "Error on rank 1" in job.stderr and "ZeroDivisionError" in job.stderr


def test_killing_one_rank_ends_the_job(mpiexec, files):
    job = run_with_a_fault(
        mpiexec, files, 2, "os.kill(os.getpid(), signal.SIGKILL)", "-o", files / "never.sto"
    )
    assert job.returncode != 0 and "Traceback" not in job.stderr
    assert not (files / "never.sto").exists()
    processes = re.findall(r"^process (\d+)$", job.stdout, re.MULTILINE)
    assert len(processes) == 2
    for number in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            _, alive = psutil.wait_procs([psutil.Process(int(number))], timeout=10)
            assert all(rank.status() == psutil.STATUS_ZOMBIE for rank in alive)


def test_an_mpi_pool_executor_aligns_a_batch(mpiexec, tmp_path):
    (tmp_path / "pool.py").write_text(
        "import rnadp\nfrom rnadp.data import example\nfrom mpi4py.futures import MPIPoolExecutor\n"
        "if __name__ == '__main__':\n"
        "    model = rnadp.build(rnadp.read_alignment(example('trna.sto')))\n"
        "    given = model, rnadp.read_sequences(example('trna.fa'))\n"
        "    with MPIPoolExecutor() as pool:\n"
        "        shared = rnadp.align_all(*given, executor=pool)\n"
        "    print(shared.scores.rows == rnadp.align_all(*given).scores.rows)\n"
    )
    job = run(mpiexec, "-n", 3, sys.executable, "-m", "mpi4py.futures", tmp_path / "pool.py")
    assert job.stdout.strip() == "True", job.stderr


def test_a_mismatched_launcher_is_explained(mpiexec):
    arguments = ["align", example("trna.sto"), example("trna.fa"), "--mpi"]
    job = run(*RNADP, *arguments, env=os.environ | {"OMPI_COMM_WORLD_SIZE": "4"})
    assert job.returncode == 2 and "launcher started 4 ranks" in job.stderr


def test_without_the_extra_the_message_says_what_to_install():
    hidden = "import sys; sys.modules['mpi4py'] = None; from rnadp.cli import main; main()"
    job = run(sys.executable, "-c", hidden, "align", example("trna.sto"), example("trna.fa"), "--mpi")
    assert job.returncode == 2 and 'pip install ".[mpi]"' in job.stderr


@pytest.mark.slow
def test_mpiexec_without_mpi_warns_once(mpiexec, tmp_path):
    job = run(
        mpiexec, "-n", 2, *RNADP, "align", example("toy.sto"), example("toy.sto"), "-o", "out", cwd=tmp_path
    )
    assert job.returncode == 0 and job.stderr.count("Add --mpi") == 1
    assert os.listdir(tmp_path) == ["out"]


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 4], ids=["shared", "dealt"])
def test_ranks_agree_on_the_least_of_their_default_memories(mpiexec, tmp_path, count):
    script = (
        "from mpi4py import MPI; from rnadp._runtime import resources; from rnadp.cli import main;"
        "resources._DEFAULT_MEMORY = [10**9, 10**5][MPI.COMM_WORLD.rank]; main()"
    )
    residues = rnadp.read_sequences(example("rnasep.fa"))[0].residues
    (tmp_path / "reads.fa").write_text("".join(f">r{k}\n{residues}\n" for k in range(count)))
    arguments = ["align", example("rnasep.sto"), "reads.fa", "--mpi", "--method", "divide"]
    job = run(mpiexec, "-n", 2, sys.executable, "-c", script, *arguments, cwd=tmp_path)
    assert job.returncode == 1 and job.stderr.count("over the limit of 100.0 kB") == count
