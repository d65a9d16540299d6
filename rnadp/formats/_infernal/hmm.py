"""The filter HMM after a 1.1 model, in HMMER's format. It is kept as text: only Infernal uses it."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rnadp._core.reading.text import first_word_and_rest
from rnadp.cm._profile import DD, DM, MD, MI, MM, Profile

OPENING = "HMMER3"
_LABELS = ("NAME", "ACC", "DESC")
_NEEDED = (r"NAME +\S", r"ALPH +(?i:[RD]NA)", r"MAXL +[1-9]\d*$")
_STATISTICS = re.compile(r"^STATS +LOCAL +(MSV|VITERBI|FORWARD) +-?\d+\.\d+ +\d+\.\d+$", re.M)
_BODY = re.compile(r"^HMM\s.*\n.*\n", re.M)  # the two lines of column titles
_COST = r"(?:\d++\.\d++|\*)"  # -ln p
_BASES = r"[ \t]++".join([_COST] * 4)
_STEPS = r"[ \t]++".join([_COST] * 7)
_BEGIN_NODE = re.compile(rf"(?:COMPO\s++{_BASES}\n)?{_BASES}\n{_STEPS}\n")
_NODE = re.compile(rf"^(\d++)[ \t]++{_BASES}(?:[ \t]++\S++){{3,5}}\n{_BASES}\n{_STEPS}\n", re.M)
_LINES_OF_NODE = 3


class HmmFigures(NamedTuple):
    """What HMMER's format holds beside the probabilities."""

    longest_hit: int  # MAXL
    composition: ArrayLike  # COMPO
    slope: float
    origins: dict[str, float]  # by the name of each filter


def hmm_text(profile: Profile, figures: HmmFigures, consensus: str, structure: str) -> str:
    """For `FilterHmm.text`. The two strings have a letter for each column."""
    transitions = profile.transitions.copy()
    # Neither the begin node nor the end has a delete state.
    transitions[[0, -1], DM] = 1
    transitions[[0, -1], DD] = 0
    transitions[-1, MD] = 0
    transitions[-1, MM] = 1 - transitions[-1, MI]
    inserts = _costs([0.25] * 4)
    lines = [
        f"{OPENING}/f [rnadp]",
        "NAME  filter",  # `hmm_lines` gives it the model's
        f"LENG  {len(consensus)}",
        f"MAXL  {figures.longest_hit}",
        *("ALPH  RNA", "RF    no", "MM    no", "CONS  yes", "CS    yes", "MAP   no"),
        *(f"STATS LOCAL {name:8} {at:8.4f} {figures.slope:8.5f}" for name, at in figures.origins.items()),
        "HMM          A        C        G        U",
        "m->m     m->i     m->d     i->m     i->i     d->m     d->d",
        f"COMPO  {_costs(figures.composition)}",
        inserts,
        _costs(transitions[0]),
    ]
    for c, (letter, symbol) in enumerate(zip(consensus, structure)):
        lines.append(f"{c + 1}  {_costs(profile.match[c])}      - {letter} - - {symbol}")
        lines.append(inserts)
        lines.append(_costs(transitions[c + 1]))
    return "".join(f"{line.lstrip()}\n" for line in lines)


def _costs(probabilities: ArrayLike) -> str:
    shares = np.asarray(probabilities).tolist()
    return " ".join(f"{abs(math.log(share)):8.5f}" if share else f"{'*':>8}" for share in shares)


def is_sound(text: str, columns: int) -> bool:
    """Whether this is a whole, calibrated HMM for a model of so many consensus columns."""
    titles = _BODY.search(text)
    begin = _BEGIN_NODE.match(text, titles.end()) if titles else None
    if not titles or not begin:
        return False
    header = text[: titles.start()]
    return (
        all(re.search(f"^{line}", header, re.M) for line in (*_NEEDED, f"LENG +{columns}$"))
        and len(set(_STATISTICS.findall(header))) == 3
        and text.count("\n", begin.end()) == _LINES_OF_NODE * columns
        and _NODE.findall(text, begin.end()) == list(map(str, range(1, columns + 1)))
    )


def hmm_lines(text: str, labels: list[str]) -> Iterator[str]:
    """A sound HMM, indented as usual. The model's NAME, ACC and DESC lines, `labels`, replace its own."""
    first, *lines = text.removesuffix("\n").split("\n")
    yield f"{first}\n"
    yield from labels
    is_body = False
    for line in lines:
        word, _ = first_word_and_rest(line)
        if is_body:
            width = 7 if word.isdigit() or word == "COMPO" else 17
            yield f"{word:>{width}}{line.removeprefix(word)}\n"
        elif word not in _LABELS:
            yield f"{line}\n"
        is_body = is_body or word == "HMM"
    yield "//\n"
