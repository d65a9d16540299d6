"""Secondary structure. `partners[c]` is the column paired with column c, from 0, or UNPAIRED."""

import numpy as np
from numpy.typing import NDArray

from rnadp._errors import InputError

UNPAIRED = -1
_OPENER_OF = {">": "<", ")": "(", "]": "[", "}": "{"}


def parse_structure(text: str) -> NDArray[np.int32]:
    """Return the partners of a WUSS or dot-bracket string; pseudoknot letters count as unpaired."""
    partners = np.full(len(text), UNPAIRED, np.int32)
    unclosed: list[int] = []
    for column, symbol in enumerate(text):
        if symbol in "<([{":
            unclosed.append(column)
        elif symbol in _OPENER_OF:
            if not unclosed or text[unclosed[-1]] != _OPENER_OF[symbol]:
                raise _unbalanced(f"{symbol!r} in column {column + 1} closes no pair")
            left = unclosed.pop()
            partners[left], partners[column] = column, left
    if unclosed:
        raise _unbalanced(f"{text[unclosed[-1]]!r} in column {unclosed[-1] + 1} is never closed")
    return partners


def _unbalanced(cause: str) -> InputError:
    return InputError(f"the structure is unbalanced: {cause}", remedy="Give every bracket its partner.")


def dot_bracket(partners: NDArray[np.integer]) -> str:
    symbols = np.where(partners == UNPAIRED, ord("."), ord("(") + (partners < np.arange(len(partners))))
    return symbols.astype(np.uint8).tobytes().decode()
