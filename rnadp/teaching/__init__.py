"""What the lessons compute beyond the library proper: a warm-up algorithm and small experiments."""

from rnadp.teaching._hirschberg import StringAlignment, hirschberg, prefix_scores, suffix_scores
from rnadp.teaching._liu_schmidt import liu_schmidt_costs, liu_schmidt_times
from rnadp.teaching._mutants import mutate, pair_mutants, point_mutants, scramble
from rnadp.teaching._shapes import SHAPES, branched_structure, model_of
from rnadp.teaching._table4 import eddy_table_4, measure_table_4

__all__ = [
    "SHAPES",
    "StringAlignment",
    "branched_structure",
    "eddy_table_4",
    "hirschberg",
    "liu_schmidt_costs",
    "liu_schmidt_times",
    "measure_table_4",
    "model_of",
    "mutate",
    "pair_mutants",
    "point_mutants",
    "prefix_scores",
    "scramble",
    "suffix_scores",
]
