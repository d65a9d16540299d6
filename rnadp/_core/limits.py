"""Sizes far above real use, past which input is refused before it can exhaust memory or time."""

from rnadp._core.errors import InputError

LIMITS = {
    "bytes of text": 2**30,  # in a file once unpacked, or in an alignment once padded
    "lines": 20_000_000,
    "sequences": 1_000_000,
    "residues": 100_000,  # in a sequence; sums of its scores stay far from overflow
    "characters in a header": 100_000,  # or in a comment, of a genome, whose other lines have no limit
    "alignment columns": 1_000_000,
    "consensus columns": 50_000,
    "nested pairs": 20_000,
}


def require_within(what: str, count: int, source: str | None = None, line: int | None = None) -> None:
    """Refuse a `count` above the limit for `what`, which is a key of LIMITS."""
    if count > LIMITS[what]:
        cause = f"too large: over the limit of {LIMITS[what]:,} {what}"
        raise InputError(cause, source, line, "Split it, or keep only the part that you need.")
