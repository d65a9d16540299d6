"""Widgets in other cells that show the workbench's latest result."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import ipywidgets
from IPython import get_ipython

from rnadp._core.errors import InputError
from rnadp.widgets._explorer import Explorer

if TYPE_CHECKING:
    from rnadp.widgets._workbench.bench import Workbench


class Feed(ipywidgets.Box, ipywidgets.ValueWidget):
    """A control that is never seen, whose value counts a workbench's results."""

    def __init__(self, bench: "Workbench") -> None:
        super().__init__(value=0)
        self.bench = bench

    def publish(self, bench: "Workbench") -> None:
        self.bench = bench
        self.value += 1

    def follower(self, draw: Callable[["Workbench"], Any], otherwise: str) -> Explorer:
        def drawn(results: int) -> Any:
            try:
                found = None if self.bench.result is None else draw(self.bench)
            except InputError:
                raise
            except Exception as error:  # which would keep the result from those that follow after this one
                raise InputError(f"{type(error).__name__}: {error}") from error
            return otherwise if found is None else found

        return Explorer(drawn, results=self)


_feeds_by_cell: dict[str, list[Feed]] = {}


def inherited(feeds: list[Feed]) -> list[Feed]:
    """Those of the workbench that the running cell last showed, which would otherwise go stale."""
    cell = get_ipython().kernel.get_parent().get("metadata", {}).get("cellId")
    if cell is None:
        return []
    earlier = _feeds_by_cell.get(cell, [])
    _feeds_by_cell[cell] = feeds
    return [feed for feed in earlier if feed not in feeds]
