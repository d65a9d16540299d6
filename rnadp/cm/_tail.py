"""How a model scores on random sequence, in the terms of Infernal's ECM lines."""

import math
from typing import NamedTuple

_LARGEST_EXPONENT = 700  # of a double


class Tail(NamedTuple):
    """An exponential, fitted to the best hits in simulated sequence. Scores are in bits."""

    slope: float  # lambda, in nats a bit
    origin: (
        float  # "mu extrapolated": the score that all `hits` would pass, were the whole of them exponential
    )
    threshold: float  # "mu original": the lowest score of those fitted
    residues: int  # that were searched
    hits: int  # found in them, at any score
    share: float  # of the hits that were fitted

    def evalue(self, score: float, residues: float) -> float:
        """The hits of at least this score that chance gives in so many residues, counting both strands."""
        exponent = min(-self.slope * (score - self.origin), _LARGEST_EXPONENT)
        return residues / self.residues * self.hits * math.exp(exponent)

    def score(self, evalue: float, residues: float) -> float:
        """The score that has this E-value."""
        return self.origin + (math.log(self.evalue(self.origin, residues)) - math.log(evalue)) / self.slope
