"""Places in words. Spans are half-open and count from 0; the words include both ends and count from 1."""

from collections.abc import Iterable
from itertools import product
from typing import Protocol, TypeVar

from rnadp.cm._unaligned import Span


class Finding(Protocol):
    @property
    def size(self) -> float:
        """How many columns or residues are affected."""

    @property
    def spans(self) -> tuple[Span, ...]:
        """The consensus columns in which it lies."""


SomeFinding = TypeVar("SomeFinding", bound=Finding)


def from_to(span: Span) -> str:
    """Without thousands separators, so that it can be pasted into other programs.

    >>> from_to((9, 1013)), from_to((4, 5))
    ('10-1013', '5')
    """
    start, stop = span
    return f"{start + 1}-{stop}" if stop - start > 1 else str(stop)


def largest_first(findings: Iterable[SomeFinding]) -> list[SomeFinding]:
    """Without those that touch a larger one, since one event shows in several ways."""
    kept: list[SomeFinding] = []
    for finding in sorted(findings, key=lambda finding: -finding.size):
        if not any(touch(finding.spans, larger.spans) for larger in kept):
            kept.append(finding)
    return kept


def touch(spans: Iterable[Span], others: Iterable[Span]) -> bool:
    """Whether any two overlap. An empty span, which is an insertion's, touches the columns beside it."""
    pairings = product(map(_widened, spans), map(_widened, others))
    return any(start < last and first < stop for (start, stop), (first, last) in pairings)


def _widened(span: Span) -> Span:
    start, stop = span
    return (start - 1, stop + 1) if start == stop else span
