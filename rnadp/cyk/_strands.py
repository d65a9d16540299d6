"""Which way round a sequence fits. Bounds settle most cases, which spares a second alignment."""

from typing import NamedTuple

from rnadp._core.alphabet import reverse_complement
from rnadp._core.scores import SCALE
from rnadp.cyk._certified.rounds import bracket, is_doubtful
from rnadp.cyk._certified.short import is_surely_below
from rnadp.cyk._methods import best_parse, best_score, new_job
from rnadp.cyk._plan import tries_one_round
from rnadp.cyk._settings import Found, Settings

STRANDS = ("given", "both")
UNCHECKED = "unchecked"  # as "given", for a caller that judges the strand by itself
FORWARD = "+"
REVERSE = "-"

# By chance alone, the two strands of a long unrelated sequence differ by tens of bits in the global mode.
_FAR_BETTER_BITS = 15
_RESIDUES_PER_CHANCE_BIT = 20


class OnStrand(NamedTuple):
    found: Found
    strand: str  # FORWARD or REVERSE


def given_strand(settings: Settings, residues: str) -> OnStrand:
    return OnStrand(best_parse(new_job(settings, residues)), FORWARD)


def better_strand(settings: Settings, residues: str) -> OnStrand:
    """Align the likelier strand, and the other too unless its bound rules it out. FORWARD wins a tie."""
    jobs = {
        FORWARD: new_job(settings, residues),
        REVERSE: new_job(settings, reverse_complement(residues)),
    }
    brackets = {strand: bracket(job) for strand, job in jobs.items()}
    likelier, other = sorted(jobs, key=lambda strand: -brackets[strand].lower)
    aligned = [OnStrand(best_parse(jobs[likelier]), likelier)]
    if brackets[other].upper >= aligned[0].found.score:
        aligned.append(OnStrand(best_parse(jobs[other]), other))
    return max(aligned, key=lambda one: (one.found.score, one.strand == FORWARD))


def looks_reversed(settings: Settings, residues: str, given_score: int) -> bool:
    """Whether the reverse complement scores far better than the sequence as given."""
    if not is_doubtful(settings.grammar, given_score, len(residues)):
        return False
    by_chance = len(residues) / _RESIDUES_PER_CHANCE_BIT if settings.grammar.is_global else 0
    far_better = given_score + SCALE * max(_FAR_BETTER_BITS, by_chance)
    job = new_job(settings, reverse_complement(residues))
    if tries_one_round(settings, job.sizes) and is_surely_below(job, far_better):
        return False
    lower = bracket(job, far_better).lower
    if lower >= far_better:
        return True
    return lower > given_score and best_score(job) >= far_better
