"""`rnadp demo`"""

import time
import tracemalloc
from collections.abc import Callable
from typing import TypeVar

import click

import rnadp
from rnadp._runtime.resources import format_bytes
from rnadp.cyk._plan import paper_full_size
from rnadp.data import example

Result = TypeVar("Result")
_METHODS = ("certified", "divide")
_WARM_UP_RESIDUES = 20
_WIDTH = 66
_EXCERPT_COLUMNS = 3 * _WIDTH


@click.command()
def demo() -> None:
    """Align an SSU rRNA to its family's structure, co-fold two tRNAs, and search a genome."""
    _align_an_rrna()
    _cofold_two_trnas()
    _search_a_genome()
    click.echo("\nNext: `rnadp lab` opens the lessons, and `rnadp align --help` takes your own files.")


def _timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    result = work()
    return result, time.perf_counter() - started


def _align_an_rrna() -> None:
    click.secho("1. An SSU rRNA, aligned to its family's structure\n", bold=True)
    family = rnadp.read_alignment(example("ssu.sto"))
    (rna,) = rnadp.read_sequences(example("ssu.fa"))
    model = rnadp.build(family)
    tree = model.tree
    click.echo(
        f"Model of {len(family)} aligned rRNAs: {tree.consensus_columns:,} columns, "
        f"{tree.base_pairs} base pairs, {tree.states:,} states."
    )
    click.echo(f"Sequence: {rna.name}, {len(rna):,} residues.\n")
    for method in _METHODS:  # so that compiling is not timed
        rnadp.align(model, rna.residues[:_WARM_UP_RESIDUES], method, progress=False)

    rows = []
    for method in _METHODS:
        result, row = _measure(model, rna, method)
        rows.append(row)
    full_size = format_bytes(paper_full_size(tree, len(rna)))
    rows.append(("full CYK", "(not run)", "", full_size, "100%"))
    click.echo(f"{result.text(_EXCERPT_COLUMNS, _WIDTH)}\n")
    click.echo(rnadp.Table(("method", "optimal score", "time", "memory", "cells computed"), rows))


def _measure(
    model: rnadp.Model, rna: rnadp.Sequence, method: str
) -> tuple[rnadp.AlignedSequence, tuple[str, ...]]:
    """Align by one method. With the result comes its row of the table."""
    tracemalloc.start()
    result, seconds = _timed(lambda: rnadp.align(model, rna, method))
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    cells = f"{100 * (result.cell_share or 1):.3g}%"
    return result, (method, f"{result.score:,.2f} bits", f"{seconds:.2f} s", format_bytes(peak_bytes), cells)


def _cofold_two_trnas() -> None:
    click.secho("\n2. Two tRNAs, aligned and folded together, with no model\n", bold=True)
    a, _, b, *_ = rnadp.read_sequences(example("trna.fa"))
    rnadp.cofold(a, b)  # so that compiling is not timed
    pair, seconds = _timed(lambda: rnadp.cofold(a, b))
    click.echo(f"{pair.text()}\nFound in {seconds:.2f} s.")


def _search_a_genome() -> None:
    click.secho("\n3. A piece of a chloroplast genome, searched for tRNA genes\n", bold=True)
    model = rnadp.build(rnadp.read_alignment(example("trna-120.sto")))
    genome = example("genome.fa")
    rnadp.search(model, genome, progress=False)  # so that compiling and calibrating are not timed
    hits, seconds = _timed(lambda: rnadp.search(model, genome))
    click.echo(f"{hits.summary()}\nFound in {seconds:.2f} s.")
