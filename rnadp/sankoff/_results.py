"""What co-folding returns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from html import escape
from os import PathLike
from statistics import mean, stdev
from typing import Any

import numpy as np

from rnadp._core.alignment import Alignment, Sequence
from rnadp._core.display import COLUMNS_SHOWN, LINE_WIDTH
from rnadp._core.errors import InputError
from rnadp._core.scores import SCALE
from rnadp._core.status import OK, failure_of
from rnadp._core.table import Table
from rnadp.sankoff._columns import (
    PackedColumns,
    aligned_row,
    covered_slice,
    marked_rows,
    pair_table,
    term_table,
    ungapped_structure,
)
from rnadp.sankoff._problem import Limits
from rnadp.sankoff._scoring.scorings import Scoring
from rnadp.sankoff._statistics import Statistics


@dataclass(frozen=True, repr=False, eq=False)
class Cofolding:
    """Two aligned RNAs and their common structure, from `cofold` or `cofold_all`.

    In a batch, a pair that failed has the reason as its `failure`, and a `score` of NaN. Asking for its
    `rows`, or anything that is made from them, raises `InputError`.

    Attributes
    ----------
    sequences : tuple of Sequence
        A and B, whole even if the co-folding is local.
    scoring : Scoring
        The scoring that it is the best under.
    status : str
        For tables: "ok", or "failed: " and the reason.
    structure : str
        The common structure in dot-bracket, with a symbol for each column. Empty if the pair failed,
        or if no local co-folding scores above 0.
    statistics : Statistics or None
        The work that it took, if that was asked for.
    shuffled_scores : tuple of float
        The score of each shuffle of the two sequences, if `shuffles` was given.

    Examples
    --------
    >>> from rnadp import cofold
    >>> pair = cofold("GGGAAACCC", "GCGAAACGU", "pairs")
    >>> pair
    <Cofolding a with b: score 19.00 points (pairs), 3 base pairs, 67% identity>
    >>> pair.pairs["change"]
    ['consistent', 'compensatory', 'conserved']
    """

    sequences: tuple[Sequence, Sequence]
    scoring: Scoring
    _limits: Limits
    status: str = OK
    structure: str = ""
    statistics: Statistics | None = None
    _columns: PackedColumns | None = None  # None if the pair failed
    shuffled_scores: tuple[float, ...] = ()

    @property
    def _trace(self) -> PackedColumns:
        if self._columns is None:
            raise InputError(f"{self._title} {self.status}")
        return self._columns

    @property
    def _title(self) -> str:
        return " with ".join(self.names)

    @property
    def names(self) -> tuple[str, str]:
        """The names of A and B."""
        a, b = self.sequences
        return a.name, b.name

    @property
    def failure(self) -> str | None:
        """Why the pair could not be co-folded, or None if it was."""
        return failure_of(self.status)

    @property
    def score(self) -> float:
        """In the scoring's `unit`, and higher is better; NaN if the pair failed."""
        if self._columns is None:
            return np.nan
        return int(self._columns["score"].sum()) / SCALE

    @property
    def z_score(self) -> float | None:
        """How many standard deviations the score lies above the mean of the `shuffled_scores`.

        None without them, and NaN if they are all equal.
        """
        if not self.shuffled_scores:
            return None
        spread = stdev(self.shuffled_scores)
        return (self.score - mean(self.shuffled_scores)) / spread if spread else np.nan

    @property
    def rows(self) -> tuple[str, str]:
        """The aligned parts of A and B, with "-" for a gap."""
        a, b = self.sequences
        return aligned_row(a.residues, self._trace["i"]), aligned_row(b.residues, self._trace["k"])

    @property
    def spans(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """The slice (start, stop) of each sequence that is aligned, from 0: all of it, unless local."""
        return covered_slice(self._trace["i"]), covered_slice(self._trace["k"])

    @property
    def structures(self) -> tuple[str, str]:
        """The structure of each aligned sequence in dot-bracket, without the gaps."""
        a, b = self.rows
        return ungapped_structure(self.structure, a), ungapped_structure(self.structure, b)

    @property
    def identity(self) -> float:
        """The share of columns with the same residue twice."""
        return sum(x == y for x, y in zip(*self.rows)) / max(len(self.structure), 1)

    @property
    def pairs(self) -> Table:
        """Each base pair: its columns `left` and `right` from 1, bases `a` and `b`, `change` and `score`.

        The change between the rows is "compensatory" if both bases differ, "consistent" if one does,
        "conserved" if neither does, and "inserted" if the pair faces gaps.
        """
        return pair_table(self._trace, self.rows, self.structure)

    @property
    def terms(self) -> Table:
        """The `uses` and total `score` of each `term` of Equation 1 in Ziv-Ukelson et al. 2008.

        Term 10 only joins two branches, and adds nothing.
        """
        return term_table(self._trace)

    def _row_names(self) -> list[str]:
        if not self._limits.local:
            return list(self.names)
        return [f"{name}/{start + 1}-{stop}" for name, (start, stop) in zip(self.names, self.spans)]

    @property
    def alignment(self) -> Alignment:
        """The two rows with SS_cons, unless they are empty. A local row is named NAME/FIRST-LAST, from 1."""
        if not self._trace.size:
            raise InputError(f"{self._title}: the best co-folding is empty")
        names = self._row_names()
        mode = "local" if self._limits.local else "global"
        comment = f"{mode} co-folding, score {self.score:.3f} {self.scoring.unit} ({self.scoring.name})"
        comment += self._against_shuffles()
        descriptions = []
        for name, sequence in zip(names, self.sequences):
            if sequence.description:
                descriptions.append((name, "DE", sequence.description))
        return Alignment(names, list(self.rows), {"SS_cons": self.structure}, [("CC", comment)], descriptions)

    def save(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Write the `alignment`, whole or not at all.

        Parameters
        ----------
        path
            The file to write; "-" is standard output.
        format
            As for `Alignment.save`. By default the extension decides, and failing that it is Stockholm.

        Raises
        ------
        InputError
            If the pair failed, the co-folding is empty, or the format is unknown.
        """
        self.alignment.save(path, format)

    def text(self, columns: int | None = None, width: int = LINE_WIDTH) -> str:
        """Lay out the rows, their structure and the changes in its pairs, as `print` shows them.

        Parameters
        ----------
        columns
            Show only this many columns, from the first. By default, all.
        width
            The columns in each block.

        Returns
        -------
        str
            A line of summary, then the blocks. Only the summary, if the pair failed or is empty.
        """
        if self.failure is not None or not self.structure:
            return self._summary()
        blocks = marked_rows(self._row_names(), self.rows, self.structure, self.pairs, columns, width)
        return f"{self._summary()}\n\n{blocks}"

    def _summary(self) -> str:
        if self.failure is not None:
            return f"{self._title}: {self.status}"
        return (
            f"{self._title}: score {self.score:,.2f} {self.scoring.unit} ({self.scoring.name}), "
            f"{self.structure.count('(')} base pairs, {self.identity:.0%} identity{self._against_shuffles()}"
        )

    def _against_shuffles(self) -> str:
        if self.z_score is None:
            return ""
        if np.isnan(self.z_score):
            return ", no z-score as all shuffles score alike"
        return f", z = {self.z_score:.1f} against {len(self.shuffled_scores):,} shuffles"

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Cofolding {self._summary()}>"

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.text(COLUMNS_SHOWN))}</pre>"


_SCORE_COLUMNS = ("name_a", "name_b", "length_a", "length_b", "score", "status", "identity", "base_pairs")
_WORK_COLUMNS = ("sums", "mean_list_length")


def score_columns(with_work: bool, with_z: bool) -> tuple[str, ...]:
    return _SCORE_COLUMNS + _WORK_COLUMNS * with_work + ("z_score",) * with_z


def stockholm_records(pairs: Iterable[Cofolding]) -> Iterator[str]:
    for pair in pairs:
        alignment = pair.alignment
        alignment.file_annotation.insert(0, ("ID", "+".join(pair.names)))
        yield alignment.text()


def score_cells(pair: Cofolding) -> dict[str, Any]:
    """The cells of a pair's row in the score table, but for the empty ones."""
    a, b = pair.sequences
    cells: dict[str, Any] = {
        "name_a": a.name,
        "name_b": b.name,
        "length_a": len(a),
        "length_b": len(b),
        "status": pair.status,
    }
    if pair.failure is None:
        cells["score"] = pair.score
        cells["identity"] = round(pair.identity, 4)
        cells["base_pairs"] = pair.structure.count("(")
    if pair.z_score is not None and not np.isnan(pair.z_score):
        cells["z_score"] = round(pair.z_score, 2)
    if pair.statistics:
        cells["sums"] = pair.statistics.sums
        cells["mean_list_length"] = round(pair.statistics.mean_list_length, 4)
    return cells


class CofoldedBatch:
    """A `Cofolding` for every two sequences, failures included, from `cofold_all`.

    It has a length, and can be iterated over and indexed.

    Parameters
    ----------
    results
        The co-foldings, in order: the first sequence with each later one, then the second, and so on.
    """

    def __init__(self, results: list[Cofolding]) -> None:
        self._results = results

    def __len__(self) -> int:
        return len(self._results)

    def __iter__(self) -> Iterator[Cofolding]:
        return iter(self._results)

    def __getitem__(self, key: int | tuple[str, str]) -> Cofolding:
        """Find one pair.

        Parameters
        ----------
        key
            Its place from 0, or its two names in either order.

        Returns
        -------
        Cofolding
            With its sequences in the order of the batch, whatever the order of the names.

        Raises
        ------
        IndexError, KeyError
            If there is no such place, or no pair of those names.
        """
        if not isinstance(key, tuple):
            return self._results[key]
        for pair in reversed(self._results):  # should names repeat, the last pair has them
            if key in (pair.names, pair.names[::-1]):
                return pair
        raise KeyError(key)

    @property
    def failed(self) -> list[Cofolding]:
        """The pairs that could not be co-folded."""
        return [pair for pair in self if pair.failure is not None]

    @property
    def scores(self) -> Table:
        """A row for each pair, with None for what a failed pair lacks.

        The columns are `name_a`, `name_b`, `length_a`, `length_b`, `score`, `status`, `identity` and
        `base_pairs`; with statistics, `sums` and `mean_list_length`; and with shuffles, `z_score`.
        """
        columns = score_columns(
            with_work=any(pair.statistics for pair in self), with_z=any(pair.shuffled_scores for pair in self)
        )
        return Table(columns, (list(map(score_cells(pair).get, columns)) for pair in self))

    def save(self, path: str | PathLike[str]) -> None:
        """Write a Stockholm record for each pair that has an alignment, with the ID NAME+NAME.

        Parameters
        ----------
        path
            The file to write, whole or not at all; "-" is standard output.

        Raises
        ------
        InputError
            If no pair has an alignment.
        """
        from rnadp.formats._output import atomic_output

        aligned = [pair for pair in self if pair.structure]
        if not aligned:
            raise InputError("no pair was co-folded", remedy="The score table gives the reason for each.")
        with atomic_output(path) as handle:
            handle.writelines(stockholm_records(aligned))

    def __repr__(self) -> str:
        return f"<CofoldedBatch: {len(self):,} pairs, {len(self.failed):,} failed>\n{self.scores!r}"

    def _repr_html_(self) -> str:
        return self.scores._repr_html_()
