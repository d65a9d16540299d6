"""Of hits that overlap, the best stays."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

Item = TypeVar("Item", bound=Any)


class Taken:
    """Half-open spans that do not overlap."""

    def __init__(self) -> None:
        self._starts: list[int] = []
        self._ends: list[int] = []

    def take(self, start: int, end: int) -> bool:
        """Add a span, if it is free."""
        k = bisect_left(self._starts, end)
        if k and self._ends[k - 1] > start:
            return False
        self._starts.insert(k, start)
        self._ends.insert(k, end)
        return True

    def holds(self, start: int, end: int) -> bool:
        """Whether a span lies within one of them."""
        k = bisect_left(self._starts, start + 1)
        return k > 0 and self._ends[k - 1] >= end

    def free_round(self, position: int, start: int, end: int) -> tuple[int, int] | None:
        """The part of a span that is free and holds the position, if there is one."""
        k = bisect_left(self._starts, position + 1)
        if k:
            start = max(start, self._ends[k - 1])
        if k < len(self._starts):
            end = min(end, self._starts[k])
        return (start, end) if start <= position < end else None


def best_apart(items: Iterable[Item], span: Callable[[Item], tuple[Hashable, int, int]]) -> list[Item]:
    """By falling `score`, each item that overlaps no better one kept. `span` gives (group, start, end)."""
    taken: dict[Hashable, Taken] = defaultdict(Taken)
    kept = []
    for item in sorted(items, key=lambda item: (-item.score, span(item)[1:])):
        group, start, end = span(item)
        if taken[group].take(start, end):
            kept.append(item)
    return kept
