"""The ways to colour a residue. Its *shade* is a place in its colouring's legend, or PLAIN.

The colours are pale enough to carry black letters, and stay apart for colour-blind readers.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import CANONICAL, GAP_CHARACTERS

Shades = NDArray[np.int8]

PLAIN = -1
PLAIN_COLOUR = "#FFFFFF"

# A letter's *kind* is 0 to 3 for A, C, G and U, or one of these.
GAP = 4
UNKNOWN = 5  # such as N, or whatever lies beyond the end of a read
KINDS = 6
BASES = "ACGU"
CAN_PAIR = np.pad(CANONICAL, (0, KINDS - len(BASES)))

KEPT = 0
COMPENSATED = 1
BROKEN = 2
# On the consensus, a pair takes the shade that this share of its rows have.
LEAST_BROKEN = 0.25
LEAST_COMPENSATED = 0.05
LEAST_CONSERVED = (0.97, 0.90, 0.75, 0.50)


class Colouring(NamedTuple):
    title: str
    legend: dict[str, str]  # a colour for each label


COLOURINGS = {
    "pairs": Colouring("base pair", {"kept": "#BBDCF2", "compensated": "#5CC6A7", "broken": "#F0935A"}),
    "base": Colouring("base", {"A": "#8AD4BF", "C": "#9CCBEA", "G": "#F5CB73", "U": "#E6BCD3"}),
    "conservation": Colouring(
        "rows with this base",
        {"97% or more": "#5FA8DA", "90%": "#8CC2E7", "75%": "#B8D9F0", "50%": "#E0EEF8"},
    ),
    "confidence": Colouring(
        "confidence",
        {
            "0.95 to 1": "#E3EFF7",
            "0.75 to 0.95": "#F9E3A8",
            "0.45 to 0.75": "#F0B040",
            "0 to 0.45": "#E57A45",
        },
    ),
}
_ON_CONSENSUS = (
    "kept",
    f"compensated in ≥{LEAST_COMPENSATED:.0%} of rows",
    f"broken in ≥{LEAST_BROKEN:.0%}",
)


def on_consensus(name: str) -> Colouring:
    """The colouring, with the labels that hold for the consensus."""
    title, legend = COLOURINGS[name]
    return Colouring(title, dict(zip(_ON_CONSENSUS, legend.values())) if name == "pairs" else legend)


def _by_byte(groups: list[str], others: int) -> NDArray[np.int8]:
    """For each byte, the place of the group that holds it."""
    table = np.full(256, others, np.int8)
    for place, symbols in enumerate(groups):
        table[list(symbols.encode())] = place
    return table


def _fate(usual: tuple[int, int], pair: tuple[int, int]) -> int:
    """What has become of the consensus's pair in a row. One that the family has as, say, G-A is kept."""
    if UNKNOWN in pair or pair == (GAP, GAP):
        return PLAIN
    if pair == usual and GAP not in pair:
        return KEPT
    if not CAN_PAIR[pair]:
        return BROKEN
    both_changed = pair[0] != usual[0] and pair[1] != usual[1]
    return COMPENSATED if both_changed else KEPT


def _fate_table() -> Shades:
    pairs = list(product(range(KINDS), range(KINDS)))
    fates = [_fate(usual, pair) for usual in pairs for pair in pairs]
    return np.array(fates, np.int8).reshape([KINDS] * 4)


KIND_OF_BYTE = _by_byte(["Aa", "Cc", "Gg", "UuTt", GAP_CHARACTERS], UNKNOWN)
# The symbols of a PP line are rounded to tenths, so the shades change halfway between two.
SHADE_OF_PP = _by_byte(["*", "89", "567", "01234"], PLAIN)
FATES = _fate_table()  # by the consensus's kinds in a column and its partner, and then the row's
