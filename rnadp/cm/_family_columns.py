"""Which column of a family's alignment each consensus column of its model came from.

A model does not record this. The rules by which `build` and cmbuild choose columns are tried first, since
they are exact. Where none fits, a dynamic programme finds the columns that are most like the model's.

Consensus columns are k, and columns of the alignment c. A map holds the c of each k, in rising order.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alignment import Alignment, consensus_mask
from rnadp._core.alphabet import GAP, SHARES
from rnadp._core.display import counted
from rnadp._core.errors import InputError, warn
from rnadp._core.scores import SCALE
from rnadp._core.structure import UNPAIRED, parse_structure
from rnadp.cm._building.build import WEIGHTS, _choose_consensus
from rnadp.cm._building.counts import count_parses
from rnadp.cm._building.rows import (
    Rows,
    mostly_filled,
    position_weights,
    require_alignment,
    without_misfits,
    without_missing_ends,
)
from rnadp.cm._kinds import Node
from rnadp.cm._model import Model
from rnadp.cm._scores import BASE_OUTCOMES

# In the dynamic programme, the bits that a column earns for being full, and for pairing as the model's does.
_FULL_BITS = 8
_PAIRED_BITS = 20
# Bits a residue by which rows may score less than the model's own samples. In trials on Rfam, a model's own
# rows fell short by 0.07 at most, and those of other families by 0.4 at least.
_MOST_SHORTFALL = 0.2
# The share of all residues in the columns that it picks. A few picked from very many can look like anything.
_LEAST_COVERED = 0.5
_RAREST = 1e-3  # a floor under probabilities, so that no one residue rules a column out


def family_columns(model: Model, family: Alignment) -> NDArray[np.intp]:
    """The map, from 0. Raises InputError if `family` is not the alignment that the model was built from."""
    require_alignment(family)
    if model.sequence_count != len(family):  # as it is if cmbuild, which knows no flags, made the model
        family = without_misfits(family)
    _require_size(model, family)
    comparison = _Comparison(model, family)
    by_rule = _maps_by_rule(model, family, comparison.rows)
    maps = [columns for columns in by_rule if comparison.fits(columns)]
    if all(map(comparison.stray_pairs, maps)):
        closest = comparison.closest_map()
        fault = comparison.fault(closest)
        if fault is None:
            maps.append(closest)
        elif not maps:
            raise _wrong_alignment(model, family, fault)
    columns = max(maps, key=comparison.merit)
    # Where a rule fits, neither is proof of a wrong file: `build` can take another structure, and can refine.
    if comparison.stray_pairs(columns):
        warn("the model has base pairs that SS_cons lacks; the result has the model's", family.source)
    if not comparison.is_alike(columns):
        warn("these rows fit the model poorly; unless it was refined, check that it is theirs", family.source)
    return columns


def _require_size(model: Model, family: Alignment) -> None:
    needed = model.tree.consensus_columns
    if family.columns < needed:
        reason = f"it has {counted(family.columns, 'column')}, and the model needs {needed:,}"
        raise _wrong_alignment(model, family, reason)
    if not family.rows:
        raise _wrong_alignment(model, family, "it has no sequences")
    if model.sequence_count not in (None, len(family)):
        reason = f"it has {counted(len(family), 'sequence')}, not {model.sequence_count:,}"
        raise _wrong_alignment(model, family, reason)


def _wrong_alignment(model: Model, family: Alignment, reason: str) -> InputError:
    cause = f"the model {model.name!r} was not built from this alignment: {reason}"
    remedy = "Give the alignment that it was built from, or build a model from this one with `rnadp build`."
    return InputError(cause, family.source, remedy=remedy)


class _Comparison:
    """A model beside an alignment, for judging maps from one to the other."""

    def __init__(self, model: Model, family: Alignment) -> None:
        self.model = model
        structure = family.structure if model.tree.base_pairs else None
        self.has_structure = structure is not None
        self.partners = parse_structure(structure or "." * family.columns)
        self.rows = without_missing_ends(family.rows, self.partners != UNPAIRED)
        self.weights = position_weights(self.rows)
        tallies = self.rows.tally(self.weights)
        residues = np.einsum("ck,kb->cb", tallies[:, :GAP], SHARES[:GAP])
        self.bases = residues / len(family)  # [c, base]: the share of the rows that hold it
        self.occupancy = self.bases.sum(axis=1)
        probabilities = _base_probabilities(model)
        self.bits = np.log2(np.maximum(probabilities, _RAREST) / model.null)  # [k, base]
        self.expected_bits = np.sum(probabilities * self.bits, axis=1)

    def fits(self, columns: NDArray[np.intp]) -> bool:
        """Whether there is a column for each of the model's, and they have its residues or all its pairs."""
        if len(columns) != len(self.bits):
            return False
        has_all_pairs = self.has_structure and not self.stray_pairs(columns)
        return has_all_pairs or self.is_alike(columns)

    def is_alike(self, columns: NDArray[np.intp]) -> bool:
        """Whether the residues in these columns score about as well as those that the model emits."""
        found = np.sum(self.bases[columns] * self.bits)
        least = np.sum(self.occupancy[columns] * (self.expected_bits - _MOST_SHORTFALL))
        return bool(found > least)

    def fault(self, columns: NDArray[np.intp]) -> str | None:
        """Why a map that no rule vouches for cannot be believed, if there is a reason."""
        if not self.is_alike(columns):
            return "its residues are unlike the model's"
        if self.occupancy[columns].sum() < _LEAST_COVERED * self.occupancy.sum():
            return "its sequences are much longer than the model"
        strays = self.stray_pairs(columns)
        return f"its SS_cons lacks {strays:,} of the model's base pairs" if strays else None

    def stray_pairs(self, columns: NDArray[np.intp]) -> int:
        """How many of the model's pairs the alignment's structure lacks, if it has one."""
        if not self.has_structure:
            return 0
        tree = self.model.tree
        left, right = columns[tree.emitted_columns[:, tree.kind == Node.MATP]]
        return int(np.sum(self.partners[left] != right))

    def merit(self, columns: NDArray[np.intp]) -> float:
        """How well the model scores the rows, when read with these consensus columns."""
        is_consensus = np.isin(np.arange(self.rows.width), columns)
        counts = count_parses(self.model.tree, self.rows, is_consensus, self.weights)
        step_bits = np.maximum(self.model.transitions / SCALE, np.log2(_RAREST))
        return float(np.sum(counts.transitions * step_bits) + np.sum(counts.columns * self.bits))

    def closest_map(self) -> NDArray[np.intp]:
        """Pass over the columns that the model has no room for, so that the rest score most."""
        length = len(self.bits)
        spare = self.rows.width - length
        sides = _sides(self.partners)
        model_sides = _sides(self.model.tree.partners)
        pairing_bits = _PAIRED_BITS * (model_sides != 0)
        # best[s]: the best score of the consensus columns so far, with at most s columns passed over.
        best = np.zeros(spare + 1)
        is_taken = np.empty((length, spare + 1), bool)  # [k, s]: whether that score puts k in column k + s
        for k in range(length):
            reach = slice(k, k + spare + 1)
            score = best + np.einsum("cb,b->c", self.bases[reach], self.bits[k])
            score += _FULL_BITS * self.occupancy[reach]
            score += pairing_bits[k] * (sides[reach] == model_sides[k])
            best = np.maximum.accumulate(score)
            is_taken[k] = score == best
        columns = np.empty(length, np.intp)
        passed = spare
        for k in reversed(range(length)):
            passed = np.flatnonzero(is_taken[k, : passed + 1])[-1]
            columns[k] = k + passed
        return columns


