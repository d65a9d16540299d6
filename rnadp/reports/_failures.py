"""What failed in a batch, in the words of the commands and the reports."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rnadp.cyk import AlignedBatch, AlignedSequence
    from rnadp.sankoff import CofoldedBatch, Cofolding
    from rnadp.scan import Hits

ERROR = "Error: "  # begins a line; by it `rnadp report` knows that something failed
_MOST_SHOWN = 10


@dataclass(frozen=True)
class Failures:
    """The items of a batch that have no result."""

    reasons: list[str]  # the first few; each names its item, or the bad sequence that several pairs share
    unshown: int  # how many items have another reason
    count: int
    batch_size: int

    @property
    def is_whole_batch(self) -> bool:
        return self.count == self.batch_size

    def error_lines(self, source: str | None = None) -> list[str]:
        """The first few reasons, each after the name of the input file if that is given."""
        start = ERROR if source is None else f"{ERROR}{source}: "
        return [start + reason for reason in self.reasons]

    def tally(self, items: str, scores_written: bool) -> str:
        """A command's last line, which calls the batch's `items` "sequences" or "pairs"."""
        rest = "no alignment is written" if self.is_whole_batch else "the others are written"
        line = f"{self.count:,} of {self.batch_size:,} {items} failed; {rest}."
        if self.unshown and not scores_written:
            line += " --scores lists every reason."
        return line


def failures_from(reasons: Iterable[str], batch_size: int) -> Failures:
    """Count a reason for each item that failed, and keep the first few that differ."""
    shown: list[str] = []
    unshown = 0
    count = 0
    for reason in reasons:
        count += 1
        if reason in shown:
            continue
        if len(shown) < _MOST_SHOWN:
            shown.append(reason)
        else:
            unshown += 1
    return Failures(shown, unshown, count, batch_size)


def failures_of(batch: "AlignedBatch | CofoldedBatch") -> Failures:
    """The sequences or pairs that failed."""
    return failures_from((f"{_name(item)} {item.status}" for item in batch.failed), len(batch))


def unsearched(hits: "Hits") -> Failures:
    """The records that a search had to leave out."""
    searched = hits.searched
    unshown = searched.failed - len(searched.failures)
    return Failures(list(searched.failures), unshown, searched.failed, searched.sequences + searched.failed)


def unaligned_pairs(pairs: Iterable["Cofolding"], batch_size: int) -> Failures:
    """The pairs that failed or whose local co-folding is empty. A bad sequence is named once."""
    return failures_from((_why_unaligned(pair) for pair in pairs if not pair.structure), batch_size)


def _why_unaligned(pair: "Cofolding") -> str:
    if pair.failure is None:
        return f"{_name(pair)} have no parts that score above zero"
    if any(sequence.problem for sequence in pair.sequences):
        return pair.failure  # which names the sequence
    return f"{_name(pair)} {pair.status}"


def _name(item: "AlignedSequence | Cofolding") -> str:
    # Not by isinstance, since importing either class would load numba.
    return " with ".join(item.names) if hasattr(item, "names") else item.name
