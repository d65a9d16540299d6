"""Both strands of some stretches as one array, the *text*, in which all the stages count positions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import LETTERS, SHARES, encode, reverse_complement
from rnadp.scan._stages.sites import Match, Site, Stretch
from rnadp.scan._stages.windows import Windows

_N = LETTERS.index("N")
_BASES = 4
_LONG_RUN = 200  # of N, which is not scanned
# As tables for `bytes.translate`, which is several times faster than indexing.
_COMPLEMENTS = encode(reverse_complement(LETTERS)[::-1]).tobytes().ljust(256)
_FIRST_BASES = SHARES.argmax(axis=1).astype(np.uint8).tobytes().ljust(256)


class Text:
    """The stretches end to end, and then the reverse complement of them all."""

    def __init__(self, stretches: list[Stretch]) -> None:
        self._stretches = stretches
        forward = b"".join(np.asarray(stretch.codes, np.uint8).tobytes() for stretch in stretches)
        both = bytearray(forward + forward[::-1].translate(_COMPLEMENTS))
        self.codes = np.frombuffer(both, np.uint8)
        # For the scans, an IUPAC code is the first base that it stands for.
        self.bases = np.frombuffer(both.translate(_FIRST_BASES), np.uint8)
        lengths = np.array([len(stretch.codes) for stretch in stretches], np.int64)
        lengths = np.concatenate([lengths, lengths[::-1]])
        ends = np.cumsum(lengths)
        self.strands = Windows(ends - lengths, ends)
        begins = [stretch.begins_record for stretch in stretches]
        finishes = [stretch.ends_record for stretch in stretches]
        self.may_cut_5 = np.array(begins + finishes[::-1], bool)  # by strand
        self.may_cut_3 = self.may_cut_5[::-1]
        self.segments = _without_long_runs(self.codes, self.strands)

    def strands_at(self, positions: Any) -> Any:
        """Of a position, or of an array of them."""
        return self.strands.ends.searchsorted(positions, side="right")

    def strand_limits(self, strand: int) -> tuple[int, int]:
        return int(self.strands.starts[strand]), int(self.strands.ends[strand])

    def is_ambiguous(self, start: int, end: int) -> bool:
        return bool(self.codes[start:end].max() >= _BASES)

    def site(self, match: Match) -> Site:
        strand = int(self.strands_at(match.start))
        first, last = self.strand_limits(strand)
        if strand < len(self._stretches):
            return Site(strand, match.start - first, match.end - first, "+", *match[2:])
        stretch = len(self.strands.starts) - 1 - strand
        return Site(stretch, last - match.end, last - match.start, "-", *match[2:])


def _without_long_runs(codes: NDArray[np.uint8], strands: Windows) -> Windows:
    """What is left of the strands between long runs of N."""
    changes = np.flatnonzero(np.diff(codes == _N, prepend=False, append=False))
    # A run may go on into the next strand, and each part counts alone.
    edges = np.unique(np.concatenate([*strands, changes]))
    pieces = Windows(edges[:-1], edges[1:])
    runs = pieces.take((codes[pieces.starts] == _N) & (pieces.lengths >= _LONG_RUN))
    edges = np.unique(np.concatenate([*strands, *runs]))
    return Windows(edges[:-1], edges[1:]).take(~np.isin(edges[:-1], runs.starts))
