"""From unaligned RNAs to a family: a heuristic that joins co-folding and covariance models.

Read `_steps` first; docs/multifold.md describes the steps.
"""

from rnadp.multiple._multifold import multifold

__all__ = ["multifold"]
