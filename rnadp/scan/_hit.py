"""One place where a model matches a sequence."""

from typing import NamedTuple


class Hit(NamedTuple):
    """One place where a model matches a sequence. Spans are half-open and count from 0.

    Attributes
    ----------
    model_index : int
        Which of the search's models matches.
    sequence_index : int
        Which record of the input it lies in, since names may repeat.
    sequence : str
        That record's name.
    description : str
        The rest of its header.
    start, end : int
        The span in the record as it was given, on either strand.
    strand : {"+", "-"}
        With "-", the model matches the span's reverse complement.
    score : float
        Bits, summed over all local parses of the span, less `bias`.
    bias : float
        The bits that the hit's composition alone explains (the null3 correction).
    model_start, model_end : int
        The consensus columns that it covers.
    cut_5, cut_3 : bool
        Whether the record ends inside the RNA, at its 5' or its 3' side.
    residues : str
        The RNA, from 5' to 3'.
    evalue : float or None
        How many hits this good chance would give in a search of this size; None without a calibration.
    """

    model_index: int
    sequence_index: int
    sequence: str
    description: str
    start: int
    end: int
    strand: str
    score: float
    bias: float
    model_start: int
    model_end: int
    cut_5: bool
    cut_3: bool
    residues: str
    evalue: float | None = None
