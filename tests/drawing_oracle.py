"""The colours of docs/viewer.md, letter by letter, and a drawing read back from its SVG."""

import random
from typing import NamedTuple
from xml.etree import ElementTree

import rnadp

PAIRS = {"AU", "UA", "GC", "CG", "GU", "UG"}
COLOURS = {
    "kept": "#BBDCF2",
    "compensated": "#5CC6A7",
    "broken": "#F0935A",
    **{"A": "#8AD4BF", "C": "#9CCBEA", "G": "#F5CB73", "U": "#E6BCD3"},
    **{0.97: "#5FA8DA", 0.9: "#8CC2E7", 0.75: "#B8D9F0", 0.5: "#E0EEF8"},
    **{"*": "#E3EFF7", "89": "#F9E3A8", "567": "#F0B040", "01234": "#E57A45"},
}
WHITE = "#FFFFFF"
STRUCTURE = "..((((.AA...))))..((..aa.))."
REFERENCE = ".AGGCGACU..ACGCCA.GGAAAGAAC."  # its last pair but one is G-A
PARTNERS = {2: 15, 3: 14, 4: 13, 5: 12, 7: 23, 8: 22, 18: 26, 19: 25}
PARTNERS |= {right: left for left, right in PARTNERS.items()}


def family(rows, seed=0):
    """Simulated: mutants of REFERENCE with gaps, insertions, N and T, some of them reads."""
    chance = random.Random(seed)
    texts = []
    for _ in range(rows):
        letters = []
        for column, usual in enumerate(REFERENCE):
            if usual == ".":
                letters.append(chance.choice("....ac"))
            else:
                letters.append(usual if chance.random() > column / 45 else chance.choice("ACGUACGT-N"))
        start = chance.choice([0, 0, 6, 14])
        stop = chance.choice([28, 28, 20])
        texts.append("".join(letters[start:stop]).rjust(stop, "-").ljust(28, "~"))
    names = [f"row{k}" for k in range(rows)]
    confidence = {
        (name, "PP"): "".join(chance.choice("0456789**") if x.isalpha() else "." for x in text)
        for name, text in zip(names[1:], texts[1:])
    }
    return rnadp.Alignment(names, texts, {"SS_cons": STRUCTURE, "RF": REFERENCE}, [], [], confidence)


def base(row, column):
    return row[column].upper().replace("T", "U")


def covers(row, column):
    filled = [c for c, x in enumerate(row) if x.isalpha() and REFERENCE[c] != "."]
    return bool(filled) and filled[0] <= column <= filled[-1]


def fate(row, column):
    """Of the pair that the column is in."""
    if column not in PARTNERS or not covers(row, column) or not covers(row, PARTNERS[column]):
        return None
    pair = base(row, column) + base(row, PARTNERS[column])
    usual = REFERENCE[column] + REFERENCE[PARTNERS[column]]
    if "N" in pair or pair == "--":
        return None
    if pair == usual:
        return "kept"
    if pair not in PAIRS:
        return "broken"
    return "compensated" if pair[0] != usual[0] and pair[1] != usual[1] else "kept"


def colour(msa, colouring, place, column):
    """Of a residue of the row at that place."""
    row = msa.rows[place]
    key = None
    if colouring == "pairs":
        key = fate(row, column)
    if colouring == "base":
        key = base(row, column)
    if colouring == "confidence":
        symbol = msa.residue_annotation.get((msa.names[place], "PP"), "." * len(row))[column]
        key = next((group for group in ("*", "89", "567", "01234") if symbol in group), None)
    if colouring == "conservation" and REFERENCE[column] != "." and base(row, column) != "N":
        others = [base(other, column) for other in msa.rows if covers(other, column)]
        share = others.count(base(row, column)) / len(others)
        key = next((least for least in (0.97, 0.9, 0.75, 0.5) if share >= least), None)
    return COLOURS.get(key, WHITE)


class Drawn(NamedTuple):
    title: str
    letters: str
    columns: list
    colours: list
    points: list  # complex
    radius: float
    labels: dict  # the middle of each
    rungs: set  # (left, right) places


def read(svg):
    parts = {part.get("class"): part for part in ElementTree.fromstring(svg).iter()}
    points = [complex(float(bead.get("cx")), float(bead.get("cy"))) for bead in parts["beads"]]
    rungs = set()
    for line in parts["pairs"].get("d").split("M")[1:]:
        ends = [complex(*map(float, end.split(","))) for end in line.split()]
        rungs.add(tuple(map(points.index, ends)))
    return Drawn(
        parts["title"].text,
        "".join(text.text or " " for text in parts["letters"]),
        [int(bead.get("data-column")) for bead in parts["beads"]],
        [bead.get("fill") for bead in parts["beads"]],
        points,
        float(parts["beads"][0].get("r")),
        {text.text: complex(float(text.get("x")), float(text.get("y")) - 4.5) for text in parts["numbers"]},
        rungs,
    )
