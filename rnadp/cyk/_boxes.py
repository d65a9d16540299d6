"""Rectangles of cells in a deck. The cell (row i, column j) stands for the span x[i:j]."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._runtime.compiling import kernel
from rnadp.cm._tree import GuideTree


class Box(NamedTuple):
    """The cells with first_row <= row < end_row and first_column <= column < end_column."""

    first_row: int
    end_row: int
    first_column: int
    end_column: int

    @classmethod
    def cell(cls, row: int, column: int) -> "Box":
        return cls(row, row + 1, column, column + 1)

    @property
    def height(self) -> int:
        return self.end_row - self.first_row

    @property
    def width(self) -> int:
        return self.end_column - self.first_column

    def transposed(self) -> "Box":
        return Box(self.first_column, self.end_column, self.first_row, self.end_row)

    def overlap(self, other: "Box") -> "Box | None":
        """The cells that lie in both boxes, or None if there are none."""
        first_row = max(self.first_row, other.first_row)
        end_row = min(self.end_row, other.end_row)
        first_column = max(self.first_column, other.first_column)
        end_column = min(self.end_column, other.end_column)
        if first_row < end_row and first_column < end_column:
            return Box(first_row, end_row, first_column, end_column)
        return None


# A box for each node n, as boxes[n, edge]. It holds every span that a parse may have from n to its child.
Boxes = NDArray[np.int32]
FIRST_ROW, END_ROW, FIRST_COLUMN, END_COLUMN = range(4)


def whole_boxes(tree: GuideTree, length: int) -> Boxes:
    """Boxes that rule nothing out."""
    boxes = np.empty((tree.nodes, 4), np.int32)
    boxes[:] = Box(0, length + 1, 0, length + 1)
    return boxes


def cell_share(tree: GuideTree, boxes: Boxes | None, length: int) -> float:
    """The share of all cells (state, i <= j) that lie in their node's box; all of them, without boxes."""
    return 1.0 if boxes is None else share_of_cells(tree.state_node, boxes, length)


@kernel
def share_of_cells(state_node: NDArray[np.int32], boxes: Boxes, length: int) -> float:
    """`cell_share`, for kernels."""
    cells = 0.0
    for v in range(len(state_node)):
        n = state_node[v]
        height = float(boxes[n, END_ROW] - boxes[n, FIRST_ROW])
        width = float(boxes[n, END_COLUMN] - boxes[n, FIRST_COLUMN])
        overhang = max(boxes[n, END_ROW] - 1 - boxes[n, FIRST_COLUMN], 0)  # the side of the corner with i > j
        cells += height * width - overhang * (overhang + 1) / 2
    all_spans = (length + 1) * (length + 2) / 2
    return cells / len(state_node) / all_spans
