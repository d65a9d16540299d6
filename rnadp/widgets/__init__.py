"""Controls around the plots. Under papermill and in exports, each shows its opening picture instead."""

from rnadp.widgets._explorer import Explorer
from rnadp.widgets._lessons import (
    explore_decks,
    explore_forward_backward,
    explore_guide_tree,
    explore_inside_outside,
    explore_mutations,
    explore_splits,
    explore_states,
    explore_tree_shapes,
)

__all__ = [
    "Explorer",
    "explore_decks",
    "explore_forward_backward",
    "explore_guide_tree",
    "explore_inside_outside",
    "explore_mutations",
    "explore_splits",
    "explore_states",
    "explore_tree_shapes",
]
