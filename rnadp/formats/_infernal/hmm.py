"""The filter HMM after a 1.1 model, in HMMER's format. It is kept as text, since rnadp does not use it."""

import re
from collections.abc import Iterator

from rnadp._core.reading.text import first_word_and_rest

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
