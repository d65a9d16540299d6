"""From an annotated alignment to a model. docs/models.md gives the evidence for each default."""

import logging
import re
from collections import Counter
from dataclasses import replace
from numbers import Real
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alignment import MISFIT_TAG, Alignment, consensus_mask, structure_of
from rnadp._core.alphabet import GAP_CHARACTERS
from rnadp._core.display import counted, some_names
from rnadp._core.errors import InputError, require_choice, warn
from rnadp._core.limits import require_within
from rnadp._core.structure import UNPAIRED, among, parse_structure, standard_structure
from rnadp.cm._building.counts import Counts, count_parses
from rnadp.cm._building.estimating import effective_count, emission_scores, transition_scores
from rnadp.cm._building.priors import PRIORS, Prior, load_prior
from rnadp.cm._building.refining import refined
from rnadp.cm._building.rows import (
    Rows,
    mostly_filled,
    position_weights,
    require_alignment,
    without_misfits,
    without_missing_ends,
)
from rnadp.cm._model import Model
from rnadp.cm._tree import GuideTree
from rnadp.cm._wuss import pseudoknots, wuss

CONSENSUS_RULES = ("gaps", "rf")
WEIGHTS = ("position", "none")
ENTROPY = 0.65  # bits a consensus column
_THRESHOLDS = ("GA", "TC", "NC")  # Rfam's gathering threshold, trusted cutoff and noise cutoff, in bits
_FIRST_NUMBER = re.compile(r"-?\d{1,9}(\.\d*)?(?=[\s;]|$)", re.ASCII)
_log = logging.getLogger("rnadp")


class CountedAlignment(NamedTuple):
    """What `count_alignment` finds."""

    rows: Rows
    is_consensus: NDArray[np.bool_]  # for each column of the rows
    counts: Counts  # on the tree of those columns


def build(
    msa: Alignment,
    *,
    consensus: str = "gaps",
    weights: str = "position",
    prior: str = "rfam",
    entropy: float = ENTROPY,
    structure: str | None = None,
    refine: bool = False,
) -> Model:
    """Build a covariance model from an alignment, or from one sequence, and its structure.

    Where a row is a fragment (it has `~`, or a long gap at an end), what it lacks counts as missing, not as
    deleted. Pseudoknots are scored as unpaired columns, but stay in the model's `annotation`.

    Parameters
    ----------
    msa : Alignment
        The aligned sequences of one family, as from `read_alignment`.
    consensus : str
        Which columns the model matches; the rest are insertions. "gaps" takes those where at least half
        the rows hold a residue, and "rf" those that the RF line marks. A base pair is kept if both its
        columns are.
    weights : str
        "position" makes near copies share their weight (Henikoff and Henikoff 1994). "none" counts every
        row once.
    prior : str
        What is added to the counts. "rfam" was fitted to Rfam's seed alignments; "laplace" adds one to each.
    entropy : float
        Emission counts are scaled down until a consensus column holds this many bits of relative entropy,
        on average. It must be above 0 and at most 2, which keeps them all.
    structure : str or None
        The consensus structure in WUSS or dot-bracket notation, with a symbol for each column of `msa`.
        "" builds a model with no base pairs. None takes SS_cons or else, if there is one row, its SS line.
    refine : bool
        Whether to realign the rows to the model and rebuild it, until nothing changes. This helps a rough
        alignment, but not a curated one.

    Returns
    -------
    Model
        Named after the alignment, or else after its file. Its `header` has the alignment's GA, TC and NC.

    Raises
    ------
    InputError
        If an option is not valid, `msa` is not an alignment of RNA or has no consensus column, the structure
        is absent, unbalanced or of another length, or "rf" finds no RF line.

    Warns
    -----
    InputWarning
        If a pseudoknot's letter has no partner, refining has not settled after 50 rounds, or rows that
        `multifold` flagged MISFIT are left out.

    Examples
    --------
    >>> build(Alignment(["a"], ["GGGAAACCC"]), structure="(((...)))").structure
    '<<<___>>>'
    """
    require_alignment(msa)
    msa = _members(msa)
    _check(msa, consensus, weights, prior, entropy)
    return build_with(
        load_prior(prior),
        msa,
        _structure_of(msa, structure),
        consensus=consensus,
        weights=weights,
        entropy=entropy,
        refine=refine,
    )


def build_with(
    prior: Prior,
    msa: Alignment,
    structure: str,
    *,
    consensus: str = "gaps",
    weights: str = "position",
    entropy: float = ENTROPY,
    refine: bool = False,
) -> Model:
    """As `build`, but with any prior, and on input that has been checked."""
    found = count_alignment(msa, structure, consensus, weights)
    fragments = found.rows.fragments
    if fragments:
        _log.info(f"Found {counted(fragments, 'fragment')}; what is missing does not count as deleted.")
    model = replace(
        estimate(found.counts, prior, len(msa), entropy),
        name=msa.name or _file_stem(msa.source),
        accession=msa.accession,
        description=msa.description,
        annotation=_annotation(found.counts.tree, structure, found.is_consensus, msa.source),
        reference=_kept(msa.reference or "", found.is_consensus) if consensus == "rf" else None,
        header=_thresholds(msa),
    )
    if not refine:
        return model

    def rebuild(realigned: Alignment) -> Model:
        counts = count_alignment(realigned, realigned.column_annotation["SS_cons"], "rf", weights).counts
        return estimate(counts, prior, len(msa), entropy)

    return refined(model, found.rows, found.is_consensus, rebuild)


