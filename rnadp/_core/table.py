"""Small result tables that print, show themselves in a notebook and convert to a data frame."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

_ROWS_SHOWN = 20


class Table:
    """Named columns and rows of plain values.

    Iterating gives a dict for each row, `table[name]` gives a column, and `len` the number of rows.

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
    a     1.5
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

    def _shown_rows(self) -> list[list[str]]:
        return [[_cell(value) for value in row] for row in self.rows[:_ROWS_SHOWN]]

    def _footer(self) -> str:
        hidden = len(self.rows) - _ROWS_SHOWN
        return f"... and {hidden:,} more rows" if hidden > 0 else ""

    def __repr__(self) -> str:
        rows = [list(self.columns), *self._shown_rows()]
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines = []
        for row in rows:
            padded = [cell.ljust(width) for cell, width in zip(row, widths)]
            lines.append("  ".join(padded).rstrip())
        lines.append(self._footer())
        return "\n".join(lines).rstrip()

    def _repr_html_(self) -> str:
        head = _html_row(self.columns, "th")
        body = "".join(_html_row(row, "td") for row in self._shown_rows())
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{self._footer()}</div>'


def _html_row(cells: Iterable[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if not isinstance(value, float):
        return str(value)
    if abs(value) < 10:
        return f"{value:.4g}"
    return f"{value:,.2f}".removesuffix(".00")
