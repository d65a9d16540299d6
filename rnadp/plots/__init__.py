"""Pictures: a result goes in and an Altair chart comes out, in one colour-blind-safe theme.

A chart shows itself in a notebook with no network, and `chart.save("name.png")` writes it to a file.
Pointing at a mark shows its values. Large input is binned or sampled, as each function says.
"""

from rnadp.plots._alignment import alignment
from rnadp.plots._batches import batch_scores
from rnadp.plots._bounds import bound_map, bound_rounds, bound_windows, unrolled_tree
from rnadp.plots._candidates import beam, candidate_growth, polymer_zeta
from rnadp.plots._cofolding import alignment_paths, cofolding
from rnadp.plots._column_profile import column_profile
from rnadp.plots._decks import deck_lifetimes
from rnadp.plots._domination import domination
from rnadp.plots._guide_tree import guide_tree
from rnadp.plots._hirschberg import forward_backward, hirschberg_splits
from rnadp.plots._hit_map import hit_map
from rnadp.plots._hit_scores import hit_scores
from rnadp.plots._inside_outside import inside_outside
from rnadp.plots._matrix import matrix
from rnadp.plots._mutants import pair_mutants, point_mutants
from rnadp.plots._parse_tree import parse_tree
from rnadp.plots._posteriors import posteriors
from rnadp.plots._problem_kinds import problem_kinds
from rnadp.plots._splits import level_costs, splits
from rnadp.plots._states import states
from rnadp.plots._structure import structure
from rnadp.plots._table4 import time_and_memory
from rnadp.plots._theme import beside, stacked, themed
from rnadp.plots._training import covariation, estimates, learning_curve
from rnadp.plots._tree_shapes import tree_shapes
from rnadp.plots._wave import wave
from rnadp.plots._wavefront import bifurcation_load, partition, speed_ups, timeline

__all__ = [
    "alignment",
    "alignment_paths",
    "batch_scores",
    "beam",
    "beside",
    "bifurcation_load",
    "bound_map",
    "bound_rounds",
    "bound_windows",
    "candidate_growth",
    "cofolding",
    "column_profile",
    "covariation",
    "deck_lifetimes",
    "domination",
    "estimates",
    "forward_backward",
    "guide_tree",
    "hirschberg_splits",
    "hit_map",
    "hit_scores",
    "inside_outside",
    "learning_curve",
    "level_costs",
    "matrix",
    "pair_mutants",
    "parse_tree",
    "partition",
    "point_mutants",
    "polymer_zeta",
    "posteriors",
    "problem_kinds",
    "speed_ups",
    "splits",
    "stacked",
    "states",
    "structure",
    "themed",
    "time_and_memory",
    "timeline",
    "tree_shapes",
    "unrolled_tree",
    "wave",
]
