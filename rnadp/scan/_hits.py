"""What a search returns."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from html import escape
from itertools import islice
from os import PathLike
from typing import NamedTuple, TextIO, overload

from rnadp._core.alignment import Alignment
from rnadp._core.display import counted
from rnadp._core.errors import InputError, require_choice
from rnadp._core.reading.text import Entry
from rnadp._core.table import Table
from rnadp.cm._model import Model
from rnadp.cm._tail import Tail
from rnadp.formats._choosing import choose
from rnadp.formats._output import atomic_output
from rnadp.formats._tables import write_table
from rnadp.formats._writers import alignment_lines
from rnadp.scan._features import bed_lines, gff3_lines
from rnadp.scan._hit import Hit
from rnadp.scan._hit_alignment import aligned_hits
from rnadp.scan._hit_files import FORMATS, hit_format
from rnadp.scan._hit_rows import HitRow, hit_row
from rnadp.scan._ranking import best_first, overlap_marks
from rnadp.scan._summary import account, family_counts, listing, shown_columns
from rnadp.scan._tblout import tblout_lines

_ROWS_SHOWN = 10  # by a repr, and in a notebook
_ROWS_IN_SUMMARY = 100


class Searched(NamedTuple):
    """What a search went through, and how.

    Attributes
    ----------
    source : str
        Where the sequences came from.
    sequences : int
        How many records were searched.
    residues : int
        Their total length, on one strand.
    size : float
        The residues that E-values count, on both strands: Infernal's Z.
    filter : str
        The filter that was used.
    threshold : str
        What a hit had to reach, in words, such as `E <= 0.01`.
    lengths : dict
        The length of each record that has a hit, by its `sequence_index`.
    least : tuple of float
        For each model, the score in bits that the threshold comes to. Empty if that is not known.
    failed : int
        How many other records could not be searched.
    failures : tuple of str
        The name and the reason of the first ten of those.
    """

    source: str
    sequences: int
    residues: int
    size: float
    filter: str
    threshold: str
    lengths: dict[int, int]
    least: tuple[float, ...] = ()
    failed: int = 0
    failures: tuple[str, ...] = ()


class Hits(Sequence[Hit]):
    """The hits of a search, best first: by E-value or, unless all have one, by score.

    `search` makes it. Index it, slice it, or loop over it; each item is a `Hit`. Each parameter but `hits` is
    kept as an attribute of the same name.

    Parameters
    ----------
    models : list of Model
        What was searched for.
    hits : list of Hit
        In any order.
    tails : list
        For each model, the distribution of chance scores that gave its E-values, or None.
    searched : Searched
        What was searched, and how.
    """

    def __init__(
        self, models: Iterable[Model], hits: Iterable[Hit], tails: Iterable[Tail | None], searched: Searched
    ) -> None:
        self.models = list(models)
        self.tails = list(tails)
        self.searched = searched
        self._hits = best_first(hits)
        self._overlaps = overlap_marks(self._hits, [model.name for model in self.models])
        self._alignment: Alignment | None = None

    def __len__(self) -> int:
        return len(self._hits)

    def __iter__(self) -> Iterator[Hit]:
        return iter(self._hits)

    @overload
    def __getitem__(self, key: int) -> Hit: ...
    @overload
    def __getitem__(self, key: slice) -> "Hits": ...
    def __getitem__(self, key: int | slice) -> "Hit | Hits":
        """By place, or a slice."""
        if isinstance(key, slice):
            return self._part(self._hits[key], self._overlaps[key])
        return self._hits[key]

    def _part(self, hits: list[Hit], overlaps: list[str]) -> "Hits":
        """Some of the hits, which keep the marks that they have among all."""
        part = copy(self)
        vars(part).update(_hits=hits, _overlaps=overlaps, _alignment=None)
        return part

    def of(self, family: str | Model) -> "Hits":
        """Take the hits of one model.

        Parameters
        ----------
        family : str or Model
            One of `models`, its name or accession, or its place from 1, as in "#2".

        Returns
        -------
        Hits
            With that as its only model. Overlaps with the others stay marked.

        Raises
        ------
        InputError
            If that is none of the models, or several.
        """
        index = self._index_of(family)
        places = [place for place, hit in enumerate(self) if hit.model_index == index]
        hits = [self[place]._replace(model_index=0) for place in places]
        part = self._part(hits, [self._overlaps[place] for place in places])
        part.models = [self.models[index]]
        part.tails = [self.tails[index]]
        part.searched = self.searched._replace(least=self.searched.least[index : index + 1])
        return part

    def _index_of(self, family: str | Model) -> int:
        if isinstance(family, Model) and family in self.models:
            return self.models.index(family)
        if not isinstance(family, str):
            remedy = "Give one of hits.models, its name, or its place, as in '#2'."
            raise InputError(f"this {type(family).__name__} is none of the models", remedy=remedy)
        labels = ([model.name, model.accession or model.name] for model in self.models)
        entries = (Entry(index, labels=names) for index, names in enumerate(labels))
        return choose(entries, family, "model", "").line

    @property
    def table(self) -> Table:
        """A row for each hit. It begins `family`, `sequence`, `start`, `end`, `strand`, `score`, `evalue`.

        Positions count from 1 and are inclusive, with `start` <= `end` on both strands.
        """
        return Table(HitRow._fields, self._rows())

    def _rows(self) -> Iterator[HitRow]:
        for hit, overlap in zip(self, self._overlaps):
            yield hit_row(hit, self.models[hit.model_index].name, overlap)

    def _first_rows(self, count: int | None) -> list[HitRow]:
        return list(islice(self._rows(), count))

    def _families(self) -> list[tuple[Model, list[Hit]]]:
        found: list[list[Hit]] = [[] for _ in self.models]
        for hit in self:
            found[hit.model_index].append(hit)
        return list(zip(self.models, found))

    @property
    def alignment(self) -> Alignment:
        """The hits aligned to their model, ready for `build`. It is worked out when first used.

        `InputError` if there are several models: take `of(family).alignment`.
        """
        if len(self.models) != 1:
            remedy = "Choose one with hits.of(family), or write them all with hits.save('hits.sto')."
            raise InputError(f"each of the {len(self.models):,} models has its own alignment", remedy=remedy)
        if self._alignment is None:
            self._alignment = aligned_hits(self.models[0], self._hits, None, None, True)
        return self._alignment

    def save(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Write the hits to a file, whole or not at all.

        Parameters
        ----------
        path : str or path
            As for `Alignment.save`.
        format : str or None
            As for `write`. With None the extension decides (.csv, .gff3, .gff, .bed, .tbl or .sto), and
            "tsv" is the default.

        Raises
        ------
        InputError
            If the format is unknown.
        OSError
            If the file cannot be written.
        """
        format = format or hit_format(path)
        with atomic_output(path) as handle:
            self.write(handle, format)

    def write(
        self,
        handle: TextIO,
        format: str,
        *,
        threads: int | None = None,
        memory: int | str | None = None,
        progress: bool = True,
    ) -> None:
        """Write the hits to an open text file.

        Parameters
        ----------
        handle : file
            Where to write.
        format : {"tsv", "csv", "gff3", "bed", "tblout", "stockholm"}
            The first two hold the `table`, and "tblout" is the layout of `cmsearch --tblout`. "stockholm"
            holds an alignment for each model that has hits.
        threads, memory, progress
            As for `align_all`, which "stockholm" calls.

        Raises
        ------
        InputError
            If the format is unknown.

        Warns
        -----
        InputWarning
            If a name must be changed to be written, or the format cannot tell two records apart.
        """
        require_choice("format", format, FORMATS)
        if format == "gff3":
            handle.writelines(gff3_lines(list(self._rows()), self.models, self.searched.lengths))
        elif format == "bed":
            handle.writelines(bed_lines(list(self._rows())))
        elif format == "tblout":
            handle.writelines(tblout_lines(self._families()))
        elif format == "stockholm":
            for model, hits in self._families():
                if hits:
                    alignment = self._alignment or aligned_hits(model, hits, threads, memory, progress)
                    handle.writelines(alignment_lines(alignment, format))
        else:
            write_table(handle, f"hits.{format}", HitRow._fields, self._rows())

    def summary(self, rows: int | None = _ROWS_IN_SUMMARY) -> str:
        """Say what was searched and found, for a terminal.

        Parameters
        ----------
        rows : int or None
            The most hits to list, or None for all.

        Returns
        -------
        str
            With no newline at its end. Control characters in names are spelled out.
        """
        parts = [account(self)]
        if len(self.models) > 1 and self:
            parts.append(family_counts(self))
        parts.append(listing(self._first_rows(rows), len(self)))
        return "\n\n".join("\n".join(lines) for lines in parts if lines)

    def __repr__(self) -> str:
        title = f"{counted(len(self), 'hit')} of {counted(len(self.models), 'model')}"
        lines = listing(self._first_rows(_ROWS_SHOWN), len(self))
        return "\n".join([f"<Hits: {title}, at {self.searched.threshold}>", *lines])

    def _repr_html_(self) -> str:
        html = "<p>" + "<br>".join(map(escape, account(self))) + "</p>"
        if self:
            columns = shown_columns(self._first_rows(_ROWS_SHOWN))
            html += Table(list(columns), zip(*columns.values()))._repr_html_()
        if len(self) > _ROWS_SHOWN:
            html += f"... and {len(self) - _ROWS_SHOWN:,} more"
        return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'

    def _ipython_display_(self) -> None:
        from IPython import get_ipython
        from IPython.display import display

        display({"text/html": self._repr_html_(), "text/plain": repr(self)}, raw=True)
        if self and hasattr(get_ipython(), "kernel"):  # a terminal has no use for charts
            from rnadp import plots

            display(plots.hit_map(self), plots.hit_scores(self))
