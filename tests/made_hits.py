"""Hits that are put together by hand, so that their tests need no search."""

import io
from dataclasses import replace
from functools import cache

import rnadp
from rnadp.data import example
from rnadp.scan._hit import Hit
from rnadp.scan._hits import Hits, Searched


@cache
def trna_model():
    return rnadp.build(rnadp.read_alignment(example("trna.sto")))


def hit(start=10, end=82, score=50.0, **fields):
    usual = Hit(0, 0, "chr1", "", start, end, "+", score, 0.0, 0, 72, False, False, "ACGU")
    return usual._replace(**fields)


def hits_of(found, families=("tRNA",), **facts):
    """Each of `families` is a model, or a name for the model of tRNA."""
    models = [replace(trna_model(), name=one) if isinstance(one, str) else one for one in families]
    lengths = {}
    for one in found:
        lengths[one.sequence_index] = max(one.end, lengths.get(one.sequence_index, 0))
    searched = Searched("genome.fa", 3, 12_000, 24_000.0, "default", "E <= 0.01", lengths)
    return Hits(models, found, [None] * len(models), searched._replace(**facts))


def written(hits, format):
    handle = io.StringIO()
    hits.write(handle, format)
    return handle.getvalue()
