"""What a search returns."""

from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from typing import NamedTuple, TextIO

from rnadp._core.table import Table
from rnadp.cm._model import Model
from rnadp.cm._tail import Tail
from rnadp.formats._output import atomic_output
from rnadp.formats._tables import write_table
from rnadp.scan._hit import Hit
from rnadp.scan._ranking import best_first


class Searched(NamedTuple):
    source: str
    sequences: int
    residues: int
    size: float
    filter: str
    threshold: str
    lengths: dict[int, int]


class Hits(Sequence[Hit]):
    """The hits of a search, best first."""

    def __init__(
        self, models: Iterable[Model], hits: Iterable[Hit], tails: Iterable[Tail | None], searched: Searched
    ) -> None:
        self.models = list(models)
        self.tails = list(tails)
        self.searched = searched
        self._hits = best_first(hits)

    def __len__(self) -> int:
        return len(self._hits)

    def __iter__(self) -> Iterator[Hit]:
        return iter(self._hits)

    def __getitem__(self, key):  # type: ignore
        if isinstance(key, slice):
            return Hits(self.models, self._hits[key], self.tails, self.searched)
        return self._hits[key]

    @property
    def table(self) -> Table:
        columns = ["family", "sequence", "start", "end", "strand", "score", "evalue"]
        names = [model.name for model in self.models]
        rows = [
            (names[h.model_index], h.sequence, h.start + 1, h.end, h.strand, h.score, h.evalue) for h in self
        ]
        return Table(columns, rows)

    def write(self, handle: TextIO, format: str) -> None:
        """`format` is "tsv", "csv", "gff3", "bed", "tblout" or "stockholm" (an alignment for each family)."""
        table = self.table
        write_table(handle, f".{format}", table.columns, table.rows)

    def save(self, path: str | PathLike[str], format: str | None = None) -> None:
        with atomic_output(path) as handle:
            self.write(handle, format or "tsv")

    def summary(self) -> str:
        return repr(self.table)
