"""The method, step by step. Each step has a module of its own."""

from typing import NamedTuple

from rnadp._core.alignment import Alignment, Sequence
from rnadp.cyk._batch import AlignedBatch
from rnadp.multiple._choosing import CLEAR_LEAD, choose_core, strand_leads
from rnadp.multiple._consensus import core_alignment
from rnadp.multiple._crew import Crew
from rnadp.multiple._evidence import Evidence, gather_evidence
from rnadp.multiple._misfits import REVERSED, Verdict, judge
from rnadp.multiple._modelling import align_to, model_of
from rnadp.sankoff._cofold import Cofolder
from rnadp.sankoff._scoring.scorings import EnsembleScoring


class Folded(NamedTuple):
    alignment: Alignment  # of the sequences in order, with SS_cons and perhaps RF
    verdict: Verdict
    core: list[int]  # the rows that the evidence is of
    evidence: Evidence


def fold_together(sequences: list[Sequence], crew: Crew) -> Folded:
    """No two of the sequences are the same."""
    return _by_model(sequences, crew) if len(sequences) > 2 else _by_cofolding(sequences, crew)


def _by_model(sequences: list[Sequence], crew: Crew) -> Folded:
    texts = [sequence.residues for sequence in sequences]
    chosen = choose_core(texts, crew)
    evidence = gather_evidence([texts[place] for place in chosen.places], crew)
    joined = core_alignment(evidence)
    model = model_of(joined)
    results = align_to(model, sequences, crew)
    verdict = judge(sequences, chosen, joined, [result.score for result in results], crew)

    core = [place for place in chosen.places if place not in verdict.misfits]
    if core != chosen.places:  # a misfit had a say in all the co-foldings
        evidence = gather_evidence([texts[place] for place in core], crew)
        model = model_of(core_alignment(evidence))
        results = align_to(model, sequences, crew)

    members = [result for place, result in enumerate(results) if place not in verdict.misfits]
    if len(members) > len(core):  # they know more of the family than the core does
        model = model_of(AlignedBatch(model, members).alignment)
        results = align_to(model, sequences, crew)
    return Folded(AlignedBatch(model, results).alignment, verdict, core, evidence)


def _by_cofolding(sequences: list[Sequence], crew: Crew) -> Folded:
    """Of two, neither is the stranger, but the second may lie the other way. One alone is taken twice."""
    core = [0, len(sequences) - 1]
    a, b = (sequences[place].residues for place in core)
    memory = crew.workers.memory
    evidence = gather_evidence([a, b], crew)
    two = Sequence("a", a), Sequence("b", b)
    [pair] = crew.map(Cofolder(EnsembleScoring(), memory=memory).cofold, [two], memory, "Co-folding")
    is_reversed = strand_leads([a, b], crew)[0, 1] <= -CLEAR_LEAD
    return Folded(
        pair.alignment, Verdict({1: REVERSED} if is_reversed else {}, is_family=True), core, evidence
    )
