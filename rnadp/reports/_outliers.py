"""The sequences of a batch that a curator should look at."""

from typing import TYPE_CHECKING, NamedTuple

from rnadp._core.display import counted
from rnadp._core.table import Table
from rnadp.reports._faults import Fault, faults_of
from rnadp.reports._spread import FEWEST_FOR_SPREAD, far_sides
from rnadp.reports._survey import Surveyed, survey_of

if TYPE_CHECKING:
    from rnadp.cyk import AlignedBatch

_MOST_FAULTS_NAMED = 2
_LOOSE_END_BITS = 4  # the most that the global mode is taken to charge for each
_FEW_REVERSED = 0.2  # of the batch
_BELOW_CHANCE = "scores below chance"
_LENGTH_IN_WORDS = {1: "far longer than the others", -1: "far shorter than the others"}


class _Rank(NamedTuple):
    """Worse ones sort first."""

    is_placed: bool
    minus_size: float
    score: float


def outliers(batch: "AlignedBatch") -> Table:
    """The sequences to look at, worst first, each with the reason and the place.

    Failures come first. Next are those that look reversed or fit no better than by chance, from the lowest
    score up. Then come those with faults, by how many columns and residues these affect: a broken or missing
    helix, a long deletion, insertion or overhang, a long unsure stretch (with posteriors), or a fit far worse
    than the others'. Last are those aligned as their reverse complement, if few were.

    What the model expects is no fault, nor is what many of the sequences share: see `departures` for that.
    Neither is length alone, a free flank, an N, or what a read does not cover. The manual's page on findings
    has the thresholds.

    Parameters
    ----------
    batch : AlignedBatch
        What `rnadp.align_all` returned, in any mode.

    Returns
    -------
    Table
        The columns "name", "length" (residues), "score" (bits; None for a failure) and "why", which names
        the two largest faults. Consensus columns, and the residues as they were given, count from 1.

    Examples
    --------
    >>> import rnadp
    >>> from rnadp.data import example
    >>> model = rnadp.build(rnadp.read_alignment(example("trna.sto")))
    >>> gene = model.consensus
    >>> batch = rnadp.align_all(model, {"plain": gene, "tailed": gene + "A" * 20})
    >>> outliers(batch)["why"]
    ["20 nt overhang at the 3' end (residues 73-92)"]
    """
    survey = survey_of(batch)
    length_sides = far_sides([len(row.result.sequence) for row in survey.rows]).tolist()
    strands = [row.result.strand for row in survey.rows]
    few_reversed = len(strands) >= FEWEST_FOR_SPREAD and strands.count("-") <= _FEW_REVERSED * len(strands)
    found = []
    for row, faults, length_side in zip(survey.rows, faults_of(survey), length_sides):
        reasons = _faults_in_words(row, faults, length_side) if row.is_placed else _misfit(row, length_side)
        result = row.result
        if few_reversed and result.strand == "-" and row.is_placed:
            reasons.append("aligned as its reverse complement")
        if reasons:
            rank = _Rank(row.is_placed, -sum(fault.size for fault in faults), result.score)
            found.append((rank, (result.name, len(result.sequence), result.score, "; ".join(reasons))))
    failures = [(result.name, len(result.sequence), None, result.status) for result in batch.failed]
    return Table(("name", "length", "score", "why"), [*failures, *(cells for _, cells in sorted(found))])


def _misfit(row: Surveyed, length_side: int) -> list[str]:
    """Why an alignment means nothing, so that there is no place to name."""
    reasons = list(row.result.flags)
    if row.result.score < 0:
        reasons = [flag for flag in reasons if "chance" not in flag]  # which would only say it again
        reasons.append(_BELOW_CHANCE)
    if length_side:
        reasons.append(_LENGTH_IN_WORDS[length_side])
    return reasons


def _faults_in_words(row: Surveyed, faults: list[Fault], length_side: int) -> list[str]:
    named = faults[:_MOST_FAULTS_NAMED]
    reasons = [fault.words for fault in named]
    if len(faults) > len(named):
        reasons.append(counted(len(faults) - len(named), "more fault"))
    if row.result.score + _LOOSE_END_BITS * row.loose_ends < 0:
        reasons.append(_BELOW_CHANCE)
    if length_side and any(fault.growth == length_side for fault in named):
        reasons.append(_LENGTH_IN_WORDS[length_side])
    return reasons
