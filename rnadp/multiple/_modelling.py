"""Build a model of a family, and align sequences to it."""

from functools import partial

from rnadp._core.alignment import Alignment, Sequence
from rnadp._core.errors import InputError
from rnadp._runtime.batches import Workers
from rnadp.cm._building.build import count_alignment
from rnadp.cm._building.estimating import emission_scores, transition_scores
from rnadp.cm._building.priors import load_prior
from rnadp.cm._grammar import SEMIGLOBAL
from rnadp.cm._model import Model
from rnadp.cyk._align import align_into
from rnadp.cyk._outcomes import Outcome, attempt
from rnadp.cyk._results import AlignedSequence
from rnadp.cyk._settings import Settings
from rnadp.cyk._strands import UNCHECKED
from rnadp.multiple._crew import Crew


def model_of(family: Alignment) -> Model:
    """Against the prior, the rows weigh as one sequence.

    `build` would aim at an entropy instead, which a hairpin reaches by its pairs alone, with no sequence.
    """
    counts = count_alignment(family, family.column_annotation["SS_cons"], consensus="rf").counts
    prior = load_prior("rfam")
    emissions = emission_scores(counts, prior, 1 / len(family))
    return Model(tree=counts.tree, transitions=transition_scores(counts, prior), emissions=emissions)


def align_to(model: Model, sequences: list[Sequence], crew: Crew) -> list[AlignedSequence]:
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
    align_into(outcomes, sequences, attempt, settings, UNCHECKED, workers)
    return outcomes
