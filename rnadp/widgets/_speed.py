"""The widgets of the lessons on the wavefront and on certified bounds."""

from dataclasses import replace
from typing import Any

from rnadp import plots, teaching
from rnadp.cm import Model
from rnadp.cyk import PARTITIONS, Certificate, WavefrontReplay, certificate
from rnadp.widgets._explorer import Explorer, choice, slider

_LATENCIES = {"none": 0.0, "5 µs": 5e-6, "50 µs": 50e-6, "0.5 ms": 5e-4, "5 ms": 5e-3}


def explore_partitions(replay: WavefrontReplay, workers: int = 4, partition: str = "equal width") -> Explorer:
    """Choose how the columns are shared, and among how many workers."""

    def draw(workers: int, partition: str) -> tuple[Any, ...]:
        most = max(replay.columns(workers, partition=partition)["share"])
        words = f"The busiest worker has {most:.0%} of the work, so {workers} workers"
        return f"{words} can be at most {1 / most:.1f} times as fast as one.", plots.partition(
            replay, workers, partition
        )

    return Explorer(
        draw, workers=slider("workers", workers, 1, 20), partition=choice("partition", PARTITIONS, partition)
    )


def explore_timeline(replay: WavefrontReplay, workers: int = 4, partition: str = "balanced") -> Explorer:
    """Change the workers, the partition and the network, and see the simulated run."""
    alone = replay.seconds(1)

    def draw(workers: int, partition: str, latency: float) -> tuple[Any, ...]:
        timeline = replay.timeline(workers, replace(replay.costs, latency=latency), partition=partition)
        return f"Predicted speed-up: {alone / max(timeline['end']):.1f}.", plots.timeline(timeline)

    return Explorer(
        draw,
        workers=slider("workers", workers, 1, 12, width="280px"),
        partition=choice("partition", PARTITIONS, partition),
        latency=choice("latency", _LATENCIES, 50e-6),
    )


def explore_rounds(certificate: Certificate, round: int = 0) -> Explorer:
    """Step through the rounds of tightening, and see the windows narrow."""
    rounds = list(certificate.rounds)

    def draw(round: int) -> tuple[Any, ...]:
        words = "The optimum lies between {lower:.1f} and {upper:.1f} bits.".format(**rounds[round])
        return words, plots.bound_windows(certificate, round=round)

    return Explorer(draw, round=slider("round", round, 0, len(rounds) - 1))


def explore_windows(model: Model, sequence: str, percent: int = 0) -> Explorer:
    """Mutate more and more of a sequence, and see the windows widen."""

    def draw(percent: int) -> tuple[Any, ...]:
        proof = certificate(model, teaching.scramble(sequence, percent / 100))
        first, words = proof.rounds["cell_share"][0], f"The optimum is {proof.result.score:.1f} bits."
        words += f" The first bounds lie {proof.result.bound_gap:.1f} bits apart,"
        words += f" and round 0 leaves {100 * first:.3g}% of the cells."
        return words, plots.bound_windows(proof, reach=len(sequence) // 2)

    return Explorer(draw, percent=slider("bases changed (%)", percent, 0, 75, width="480px"))