def _maps_by_rule(model: Model, family: Alignment, rows: Rows) -> Iterator[NDArray[np.intp]]:
    """The columns that each known way of building would take. Only a model built from RF keeps that line."""
    if family.reference is not None:
        yield np.flatnonzero(consensus_mask(family.reference))
        if model.reference is not None:
            return
    for weights in WEIGHTS:
        yield np.flatnonzero(_choose_consensus(family, rows, "gaps", weights))
    yield np.flatnonzero(_cmbuild_consensus(Rows.whole(family.rows)))


def _cmbuild_consensus(rows: Rows) -> NDArray[np.bool_]:
    """Infernal 1.1's default: the columns that are half full under its own form of Henikoff's weights."""
    height = len(rows.text)
    tallies = rows.tally(np.ones(height))
    is_voting = 2 * tallies[:, GAP] < height
    seen = tallies[:, :BASE_OUTCOMES] * is_voting[:, None]
    kinds = np.count_nonzero(seen, axis=1, keepdims=True)
    shares = np.zeros_like(tallies)
    np.divide(1, kinds * seen, out=shares[:, :BASE_OUTCOMES], where=seen > 0)
    weights = np.empty(height)
    for block, codes in rows.blocks():
        own = shares[np.arange(rows.width), codes]
        weights[block] = own.sum(axis=1) / np.maximum(np.count_nonzero(own, axis=1), 1)
    return mostly_filled(rows.tally(weights))


def _sides(partners: NDArray[np.int32]) -> NDArray[np.int64]:
    """1 where a pair opens, -1 where it closes, and 0 elsewhere."""
    return np.where(partners == UNPAIRED, 0, np.sign(partners - np.arange(len(partners))))


def _base_probabilities(model: Model) -> NDArray[np.float64]:
    """[k, base]: what the model emits in each consensus column, whatever its partner holds."""
    tree = model.tree
    null = np.array(model.null)
    odds = np.exp2(model.emissions[tree.first_state] / SCALE)  # a node's first state emits all its columns
    left, right = tree.emitted_columns
    probabilities = np.empty((tree.consensus_columns, BASE_OUTCOMES))
    for kind, columns in ((Node.MATL, left), (Node.MATR, right)):
        nodes = tree.kind == kind
        probabilities[columns[nodes]] = odds[nodes, :BASE_OUTCOMES] * null
    paired = tree.kind == Node.MATP
    pairs = odds[paired].reshape(-1, BASE_OUTCOMES, BASE_OUTCOMES) * np.outer(null, null)
    probabilities[left[paired]] = pairs.sum(axis=2)
    probabilities[right[paired]] = pairs.sum(axis=1)
    return probabilities
