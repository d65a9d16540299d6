"""Small result tables that print, show themselves in a notebook and convert to a data frame."""

import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import pandas

_ROWS_SHOWN = 20
_INTEGER = int | np.integer
_NUMBER = _INTEGER | float | np.floating
_LEAST_IN_DECIMALS = 1e-4  # a column with anything nearer to zero is shown with exponents
_WHOLE = "z,.0f"
# JupyterLab puts every cell to the right, by a rule that only a longer selector beats.
_LEFT = "<style>div.rnadp-table.tex2jax_ignore table :is(th, td) { text-align: left }</style>"
_RIGHT = ' style="text-align: right"'


class _ShownColumn(NamedTuple):
    cells: list[str]  # its name, and then its values
    is_numeric: bool


class Table:
    """Named columns and rows of plain values.

    Iterating gives a dict for each row, `table[name]` gives a column, and `len` the number of rows.
    On display, the numbers of a column are rounded to one format. `rows` and `save` keep them whole.

    Parameters
    ----------
    columns : list or tuple of str
        The name of each column.
    rows : iterable of sequences
        The values of each row, in the order of `columns`.

    Attributes
    ----------
    columns : tuple of str
        The name of each column.
    rows : list of tuple
        The values of each row.

    Examples
    --------
    >>> table = Table(["name", "score"], [("a", 1.5), ("b", 20.25)])
    >>> table
    name  score
    a      1.50
    b     20.25
    >>> table["score"], next(iter(table))
    ([1.5, 20.25], {'name': 'a', 'score': 1.5})
    """

    def __init__(self, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self.columns = tuple(columns)
        self.rows = [tuple(row) for row in rows]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Go through the rows, each as a dict by the names of the columns."""
        return (dict(zip(self.columns, row)) for row in self.rows)

    def __getitem__(self, column: str) -> list[Any]:
        """Return one column.

        Parameters
        ----------
        column : str
            Its name.

        Returns
        -------
        list
            Its value in each row.

        Raises
        ------
        KeyError
            If there is no such column.
        """
        if column not in self.columns:
            raise KeyError(f"no column {column!r}; there are {', '.join(self.columns)}")
        index = self.columns.index(column)
        return [row[index] for row in self.rows]

    def to_frame(self) -> "pandas.DataFrame":
        """Convert the table for pandas.

        Returns
        -------
        pandas.DataFrame
            A copy, with the same columns and rows.
        """
        import pandas

        return pandas.DataFrame(self.rows, columns=list(self.columns))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the table as text that is safe to open in a spreadsheet.

        Text that a spreadsheet would run as a formula gets a `'` in front.

        Parameters
        ----------
        path : str or path
            Where to write; `-` is standard output. Values are separated by commas if the name ends in .csv,
            and otherwise by tabs. A further .gz packs the file.

        Raises
        ------
        OSError
            If the file cannot be written.
        """
        from rnadp.formats._tables import save_table

        save_table(self, path)

    def _shown_columns(self) -> list[_ShownColumn]:
        rows = self.rows[:_ROWS_SHOWN]
        return [shown_column(name, [row[k] for row in rows]) for k, name in enumerate(self.columns)]

    def _footer(self) -> str:
        hidden = len(self.rows) - _ROWS_SHOWN
        return f"... and {hidden:,} more rows" if hidden > 0 else ""

    def __repr__(self) -> str:
        rows = zip(*map(_padded, self._shown_columns()))
        lines = ["  ".join(row).rstrip() for row in rows]
        lines.append(self._footer())
        return "\n".join(lines).rstrip()

    def _repr_html_(self) -> str:
        rows = ["<tr>" + "".join(row) + "</tr>" for row in zip(*map(_html_cells, self._shown_columns()))]
        head = "".join(rows[:1])
        body = "".join(rows[1:])
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        return f'<div class="rnadp-table tex2jax_ignore mathjax_ignore">{_LEFT}{table}{self._footer()}</div>'


def _padded(column: _ShownColumn) -> list[str]:
    width = max(map(len, column.cells))
    pad = str.rjust if column.is_numeric else str.ljust
    return [pad(cell, width) for cell in column.cells]


def _html_cells(column: _ShownColumn) -> list[str]:
    style = _RIGHT if column.is_numeric else ""
    name, *values = map(escape, column.cells)
    return [f"<th{style}>{name}</th>", *(f"<td{style}>{value}</td>" for value in values)]


def shown_column(name: str, values: list[Any]) -> _ShownColumn:
    numbers = [value for value in values if _is_number(value)]
    number_format = _number_format(numbers)
    is_numeric = bool(numbers) and all(value is None or _is_number(value) for value in values)
    return _ShownColumn([name, *(_cell(value, number_format) for value in values)], is_numeric)


def _is_number(value: Any) -> bool:
    return isinstance(value, _NUMBER) and not isinstance(value, bool)


def _cell(value: Any, number_format: str) -> str:
    if value is None:
        return ""
    if not _is_number(value):
        return str(value)
    if isinstance(value, _INTEGER) and number_format == _WHOLE:
        return f"{int(value):,}"  # a float would lose the last digits of a large count
    return format(value, number_format)


def _number_format(numbers: list[Any]) -> str:
    """One for them all, with no decimal that is zero throughout."""
    sizes = [abs(float(number)) for number in set(numbers) if number and math.isfinite(number)]
    if not sizes:
        return _WHOLE
    if min(sizes) < _LEAST_IN_DECIMALS:
        return "z.2e"
    for_the_largest = 2 if max(sizes) >= 10 else 3
    for_the_smallest = 1 - math.floor(math.log10(min(sizes)))  # two significant digits
    most = max(for_the_largest, for_the_smallest)
    needed = max(len(f"{size:.{most}f}".rstrip("0").partition(".")[2]) for size in sizes)
    return f"z,.{needed}f"
