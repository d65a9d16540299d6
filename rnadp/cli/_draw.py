"""`rnadp draw`"""

import click

import rnadp
from rnadp._core.alignment import require_rna, structure_of
from rnadp._core.errors import warn
from rnadp.cli import _options
from rnadp.drawing._colourings import COLOURINGS


@click.command()
@click.argument("alignment")
@_options.output
@click.option("--row", metavar="NAME", help="Draw this sequence.  [default: the consensus]")
@click.option(
    "--colour",
    "--color",
    type=click.Choice(tuple(COLOURINGS)),
    help="What the colours show.  [default: pairs, which are kept, compensated or broken]",
)
@_options.name
@_options.structure
@_options.quiet
def draw(
    alignment: str,
    output: str,
    row: str | None,
    colour: str | None,
    name: str | None,
    structure: str | None,
    quiet: bool,
) -> None:
    """Draw the structure of an alignment's consensus, or of one row, as SVG.

    ALIGNMENT is Stockholm with an SS_cons line, another alignment with --structure, or one folded RNA, such
    as CT or the output of RNAfold.
    """
    _options.check_outputs([output], [alignment, structure or None])
    msa = rnadp.read_alignment(alignment, name=name, structure=structure)
    require_rna(msa)
    drawing = rnadp.draw(msa, row, colour=colour)
    if structure is None and structure_of(msa) is None and (row, "SS") not in msa.residue_annotation:
        remedy = "Give one with --structure or, if the rows have their own, choose a row with --row."
        warn(f"there is no structure for the consensus, so no pairs are drawn. {remedy}", msa.source)
    drawing.save(output)
