"""Where a batch as a whole departs from its model."""

from typing import TYPE_CHECKING

from rnadp._core.table import Table
from rnadp.cm._findings.excesses import INSERTION, Excess, excesses
from rnadp.reports._places import from_to, largest_first
from rnadp.reports._survey import survey_of

if TYPE_CHECKING:
    from rnadp.cyk import AlignedBatch


def departures(batch: "AlignedBatch") -> Table:
    """The helices and stretches at which a batch as a whole departs from its model, worst first.

    A place is listed if the share of pairs broken, of pairs or columns deleted, or of sequences that insert
    there is at least 15 points above what the model expects, by more than chance explains. The more residues
    that affects, the worse. Only the sequences that cover a place count there, and none that looks reversed
    or fits no better than by chance. The manual's page on findings has the rules in full.

    Parameters
    ----------
    batch : AlignedBatch
        What `rnadp.align_all` returned, in any mode.

    Returns
    -------
    Table
        With no rows if nothing stands out. "finding" is "helix broken", "helix missing", "columns deleted",
        "columns replaced" (by other residues) or "insertion of about N nt". "columns" is text that names
        consensus columns, from 1. "sequences" is how many cover them. "observed %" and "expected %" are
        shares: of a helix's pairs, that are broken or that are missing; of the columns, that are deleted or
        replaced; or of the sequences, that insert.

    Examples
    --------
    >>> import rnadp
    >>> from rnadp.data import example
    >>> model = rnadp.build(rnadp.read_alignment(example("trna.sto")))
    >>> gene = model.consensus
    >>> unpaired = gene[:26] + "AAAAA" + gene[31:38] + "AAAAA" + gene[43:]
    >>> departures(rnadp.align_all(model, [unpaired] * 10))
    finding       columns           sequences  observed %  expected %
    helix broken  26-30 with 38-42         10         100          12
    """
    survey = survey_of(batch)
    found = largest_first(excesses(survey.tally, survey.expectation))
    return Table(("finding", "columns", "sequences", "observed %", "expected %"), map(_row, found))


def _row(excess: Excess) -> tuple[str, str, int, int, int]:
    if excess.kind == INSERTION:
        ((_, gap),) = excess.spans
        finding = f"insertion of about {excess.inserted:,.0f} nt"
        columns = f"after {gap}"
    else:
        finding = excess.kind
        columns = " with ".join(map(from_to, excess.spans))
    return finding, columns, excess.sequences, round(100 * excess.observed), round(100 * excess.expected)
