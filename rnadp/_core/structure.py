"""Secondary structure. `partners[c]` is the column paired with column c, from 0, or UNPAIRED."""

import re
from collections.abc import Callable
from string import ascii_lowercase, ascii_uppercase
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.errors import InputError
from rnadp._core.limits import require_within

UNPAIRED = -1
# Where pairs cross, the earlier kind of bracket keeps its pairs and the later one is the pseudoknot.
_BRACKETS = ("()", "<>", "[]", "{}")
_TURN_ANGLES = str.maketrans("<>", "><")

# Gives the file and the line that hold a column.
Locate = Callable[[int], tuple[str | None, int | None]]


class _ParsedStructure(NamedTuple):
    standard: str  # see `standard_structure`
    partners: NDArray[np.int32]


def _nowhere(column: int) -> tuple[None, None]:
    return None, None


def parse_structure(text: str) -> NDArray[np.int32]:
    """Return the partners of a WUSS or dot-bracket string; pseudoknots count as unpaired."""
    return _parse(text, _nowhere).partners


def among(partners: NDArray[np.integer], kept: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The partners that remain if only the `kept` columns do, and those are counted afresh."""
    places = np.cumsum(kept) - 1
    is_paired = (partners != UNPAIRED) & kept[partners]
    return np.where(is_paired, places[partners], UNPAIRED)[kept]


def paired_columns(text: str) -> list[tuple[int, int]]:
    """The (left, right) of each pair of plain dot-bracket."""
    return _match(text, "()", _nowhere)


def standard_structure(text: str, locate: Locate = _nowhere) -> str:
    """Return `text` with `<` opening its pairs and with letters for brackets that cross.

    >>> standard_structure(">>..<<"), standard_structure("((.[[.)).]]")
    ('<<..>>', '((.AA.)).aa')
    """
    return _parse(text, locate).standard


def dot_bracket(partners: NDArray[np.integer]) -> str:
    """Write partners as `(` and `)`, with a dot for each unpaired column."""
    closes = partners < np.arange(len(partners))
    brackets = ord("(") + closes  # `)` follows `(` in ASCII
    symbols = np.where(partners == UNPAIRED, ord("."), brackets)
    return symbols.astype(np.uint8).tobytes().decode()


def with_pseudoknots(partners: NDArray[np.integer]) -> str:
    """Write partners that may cross. Longer helices get the brackets, and those that cross them, letters."""
    symbols = np.full(len(partners), ".")
    helices = sorted(_helices(partners), key=len, reverse=True)
    for opening, closing in ["()", *zip(ascii_uppercase, ascii_lowercase)]:
        placed = np.arange(len(partners))  # as `partners`, but an unpaired column is its own partner
        crossing = []
        for lefts in helices:
            rights = partners[lefts]
            enclosed = placed[lefts[0] : rights[0]]
            if enclosed.min() < lefts[0] or enclosed.max() > rights[0]:
                crossing.append(lefts)
                continue
            placed[lefts] = rights
            placed[rights] = lefts
            symbols[lefts] = opening
            symbols[rights] = closing
        helices = crossing
        if not helices:
            return "".join(symbols)
    raise InputError(f"the pairs cross in more than {len(ascii_uppercase)} layers of pseudoknots")


def _helices(partners: NDArray[np.integer]) -> list[NDArray[np.intp]]:
    """The left columns of each run of stacked pairs."""
    lefts = np.flatnonzero(partners > np.arange(len(partners)))
    breaks = (np.diff(lefts) != 1) | (np.diff(partners[lefts]) != -1)
    return np.split(lefts, np.flatnonzero(breaks) + 1) if len(lefts) else []


def _parse(text: str, locate: Locate) -> _ParsedStructure:
    require_within("alignment columns", len(text), *locate(0))
    _require_printable(text, locate)
    if _angles_point_inwards(text):
        _match(text, "><", locate)  # so that a fault is named in the user's own notation
        text = text.translate(_TURN_ANGLES)
    parsed = _set_pseudoknots_aside(text, locate)
    require_within("nested pairs", _deepest_nesting(parsed.partners), *locate(0))
    return parsed


def _require_printable(text: str, locate: Locate) -> None:
    stray = re.search(r"[^!-~]", text)  # a space, a control character or one beyond ASCII
    if stray:
        cause = f"the structure has {stray.group()!r} in column {stray.start() + 1}"
        raise InputError(cause, *locate(stray.start()), "Write an unpaired column as a dot.")


def _angles_point_inwards(text: str) -> bool:
    """Whether pairs are written `>..<`, as in Eddy 2002: the first angle is `>` and the last is `<`."""
    return 0 <= text.find(">") < text.find("<") and text.rfind(">") < text.rfind("<")


def _set_pseudoknots_aside(text: str, locate: Locate) -> _ParsedStructure:
    """Pair each kind of bracket in turn. Pairs that cross those of an earlier kind become letters."""
    symbols = list(text)
    partners = np.full(len(text), UNPAIRED, np.int32)
    spare_letters = (letter for letter in ascii_uppercase if letter not in text.upper())
    for brackets in _BRACKETS:
        pairs = _match(text, brackets, locate)
        if not pairs:
            continue
        loop = _enclosing_pairs(partners)
        letter = None
        for left, right in pairs:
            if loop[left] == loop[right]:  # both ends lie in one loop, so it crosses nothing
                partners[left] = right
                partners[right] = left
            else:
                letter = letter or next(spare_letters, ".")
                symbols[left] = letter
                symbols[right] = letter.lower()
    return _ParsedStructure("".join(symbols), partners)


def _deepest_nesting(partners: NDArray[np.int32]) -> int:
    steps = np.sign(partners - np.arange(len(partners)))  # 1 where a pair opens, and -1 where it closes
    steps[partners == UNPAIRED] = 0
    return int(np.cumsum(steps).max(initial=0))


def _match(text: str, brackets: str, locate: Locate) -> list[tuple[int, int]]:
    """The (left, right) columns of each pair that is written with these two `brackets`."""
    opening = brackets[0]
    pairs = []
    unclosed = []
    for found in re.finditer(f"[{re.escape(brackets)}]", text):
        if found.group() == opening:
            unclosed.append(found.start())
        elif unclosed:
            pairs.append((unclosed.pop(), found.start()))
        else:
            raise _unbalanced(text, found.start(), "closes no pair", locate)
    if unclosed:
        raise _unbalanced(text, unclosed[-1], "is never closed", locate)
    return pairs


def _enclosing_pairs(partners: NDArray[np.int32]) -> list[int]:
    """For each unpaired column, the left column of the innermost pair around it."""
    enclosing = []
    unclosed = [UNPAIRED]  # stands for the outside of all pairs
    for column, partner in enumerate(partners.tolist()):
        if partner > column:
            unclosed.append(column)
        elif partner != UNPAIRED:
            unclosed.pop()
        enclosing.append(unclosed[-1])
    return enclosing


def _unbalanced(text: str, column: int, fault: str, locate: Locate) -> InputError:
    cause = f"the structure is unbalanced: {text[column]!r} in column {column + 1} {fault}"
    return InputError(cause, *locate(column), "Give every bracket its partner.")
