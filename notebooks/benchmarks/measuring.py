"""Stopwatches for the benchmark notebooks. They need Linux and GNU time."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding
import RNA

import rnadp


class Usage(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def run(*command: object, **environment: object) -> Usage:
    """Seconds and peak memory of a whole process. GNU time starts it, or it would inherit our own peak."""
    variables = os.environ | {name: str(value) for name, value in environment.items()}
    with tempfile.NamedTemporaryFile("r") as report:
        timed = ["time", "-f", "%U %S %M", "-o", report.name, *map(str, command)]
        started = time.perf_counter()
        job = subprocess.run(timed, env=variables, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        wall = time.perf_counter() - started
        if job.returncode:
            raise RuntimeError(f"{command} failed: {job.stderr.decode()}")
        user, system, kibibytes = map(float, report.read().split())
    return Usage(wall, user + system, kibibytes * 1024 / 1e6)


def best(*calls: Callable[[], object], repeats: int = 3) -> list[float]:
    """The least wall time of each call. They take turns, so that the machine's slow spells hit all."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(repeats):
        for call, taken in zip(calls, times):
            started = time.perf_counter()
            call()
            taken.append(time.perf_counter() - started)
    return [min(taken) for taken in times]


def median_ratio(call: Callable[[], object], other: Callable[[], object], repeats: int) -> float:
    """The time of `call` over that of `other`, run straight after it: the median of so many turns."""
    turns = (best(call, other, repeats=1) for _ in range(repeats))
    return statistics.median(first / second for first, second in turns)


def fold_each(*sequences: str) -> None:
    """The time that this takes is the unit F."""
    for sequence in sequences:
        compound = RNA.fold_compound(sequence)
        compound.exp_params_rescale(compound.mfe()[1])
        compound.pf()


def machine() -> str:
    """The processor, as LLVM names it."""
    return llvmlite.binding.get_host_cpu_name()


def infernal_model(name: str, training: Path, folder: Path | str) -> Path:
    """The model that cmbuild makes, built only if the folder lacks it."""
    model = Path(folder, f"{name}.cm")
    if not model.exists():
        model.parent.mkdir(parents=True, exist_ok=True)
        run("cmbuild", "-n", name, model, training)
    return model


def align_file(model: Path, sequences: Path, output: Path, **options: object) -> rnadp.AlignedBatch:
    """The whole job on one thread: read both files, align and write."""
    given = rnadp.read_model(model), rnadp.read_sequences(sequences)
    batch = rnadp.align_all(*given, threads=1, progress=False, **options)
    batch.save(output)
    return batch


def infernal_scores(path: Path) -> list[float]:
    """The bit scores in the file that `cmalign --sfile` wrote."""
    return [float(line.split()[6]) for line in path.read_text().splitlines() if not line.startswith("#")]


def save(rows: list[dict[str, object]], figures: str, name: str) -> rnadp.Table:
    """Write figures/NAME.tsv, with fractions to four figures or two decimals, and return the table."""

    def short(value: object) -> object:
        if not isinstance(value, float):
            return value
        return round(float(value), 2) if abs(value) >= 100 else float(f"{value:.4g}")

    table = rnadp.Table(list(rows[0]), [list(map(short, row.values())) for row in rows])
    Path(figures).mkdir(parents=True, exist_ok=True)
    table.save(Path(figures, f"{name}.tsv"))
    return table
