"""Optimal alignment to a covariance model by CYK (Eddy 2002; Liu and Schmidt 2004)."""

from rnadp.cyk._align import Decks, align, align_all, inside_outside, score
from rnadp.cyk._certificate import Certificate, certificate
from rnadp.cyk._recorder import Recorder
from rnadp.cyk._replay import PARTITIONS, Costs, WavefrontReplay
from rnadp.cyk._results import AlignedBatch, AlignedSequence

__all__ = [
    "PARTITIONS",
    "AlignedBatch",
    "AlignedSequence",
    "Certificate",
    "Costs",
    "Decks",
    "Recorder",
    "WavefrontReplay",
    "align",
    "align_all",
    "certificate",
    "inside_outside",
    "score",
]
