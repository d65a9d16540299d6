"""Build a model of the core, align every sequence to it, and judge by the scores which do not fit."""

from functools import partial
from statistics import median
from typing import NamedTuple

import numpy as np

from rnadp._core.alignment import Alignment, Sequence
from rnadp._core.alphabet import reverse_complement
from rnadp._core.errors import InputError
from rnadp._runtime.batches import Workers
from rnadp.cm._building.build import count_alignment
from rnadp.cm._building.estimating import emission_scores, transition_scores
from rnadp.cm._building.priors import load_prior
from rnadp.cm._grammar import SEMIGLOBAL
from rnadp.cm._model import Model
from rnadp.cyk._align import align_into
from rnadp.cyk._batch import AlignedBatch
from rnadp.cyk._outcomes import Outcome, attempt
from rnadp.cyk._results import AlignedSequence
from rnadp.cyk._settings import Settings
from rnadp.multiple._consensus import voted_structure
from rnadp.multiple._crew import Crew
from rnadp.multiple._evidence import Evidence
from rnadp.multiple._joining import joined_columns

UNRELATED = "unrelated"
REVERSED = "reversed"
_EFFECTIVE = 1.0
_LEAST_FILLED = 0.3  # the share of the core that has a residue in a consensus column
# Scores in bits, or as shares of the median score of the core:
_DOUBTFUL_SHARE = 0.5
_UNRELATED_SHARE = 0.2
_CLEARLY_RELATED = 12.0
_BETTER_REVERSED = 4.0


class Aligned(NamedTuple):
    """The distinct sequences in order, with SS_cons and perhaps RF."""

    alignment: Alignment
    misfits: dict[int, str]  # UNRELATED or REVERSED, by row


def aligned_by_model(sequences: list[Sequence], core: list[int], evidence: Evidence, crew: Crew) -> Aligned:
    model = _core_model(evidence)
    results = _align(model, sequences, crew)
    misfits = _misfits(model, sequences, [result.score for result in results], core, crew)
    members = [place for place in range(len(sequences)) if place not in misfits]
    if members != core:  # the others know more of the family, or the core had a misfit
        family = AlignedBatch(model, [results[place] for place in members]).alignment
        model = _model_of(family)
        results = _align(model, sequences, crew)
    return Aligned(AlignedBatch(model, results).alignment, misfits)


def _core_model(evidence: Evidence) -> Model:
    residues = evidence.residues
    columns = joined_columns(evidence)
    letters = np.full((len(residues.sequences), columns.max() + 1), "-")
    letters[residues.owners, columns] = list("".join(residues.sequences))
    filled = np.bincount(columns, evidence.weights[residues.owners])
    is_consensus = filled >= min(_LEAST_FILLED, filled.max())
    lines = {"SS_cons": voted_structure(evidence, columns), "RF": "".join(np.where(is_consensus, "x", "."))}
    names = [str(row) for row in range(len(letters))]
    return _model_of(Alignment(names, ["".join(row) for row in letters], lines))


def _model_of(family: Alignment) -> Model:
    counts = count_alignment(family, family.column_annotation["SS_cons"], consensus="rf").counts
    prior = load_prior("rfam")
    effective = min(_EFFECTIVE, len(family))
    emissions = emission_scores(counts, prior, effective / len(family))
    return Model(tree=counts.tree, transitions=transition_scores(counts, prior), emissions=emissions)


def _align(model: Model, sequences: list[Sequence], crew: Crew) -> list[AlignedSequence]:
    """Semi-globally, so that a fragment or a flank pulls nothing out of place."""
    outcomes = crew.together(partial(_outcomes, model, sequences))
    results = [AlignedSequence(model, sequence, outcomes[place]) for place, sequence in enumerate(sequences)]
    for result in results:
        if result.failure:
            raise InputError(f"{result.name}: {result.failure}")
    return results


def _outcomes(model: Model, sequences: list[Sequence], workers: Workers) -> dict[int, Outcome]:
    outcomes: dict[int, Outcome] = {}
    settings = Settings(model, workers.memory, threads=workers.threads, mode=SEMIGLOBAL)
    align_into(outcomes, sequences, attempt, settings, "given", workers)
    return outcomes


def _misfits(
    model: Model, sequences: list[Sequence], scores: list[float], core: list[int], crew: Crew
) -> dict[int, str]:
    usual = median(scores[place] for place in core)
    least = min(_UNRELATED_SHARE * usual, _CLEARLY_RELATED)
    doubtful = [place for place, score in enumerate(scores) if score < _DOUBTFUL_SHARE * usual]
    if usual <= 0 or not doubtful:
        return {}
    turned = [
        Sequence(sequences[place].name, reverse_complement(sequences[place].residues)) for place in doubtful
    ]
    misfits = {}
    for place, result in zip(doubtful, _align(model, turned, crew)):
        if result.score >= max(least, scores[place] + _BETTER_REVERSED):
            misfits[place] = REVERSED
        elif scores[place] < least:
            misfits[place] = UNRELATED
    return misfits
