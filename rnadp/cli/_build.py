"""`rnadp build`, `rnadp info` and `rnadp emit`."""

import json
import logging
from typing import Any

import click

import rnadp
from rnadp._core.display import counted
from rnadp.cli import _options
from rnadp.cm._building.build import CONSENSUS_RULES, ENTROPY, WEIGHTS
from rnadp.cm._building.priors import PRIORS
from rnadp.formats._a2m import FASTA_FORMATS
from rnadp.formats._output import atomic_output
from rnadp.formats._readers import load_model


@click.command(context_settings={"show_default": True})
@click.argument("family")
@_options.output
@_options.name
@_options.structure
@click.option(
    "--informat",
    type=click.Choice(FASTA_FORMATS, case_sensitive=False),
    help="Whether FASTA in mixed case is aligned FASTA or A2M, if it could be either.",
)
@click.option("--no-structure", is_flag=True, help="Build a model with no base pairs.")
@click.option(
    "--consensus",
    type=click.Choice(CONSENSUS_RULES),
    default=CONSENSUS_RULES[0],
    help="Take the columns that are at least half residues, or those that the RF line marks.",
)
@click.option(
    "--weights",
    type=click.Choice(WEIGHTS),
    default=WEIGHTS[0],
    help="Make near copies share their weight, or count every row once.",
)
@click.option(
    "--prior",
    type=click.Choice(PRIORS),
    default=PRIORS[0],
    help="Use priors fitted to Rfam, or add one to every count.",
)
@click.option(
    "--entropy",
    type=float,
    default=ENTROPY,
    metavar="BITS",
    help="Scale counts down to this much information a column; 2 keeps them all.",
)
@click.option("--refine", is_flag=True, help="Realign the rows and rebuild, until nothing changes.")
@_options.quiet
def build(
    family: str,
    output: str,
    name: str | None,
    structure: str | None,
    informat: str | None,
    no_structure: bool,
    quiet: bool,
    **how: Any,
) -> None:
    """Build a covariance model from an alignment, and write it as a .cm file.

    FAMILY is Stockholm with an SS_cons line, or aligned FASTA, A2M or Clustal with --structure.
    One sequence is enough: CT, BPSEQ, or the output of RNAfold or tRNAscan-SE. For unaligned RNAs,
    run `rnadp multifold` first.
    """
    if no_structure and structure:
        raise click.UsageError("Give --structure or --no-structure, not both.")
    if no_structure:
        structure = ""
    _options.check_outputs([output], [family, structure or None])
    msa = rnadp.read_alignment(family, name=name, structure=structure, format=informat)
    # Any other structure is in the alignment by now.
    model = rnadp.build(msa, structure="" if structure == "" else None, **how)
    model.save(output)
    sizes = f"{counted(model.tree.consensus_columns, 'column')}, {counted(model.tree.base_pairs, 'pair')}"
    rows = f"{counted(model.sequence_count or 0, 'sequence')} ({model.effective_count:,.1f} effective)"
    logging.getLogger("rnadp").info(f"Built {model.name}: {sizes}, from {rows}.")


@click.command()
@click.argument("model")
@click.option("--json", "as_json", is_flag=True, help="Print the sizes as a JSON object.")
@_options.name
@_options.quiet
def info(model: str, as_json: bool, name: str | None, quiet: bool) -> None:
    """Print the sizes of a model.

    MODEL is a .cm file or an annotated alignment.
    """
    cm = load_model(model, name)
    if as_json:
        click.echo(json.dumps(cm.info()))
        return
    facts = {
        "name": cm.name,
        "accession": cm.accession,
        "description": cm.description,
        "sequences": cm.sequence_count or None,
        "effective sequences": round(cm.effective_count or 0, 2) or None,
    }
    for label, value in (facts | cm.info()).items():
        if value is not None:
            click.echo(f"{label.replace('_', ' '):20} {value}")


@click.command()
@click.argument("model")
@click.option("-n", "--number", type=click.IntRange(min=1), default=10, show_default=True, help="How many.")
@click.option("--seed", type=int, help="Make the draw repeatable.")
@_options.output
@_options.format
@click.option("--sequences", metavar="FILE", help="Write them here too, as unaligned FASTA.")
@_options.name
@_options.quiet
def emit(
    model: str,
    number: int,
    seed: int | None,
    output: str,
    format: str | None,
    sequences: str | None,
    name: str | None,
    quiet: bool,
) -> None:
    """Draw sequences from a model, aligned by their true parses.

    MODEL is a .cm file or an annotated alignment.
    """
    _options.check_outputs([output, sequences], [model])
    cm = load_model(model, name)
    parses = cm.sample(number, seed)
    msa = cm.to_alignment(parses)
    msa.file_annotation.append(("CC", f"Simulated: drawn from the model {cm.name}"))
    msa.save(output, format)
    if sequences:
        with atomic_output(sequences) as handle:
            for row_name, parse in zip(msa.names, parses):
                handle.write(f">{row_name}\n{parse.sequence}\n")
