"""The base pairs of a co-folding that need a second look."""

from typing import TYPE_CHECKING

from rnadp._core.table import Table

if TYPE_CHECKING:
    from rnadp.sankoff import Cofolding


def doubtful_pairs(pair: "Cofolding") -> Table:
    """The base pairs of a co-folding that only one RNA has, or that stack on no other.

    Parameters
    ----------
    pair : Cofolding
        What `rnadp.cofold` returned.

    Returns
    -------
    Table
        The columns "left column" and "right column" (of the alignment, counted from 1), "first RNA" and
        "second RNA" (what each has in those two columns), and "why".
    """
    base_pairs = pair.pairs
    paired = set(zip(base_pairs["left"], base_pairs["right"]))
    rows = []
    for base_pair in base_pairs:
        left = base_pair["left"]
        right = base_pair["right"]
        reasons = []
        if base_pair["change"] == "inserted":
            reasons.append("in only one RNA")
        if (left - 1, right + 1) not in paired and (left + 1, right - 1) not in paired:
            reasons.append("stacks on no other pair")
        if reasons:
            rows.append((left, right, base_pair["a"], base_pair["b"], "; ".join(reasons)))
    return Table(("left column", "right column", "first RNA", "second RNA", "why"), rows)
