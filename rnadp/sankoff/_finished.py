"""A co-folding as plain data, which a command keeps on disk until its whole batch is done."""

import zlib
from base64 import b64decode, b64encode
from typing import Any, NamedTuple

import numpy as np

from rnadp.sankoff._cofold import Cofolder, Two
from rnadp.sankoff._columns import pack
from rnadp.sankoff._results import Cofolding, score_cells

_COLUMN = pack([]).dtype


class FinishedPair(NamedTuple):
    cells: dict[str, Any]  # of its row in the score table
    structure: str
    columns: str | None  # packed, in base 64; None if the pair failed
    statistics: str | None  # in words
    shuffled_scores: tuple[float, ...] = ()

    @classmethod
    def of(cls, pair: Cofolding) -> "FinishedPair":
        columns = pair._columns  # noqa: SLF001
        packed = None if columns is None else b64encode(zlib.compress(columns.tobytes())).decode()
        statistics = str(pair.statistics) if pair.statistics else None
        return cls(score_cells(pair), pair.structure, packed, statistics, pair.shuffled_scores)

    def cofolding(self, two: Two, cofolder: Cofolder) -> Cofolding:
        """What it was made from, but for the statistics."""
        columns = None
        if self.columns is not None:
            columns = np.frombuffer(zlib.decompress(b64decode(self.columns)), _COLUMN)
        return Cofolding(
            sequences=two,
            scoring=cofolder.scoring,
            _limits=cofolder.limits,
            status=self.cells["status"],
            structure=self.structure,
            _columns=columns,
            shuffled_scores=tuple(self.shuffled_scores),
        )
