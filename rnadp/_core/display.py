"""Text for people to read."""

from collections.abc import Sequence

LINE_WIDTH = 80
NAMES_SHOWN = 3  # in a message
COLUMNS_SHOWN = 400  # of a result's rows, in a notebook


def shorten(text: str, width: int) -> str:
    """Cut `text` to at most `width` characters, the last three of which are then dots."""
    if len(text) <= width:
        return text
    return text[: width - len("...")] + "..."


def printable(text: str) -> str:
    r"""Spell out what a terminal would act on, or not show.

    >>> print(printable("é\tb\x1b[2J"))
    é\tb\x1b[2J
    """
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def legible(text: str, width: int) -> str:
    """A user's text, short and printable. A control character in a chart would abort the renderer."""
    return shorten(printable(text), width)


def counted(count: int, noun: str) -> str:
    """A count and its noun, as in "1 row" or "2,000 rows"."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def some_names(names: Sequence[str], count: int | None = None) -> str:
    """The first few, and how many more there are, of `count` in all if `names` are not all.

    >>> some_names(list("abcde"))
    'a, b, c and 2 more'
    """
    more = (count or len(names)) - NAMES_SHOWN
    listed = ", ".join(names[:NAMES_SHOWN])
    return f"{listed} and {more:,} more" if more > 0 else listed


def in_blocks(lines: Sequence[tuple[str, str]], columns: int | None, width: int) -> str:
    """Wrap (label, line) pairs of equal length into blocks `width` wide, as far as `columns` if given.

    >>> print(in_blocks([("rna", "GGAAACC"), ("pairs", "((...))")], columns=5, width=3))
    rna    GGA
    pairs  ((.
    <BLANKLINE>
    rna    AA
    pairs  ..
    <BLANKLINE>
    ... and 2 more columns
    """
    margin = max(len(label) for label, _ in lines) + 2
    length = max(len(line) for _, line in lines)
    shown = min(length, columns or length)
    blocks = []
    for start in range(0, shown, width):
        stop = min(start + width, shown)
        block = [label.ljust(margin) + line[start:stop] for label, line in lines]
        blocks.append("\n".join(line.rstrip() for line in block))
    if shown < length:
        blocks.append(f"... and {length - shown:,} more columns")
    return "\n\n".join(blocks)
