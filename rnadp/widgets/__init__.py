"""The alignment viewer, the workbench, and controls around the plots.

Under papermill and in exports, controls give way to their opening picture.
"""

from rnadp.widgets._cofolding import explore_beam, explore_cofolding
from rnadp.widgets._explorer import Explorer
from rnadp.widgets._inside_outside import explore_forward_backward, explore_inside_outside, explore_mutations
from rnadp.widgets._memory import explore_decks, explore_splits, explore_tree_shapes
from rnadp.widgets._speed import explore_partitions, explore_rounds, explore_timeline, explore_windows
from rnadp.widgets._training import explore_estimates, explore_priors
from rnadp.widgets._trees import explore_guide_tree, explore_states
from rnadp.widgets._viewer import Viewer, view
from rnadp.widgets._workbench.bench import Workbench

__all__ = [
    "Explorer",
    "Viewer",
    "Workbench",
    "explore_beam",
    "explore_cofolding",
    "explore_decks",
    "explore_estimates",
    "explore_forward_backward",
    "explore_guide_tree",
    "explore_inside_outside",
    "explore_mutations",
    "explore_partitions",
    "explore_priors",
    "explore_rounds",
    "explore_splits",
    "explore_states",
    "explore_timeline",
    "explore_tree_shapes",
    "explore_windows",
    "view",
]
