"""Residues as small integers: 0-3 are A, C, G and U, and 4-14 the IUPAC codes for sets of them."""

import numpy as np
from numpy.typing import NDArray

from rnadp._core.errors import InputError

LETTERS = "ACGURYMKSWHBVDN"
GAP = len(LETTERS)  # the code of any gap character
GAP_CHARACTERS = "-._~"

# The bases that each of LETTERS stands for.
_MEANINGS = ["A", "C", "G", "U", "AG", "CU", "AC", "GU", "CG", "AU", "ACU", "CGU", "ACG", "AGU", "ACGU"]
_READ_AS = {"T": "U", "X": "N"}
_INVALID = 255  # the code of any other character


def _share_table() -> NDArray[np.float64]:
    shares = np.zeros((GAP + 1, 4))
    for code, bases in enumerate(_MEANINGS):
        for base in bases:
            shares[code, LETTERS.index(base)] = 1 / len(bases)
    return shares


def _code_table() -> NDArray[np.uint8]:
    codes = np.full(256, _INVALID, np.uint8)
    for letter in [*LETTERS, *_READ_AS]:
        code = LETTERS.index(_READ_AS.get(letter, letter))
        codes[ord(letter)] = code
        codes[ord(letter.lower())] = code
    for character in GAP_CHARACTERS:
        codes[ord(character)] = GAP
    return codes


# SHARES[code, base] spreads a code evenly over the bases it stands for; the row of GAP is zero.
SHARES = _share_table()
_CODE_OF_BYTE = _code_table().tobytes()
_BYTE_OF_CODE = np.frombuffer((LETTERS + "-").encode(), np.uint8)
_COMPLEMENTS = str.maketrans("ACGUTRYMKHBVDacgutrymkhbvd", "UGCAAYRKMDVBHugcaayrkmdvbh")


def encode(text: str, gaps: bool = False) -> NDArray[np.uint8]:
    """Return the code of each letter; gap characters are refused unless `gaps` is set."""
    coded = bytearray(text, "ascii", "replace").translate(_CODE_OF_BYTE)
    codes = np.frombuffer(coded, np.uint8)
    if _INVALID in coded or (GAP in coded and not gaps):
        limit = GAP if gaps else GAP - 1
        position = int(np.argmax(codes > limit))
        raise InputError(
            f"{text[position]!r} at position {position + 1} is not a nucleotide",
            remedy="Use A, C, G, U, T or an IUPAC code.",
        )
    return codes


CANONICAL = np.zeros((4, 4), bool)  # whether two bases can pair
CANONICAL[encode("AUGCGU"), encode("UACGUG")] = True


def decode(codes: NDArray[np.integer]) -> str:
    """Return the upper-case letter of each code, and `-` for GAP."""
    return _BYTE_OF_CODE[codes].tobytes().decode()


def reverse_complement(text: str) -> str:
    return text.translate(_COMPLEMENTS)[::-1]
