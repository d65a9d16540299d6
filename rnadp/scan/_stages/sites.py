"""What the stages are given, and what they find."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Stretch(NamedTuple):
    """Consecutive residues of a record. A hit may be cut off only by an end of the record itself."""

    codes: NDArray[np.uint8]
    begins_record: bool = True
    ends_record: bool = True


class Site(NamedTuple):
    """A match of a model to `codes[start:end]` of a stretch or, on the strand "-", its reverse complement."""

    stretch: int
    start: int
    end: int
    strand: str
    score: float  # bits, with `bias` already taken off
    bias: float  # the null3 correction
    model_start: int  # consensus columns, half-open
    model_end: int
    cut_5: bool = False  # the record ends inside the RNA, on that side of the RNA
    cut_3: bool = False


class Match(NamedTuple):
    """A site while it is being found: of `text[start:end]`, and otherwise as `Site`."""

    start: int
    end: int
    score: float
    bias: float = 0.0
    model_start: int = 0
    model_end: int = 0
    cut_5: bool = False
    cut_3: bool = False
