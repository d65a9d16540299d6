"""Time jobs for the `engine` notebook, with whichever rnadp is first on the path.

Each line of input is a `Job` as JSON, and each line of output its `Timing`. It uses only released calls.
"""

import cProfile
import json
import pstats
import sys
import time
import warnings
from functools import cache
from typing import NamedTuple

from numba.extending import is_jitted

import rnadp


class Job(NamedTuple):
    model: str
    sequences: str
    method: str  # or "score", for the score alone
    output: str | None = None  # if given, reading the inputs and writing this are timed too
    threads: int = 1
    profiled: bool = False


class Timing(NamedTuple):
    seconds: float
    scores: list[float]
    kernels: dict[str, float]  # the seconds in each, if the job is profiled


def read(model: str, sequences: str) -> tuple[rnadp.Model, list[rnadp.Sequence]]:
    return rnadp.read_model(model), rnadp.read_sequences(sequences)


read_once = cache(read)


def scores_of(job: Job) -> list[float]:
    model, sequences = (read if job.output else read_once)(job.model, job.sequences)
    if job.method == "score":
        return [rnadp.score(model, x, threads=job.threads, progress=False) for x in sequences]
    batch = rnadp.align_all(model, sequences, job.method, job.threads, progress=False)
    if job.output:
        batch.save(job.output)
    return [result.score for result in batch]


def seconds_in_kernels(profile: cProfile.Profile) -> dict[str, float]:
    modules = [module for name, module in sys.modules.items() if name.startswith("rnadp.")]
    codes = [value.__code__ for module in modules for value in vars(module).values() if is_jitted(value)]
    kernels = {(code.co_filename, code.co_firstlineno, code.co_name) for code in codes}
    calls = pstats.Stats(profile).stats
    return {
        name: own for (file, line, name), (_, _, own, *_) in calls.items() if (file, line, name) in kernels
    }


def timed(job: Job) -> Timing:
    profile = cProfile.Profile()
    started = time.perf_counter()
    scores = profile.runcall(scores_of, job) if job.profiled else scores_of(job)
    seconds = time.perf_counter() - started
    return Timing(seconds, scores, seconds_in_kernels(profile) if job.profiled else {})


if __name__ == "__main__":
    warnings.simplefilter("ignore", rnadp.InputWarning)
    for request in sys.stdin:
        print(json.dumps(timed(Job(*json.loads(request)))), flush=True)