def count_alignment(
    msa: Alignment, structure: str, consensus: str = "gaps", weights: str = "position"
) -> CountedAlignment:
    """Weigh the rows, choose the consensus columns, and count the rows' parses on the tree of those."""
    partners = parse_structure(structure)
    rows = without_missing_ends(msa.rows, partners != UNPAIRED)
    row_weights = position_weights(rows) if weights == "position" else np.ones(len(msa))
    is_consensus = _choose_consensus(msa, rows, consensus, weights)
    if not is_consensus.any():
        cause = "RF marks no column" if consensus == "rf" else "every column is mostly gaps"
        raise InputError(f"there is no consensus column: {cause}", msa.source)
    require_within("consensus columns", int(is_consensus.sum()), msa.source)
    tree = GuideTree.from_structure(among(partners, is_consensus))
    return CountedAlignment(rows, is_consensus, count_parses(tree, rows, is_consensus, row_weights))


def _choose_consensus(msa: Alignment, rows: Rows, consensus: str, weights: str) -> NDArray[np.bool_]:
    if consensus == "rf":
        return consensus_mask(msa.reference)
    if weights == "none":  # Eddy's rule to the letter: no gap is taken for missing data unless it is a ~
        return mostly_filled(Rows.whole(msa.rows).tally(np.ones(len(msa))))
    # Weights would favour the odd rows, whose gaps are the least typical, so only copies share a vote.
    copies = Counter(msa.rows)
    votes = np.array([1 / copies[row] for row in msa.rows])
    return mostly_filled(rows.tally(votes))


def estimate(counts: Counts, prior: Prior, rows: int, entropy: float) -> Model:
    """The model that the counts from so many `rows` give, as yet without a name or annotation."""
    effective = effective_count(counts, prior, rows, entropy)
    return Model(
        tree=counts.tree,
        transitions=transition_scores(counts, prior),
        emissions=emission_scores(counts, prior, effective / rows),
        sequence_count=rows,
        effective_count=effective,
    )


def _members(msa: Alignment) -> Alignment:
    members = without_misfits(msa)
    kept = set(members.names)
    if left_out := [name for name in msa.names if name not in kept]:
        remedy = f"delete a row's #=GS {MISFIT_TAG} line to keep it"
        warn(f"left out {some_names(left_out)}, flagged as not fitting; {remedy}", msa.source)
    return members


def _check(msa: Alignment, consensus: str, weights: str, prior: str, entropy: float) -> None:
    require_choice("consensus rule", consensus, CONSENSUS_RULES)
    require_choice("weights", weights, WEIGHTS)
    require_choice("prior", prior, PRIORS)
    if not (isinstance(entropy, Real) and 0 < float(entropy) <= 2):
        raise InputError(f"the entropy must be above 0 and at most 2 bits, not {entropy!r}")
    if not any(row.strip(GAP_CHARACTERS) for row in msa.rows):
        raise InputError("the alignment holds no residue", msa.source)
    if consensus == "rf" and msa.reference is None:
        raise InputError("the alignment has no #=GC RF line", msa.source, remedy="Use --consensus gaps.")


def _structure_of(msa: Alignment, given: str | None) -> str:
    if given == "":
        return "." * msa.columns
    structure = given or structure_of(msa)
    if structure is None:
        remedy = (
            "Add a #=GC SS_cons line, or give one to `rnadp build --structure`; --no-structure builds "
            'without base pairs. In Python, pass structure="((...))" or structure="" to rnadp.build. '
            "For unaligned RNAs, `rnadp multifold` finds an alignment and a structure."
        )
        raise InputError("the alignment has no consensus structure", msa.source, remedy=remedy)
    if len(structure) != msa.columns:
        cause = f"the structure has {len(structure):,} columns, but the alignment has {msa.columns:,}"
        raise InputError(cause, msa.source, remedy="Give one symbol for each column, gaps included.")
    return standard_structure(structure, lambda column: (msa.source, None))


def _annotation(tree: GuideTree, structure: str, is_consensus: NDArray[np.bool_], source: str | None) -> str:
    """The tree's structure, with the letters of the pseudoknots that join two consensus columns."""
    knots = pseudoknots(structure)
    strays = sum(map(str.isalpha, structure)) - 2 * len(knots)
    if strays > 0:
        warn(f"took {counted(strays, 'letter')} of the structure as unpaired, for want of a partner", source)
    kept = [(left, right) for left, right in knots if is_consensus[left] and is_consensus[right]]
    symbols = list(wuss(tree))
    consensus_index = np.cumsum(is_consensus) - 1
    for left, right in kept:
        symbols[consensus_index[left]] = structure[left]
        symbols[consensus_index[right]] = structure[right]
    if kept:
        _log.info(f"Set aside {counted(len(kept), 'pseudoknotted pair')}: unscored, but kept in SS_cons.")
    return "".join(symbols)


def _kept(line: str, is_consensus: NDArray[np.bool_]) -> str:
    return "".join(letter for letter, keep in zip(line, is_consensus.tolist()) if keep)


def _thresholds(msa: Alignment) -> tuple[tuple[str, str], ...]:
    """Header lines for those that the alignment gives as numbers; old seeds have `NC undefined`."""
    given = dict(msa.file_annotation)
    found = {tag: _FIRST_NUMBER.match(given.get(tag, "")) for tag in _THRESHOLDS}
    return tuple((tag, f"{float(number[0]):.2f}") for tag, number in found.items() if number)


def _file_stem(source: str | None) -> str:
    """A file's name up to its first dot; "model" if the source has no such name."""
    stem, dot, _ = PurePath(source or "").name.partition(".")
    return stem if stem and dot else "model"
