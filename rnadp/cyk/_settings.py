"""What every method is given, and what it gives back."""

from typing import NamedTuple

from rnadp._core.errors import MemoryLimitError
from rnadp._runtime.progress import Tick, no_tick
from rnadp._runtime.resources import format_bytes
from rnadp._runtime.threads import Team
from rnadp.cm._grammar import GLOBAL, Grammar, grammar_of
from rnadp.cm._model import Model
from rnadp.cyk._problems import Parse
from rnadp.cyk._recorder import Log

# In bytes. Full CYK beats splitting only while its decks stay in the processor's cache.
SMALL_PROBLEM = 10**6


class Settings(NamedTuple):
    """A model and how to align to it; `align` describes the options.

    The number of workers has no bearing on which of several equally good parses is found.
    """

    model: Model
    memory: int
    method: str = "auto"
    engine: str = "fast"
    mode: str = GLOBAL
    truncation: bool = True
    posteriors: bool = False
    shares_memory: bool = False  # with other sequences of a batch, each within what was set aside for it
    is_long_batch: bool = False
    threads: int = 1
    ranks: Team | None = None  # under MPI, these take the place of `threads`
    split_above: int = SMALL_PROBLEM
    log: Log | None = None
    reordered: bool = True
    tick: Tick = no_tick

    @property
    def grammar(self) -> Grammar:
        return grammar_of(self.model, self.mode, self.truncation)

    def require_memory(self, what: str, length: int, size: int, advice: str = "") -> None:
        """Refuse to do `what` for an x of `length` codes if its `size` bytes are over the limit."""
        if size > self.memory:
            residues = length - 2 * self.grammar.margin
            raise MemoryLimitError(
                f"{what} needs {format_bytes(size)} for {residues:,} residues, "
                f"over the limit of {format_bytes(self.memory)}",
                remedy=f"Raise the memory limit (--memory){advice}.",
            )


class Found(NamedTuple):
    """An optimal parse and how it was found. Scores are in thousandths of a bit."""

    score: int
    parse: Parse
    method: str
    cell_share: float = 1.0
    bound_gap: int | None = None
