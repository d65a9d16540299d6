"""The start decks that wait for their bifurcation. Those that wait long are packed to half their size."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp.cyk._boxes import Box
from rnadp.cyk._fast.decks import BandedDeck, Block

_LOW_BITS = 16
_WORTH_PACKING = 50_000  # scores in a block
_MANY_DECKS = 4


class PackedBlock(NamedTuple):
    """Neighbouring cells seldom differ in the high bits of their scores, so those are kept once for a run."""

    box: Box
    planes: int
    low_bits: NDArray[np.uint16]
    high_bits: NDArray[np.int16]
    run_lengths: NDArray[np.int32]

    @classmethod
    def of(cls, block: Block) -> "PackedBlock":
        high_bits = np.empty(len(block.scores), np.int16)
        np.right_shift(block.scores, _LOW_BITS, out=high_bits, casting="unsafe")
        run_ends = np.append(np.flatnonzero(high_bits[1:] != high_bits[:-1]), len(high_bits) - 1)
        run_lengths = np.diff(run_ends, prepend=-1).astype(np.int32)
        return cls(block.box, block.planes, block.scores.astype(np.uint16), high_bits[run_ends], run_lengths)

    @property
    def size(self) -> int:
        """In bytes."""
        return self.low_bits.nbytes + self.high_bits.nbytes + self.run_lengths.nbytes

    def unpacked(self) -> Block:
        block = Block.empty(self.box, self.planes)
        high_bits = np.repeat(self.high_bits, self.run_lengths)
        np.left_shift(high_bits, _LOW_BITS, out=block.scores, dtype=np.int32)
        np.bitwise_or(block.scores, self.low_bits, out=block.scores)
        return block


class WaitingDecks:
    """By the start state's node, oldest first."""

    def __init__(self) -> None:
        self._decks: dict[int, dict[int, Block | PackedBlock]] = {}

    def __contains__(self, n: int) -> bool:
        return n in self._decks

    def put(self, n: int, deck: BandedDeck) -> None:
        self._decks[n] = dict(deck)

    def get(self, n: int) -> BandedDeck:
        """The deck, which also goes on waiting."""
        kept = self._decks[n]
        deck = {}
        for number, block in kept.items():
            deck[number] = block.unpacked() if isinstance(block, PackedBlock) else block
            kept[number] = deck[number]
        return deck

    def take(self, n: int) -> BandedDeck:
        deck = self.get(n)
        del self._decks[n]
        return deck

    def needed_soon(self) -> list[int]:
        """The two newest or, where many wait and memory is at its peak, only the very newest."""
        count = 2 if len(self._decks) < _MANY_DECKS else 1
        return list(self._decks)[-count:]

    def pack_all_but(self, nodes: Collection[int]) -> None:
        for n in self._decks.keys() - nodes:
            deck = self._decks[n]
            for number, block in deck.items():
                if isinstance(block, Block) and len(block.scores) >= _WORTH_PACKING:
                    packed = PackedBlock.of(block)
                    deck[number] = packed if packed.size < block.scores.nbytes else block
