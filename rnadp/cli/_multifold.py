"""`rnadp multifold`"""

import logging

import click

import rnadp
from rnadp._core.display import counted
from rnadp._core.errors import warn
from rnadp._core.structure import UNPAIRED, parse_structure
from rnadp._runtime.batches import Workers
from rnadp._runtime.ranks import read_once
from rnadp._runtime.resources import agreed_memory, thread_count
from rnadp.cli import _options
from rnadp.cli._batches import on_every_rank
from rnadp.cyk._strands import STRANDS
from rnadp.multiple._multifold import multifold_with, require_foldable


@click.command()
@click.argument("sequences")
@_options.output
@_options.format
@click.option(
    "--strand",
    type=click.Choice(STRANDS),
    default="given",
    show_default=True,
    help="Flag a sequence that fits better reversed, or (both) turn it round.",
)
@_options.threads
@_options.memory
@_options.mpi
@_options.quiet
def multifold(
    sequences: str,
    output: str,
    format: str | None,
    strand: str,
    threads: int | None,
    memory: str | None,
    mpi: bool,
    quiet: bool,
) -> None:
    """Align the related RNAs in SEQUENCES and find their common structure, by a heuristic.

    The result is ready for `rnadp build`. Only Stockholm holds its structure, its support and its flags.
    """

    def read() -> list[rnadp.Sequence]:
        _options.check_outputs([output], [sequences])
        given = rnadp.read_sequences(sequences)
        require_foldable(given, _options.input_label(sequences))
        return given

    with on_every_rank(mpi) as is_first:
        given = read_once(read) if mpi else read()
        workers = Workers(agreed_memory(memory, mpi), thread_count(threads), mpi, progress=not quiet)
        family, doubts = multifold_with(given, strand, workers)
        if not is_first:
            return
        for doubt in doubts:
            warn(doubt)
        family.save(output, format)
    pairs = int((parse_structure(family.column_annotation["SS_cons"]) != UNPAIRED).sum()) // 2
    sizes = f"{counted(family.columns, 'column')}, {counted(pairs, 'base pair')}"
    logging.getLogger("rnadp").info(f"Aligned {counted(len(family), 'sequence')}: {sizes}.")
