"""The viewer as HTML that needs no kernel, and its still: what is left on paper, or with scripts off."""

import base64
from html import escape

import numpy as np

from rnadp._core.display import counted, in_blocks, legible
from rnadp._viewer.packing import Contents
from rnadp._viewer.script import SCRIPT, STYLE

_MOST_LETTERS = 30_000  # some six pages
_FEWEST_ROWS = 5
_BLOCK_WIDTH = 70  # columns; with the names, that fits a sheet of paper
_NAME_LENGTH = 26
_RULER_STEP = 10


def standalone(contents: Contents) -> str:
    packed = base64.b64encode(contents.packed).decode()
    drawings = base64.b64encode(contents.packed_drawings()).decode()
    holder = (
        f'<div class="rnadp-page" data-packed="{packed}" data-drawings="{drawings}">{still(contents)}</div>'
    )
    return f'<style>{STYLE}</style>{holder}<script type="module">{SCRIPT}</script>'


def still(contents: Contents) -> str:
    """The consensus's drawing, and every column of as many rows as make a few pages."""
    survey = contents.survey
    msa = survey.msa
    columns = np.flatnonzero(survey.is_consensus | contents.inserts)
    rows = min(len(msa), max(_FEWEST_ROWS, _MOST_LETTERS // len(columns)))
    numbers = survey.numbers[columns]
    lines = [("consensus column", _ruler(numbers.tolist()))]
    for title, line in ("structure", survey.structure), ("consensus", survey.consensus):
        lines.append((title, "".join(line[column] for column in columns)))
    for name, letters in zip(msa.names, survey.letters[:rows, columns]):
        lines.append((legible(name, _NAME_LENGTH), letters.tobytes().decode()))

    caption = counted(rows, "row") if rows == len(msa) else f"The first {rows:,} of {len(msa):,} rows"
    if hidden := msa.columns - len(columns):
        caption += f", without {counted(hidden, 'insert column')}"
    drawing = contents.consensus._repr_html_() if contents.consensus else ""
    blocks = escape(in_blocks(lines, None, _BLOCK_WIDTH))
    text = f'<pre style="white-space: pre; overflow-x: auto">{blocks}</pre>'
    return f'<div class="rnadp-still tex2jax_ignore mathjax_ignore">{drawing}<p>{caption}:</p>{text}</div>'


def _ruler(numbers: list[int]) -> str:
    """Every tenth number ends over its column, unless the start of a block would cut it."""
    symbols = [" "] * len(numbers)
    for place, number in enumerate(numbers):
        digits = str(number)
        if number and number % _RULER_STEP == 0 and len(digits) <= place % _BLOCK_WIDTH + 1:
            symbols[place + 1 - len(digits) : place + 1] = digits
    return "".join(symbols)
