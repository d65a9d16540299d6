import random
from pathlib import Path

import drawing_oracle as oracle
import numpy as np
import pytest
from click.testing import CliRunner

import rnadp
from rnadp import plots
from rnadp.cli import main
from rnadp.data import example

MARKUP = "</text><u>&amp;\"'\x01\uffff"


def drawn_alone(structure):
    return oracle.read(rnadp.draw(rnadp.Alignment(["a"], ["A" * len(structure)], {"SS_cons": structure})).svg)


def random_structure(length, chance):
    """With every kind of loop, even those too small to exist."""
    kind = chance.random()
    if length >= 2 and kind < 0.6:
        return f"({random_structure(length - 2, chance)})"
    if length >= 2 and kind < 0.72:
        left = chance.randrange(1, length)
        return random_structure(left, chance) + random_structure(length - left, chance)
    return "." + random_structure(length - 1, chance) if length else ""


def crossings(drawn):
    points = np.array(drawn.points)
    lines = np.array([*zip(range(len(points)), range(1, len(points))), *drawn.rungs], int).reshape(-1, 2)
    starts, stops = points[lines.T]

    def side(ends):
        return ((stops - starts).conj()[:, None] * (ends - starts[:, None])).imag

    straddles = side(starts) * side(stops) < 0
    return int((straddles & straddles.T).sum())


def check_legible(drawn):
    points = np.array(drawn.points)
    distances = np.abs(points[:, None] - points) + np.diag(np.full(len(points), np.inf))
    assert distances.min() >= 2 * drawn.radius - 1.5  # coordinates are whole pixels
    assert crossings(drawn) == 0
    for text, middle in drawn.labels.items():
        if text.isdigit():
            away = points - middle
            gaps = np.hypot(
                np.maximum(abs(away.real) - 3.5 * len(text), 0), np.maximum(abs(away.imag) - 5, 0)
            )
            assert gaps.min() >= drawn.radius and abs(away[int(text) - 1]) < 40
    assert {"5′", "3′"} <= drawn.labels.keys()


def test_the_check_for_crossings_sees_one():
    assert crossings(drawn_alone("(...)")._replace(points=[0, 20 + 20j, 20, 20j, 40j], rungs=set())) == 2


@pytest.mark.parametrize("structure", [".", "..", "()", "(.)", "(())", "()()", ".(..)(.).", "." * 50])
def test_the_smallest_structures(structure):
    drawn = drawn_alone(structure)
    check_legible(drawn)
    assert len(drawn.points) == len(structure) and len(drawn.rungs) == structure.count("(")


@pytest.mark.parametrize("seed", range(12))
def test_nothing_overlaps_in_a_random_structure(seed):
    check_legible(drawn_alone(random_structure(20 + 15 * seed, random.Random(seed))))


@pytest.mark.parametrize("name", ["trna.sto", "srp.sto", "rnasep.sto", "ssu.sto"])
def test_nothing_overlaps_from_trna_to_ssu(name):
    msa = rnadp.read_alignment(example(name))
    for row in None, msa.names[-1]:
        drawn = oracle.read(rnadp.draw(msa, row).svg)
        check_legible(drawn)
        assert len(drawn.labels) - 2 >= 0.8 * ((len(drawn.points) - 1) // 10)


@pytest.mark.filterwarnings("ignore::rnadp.InputWarning")
def test_nothing_overlaps_in_rfam(shared):
    paths = sorted(shared.glob("rfam/*.sto"))
    for path in paths:
        check_legible(oracle.read(rnadp.draw(rnadp.read_alignment(path)).svg))
    assert paths


def test_the_charts_drawing_keeps_a_crowded_loop_apart():
    bases = plots.structure(
        ".....(((((((((.((((((.....)))))).....(((((.)))))..)))).....((((..(((((....)))))..)))).)))))........"
    ).data
    points = (bases["x"] + 1j * bases["y"]).to_numpy()
    distances = np.abs(points[:, None] - points)[np.triu_indices(len(points), 1)]
    assert distances.min() > 0.8 * np.median(np.abs(np.diff(points)))


@pytest.mark.parametrize("colouring", ["pairs", "base", "conservation", "confidence"])
def test_a_row_has_its_own_residues_pairs_and_colours(colouring):
    msa = oracle.family(30)
    seen = set()
    for place, (name, row) in enumerate(zip(msa.names, msa.rows)):
        drawn = oracle.read(rnadp.draw(msa, name, colour=colouring).svg)
        assert drawn.letters == "".join(filter(str.isalpha, row))
        assert drawn.colours == [oracle.colour(msa, colouring, place, column) for column in drawn.columns]
        nested = {(c, oracle.PARTNERS[c]) for c, symbol in enumerate(oracle.STRUCTURE) if symbol == "("}
        rungs = {(drawn.columns[left], drawn.columns[right]) for left, right in drawn.rungs}
        assert rungs == {pair for pair in nested if row[pair[0]].isalpha() and row[pair[1]].isalpha()}
        seen |= set(drawn.colours)
    assert len(seen) >= 4


def test_the_consensus_sums_up_each_pair():
    msa = oracle.family(60)
    drawn = oracle.read(rnadp.draw(msa).svg)
    assert drawn.letters == oracle.REFERENCE.replace(".", "")
    for column, colour in zip(drawn.columns, drawn.colours):
        fates = [fate for row in msa.rows if (fate := oracle.fate(row, column))]
        usual = "kept" if fates else None
        if fates and fates.count("compensated") >= 0.05 * len(fates):
            usual = "compensated"
        if fates and fates.count("broken") >= 0.25 * len(fates):
            usual = "broken"
        assert colour == oracle.COLOURS.get(usual, oracle.WHITE)


def test_without_rf_the_consensus_is_of_the_rows_that_cover_it():
    rows = ["AAAGGG-AAACCC", "---GCGUAAACGC", "---GCG-AA----", "---GCG-AA----", "----CG-AAACGC"]
    msa = rnadp.Alignment(list("abcde"), rows, {"SS_cons": "...(((....)))"})
    drawn = oracle.read(rnadp.draw(msa).svg)
    assert drawn.letters == "GCGAAACGC"
    assert drawn.colours[:2] == [oracle.COLOURS["kept"], oracle.COLOURS["compensated"]]


def test_without_pp_cons_the_consensus_has_the_mean_confidence():
    lines = {("a", "PP"): "*9*", ("b", "PP"): "*3."}
    msa = rnadp.Alignment(["a", "b"], ["ACG", "AC-"], {"RF": "xxx"}, residue_annotation=lines)
    colours = oracle.read(rnadp.draw(msa, colour="confidence").svg).colours
    assert colours == [oracle.COLOURS[group] for group in ("*", "567", "*")]


def test_names_and_letters_stay_text():
    msa = rnadp.Alignment([MARKUP], ["G<é\0&C"], {"SS_cons": "(....)"}, [("ID", MARKUP)])
    for row in None, MARKUP:
        drawing = rnadp.draw(msa, row)
        assert oracle.read(drawing.svg).title.startswith(MARKUP[:-2] + r"\x01\uffff")
        assert "<u>" not in drawing.svg + drawing._repr_html_()
    assert oracle.read(drawing.svg).letters == "G<??&C"


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (["GGGAAACCC"], {}, "this str is not an alignment"),
        ([rnadp.Alignment([], [])], {}, "is empty"),
        ([rnadp.Alignment(["a"], ["--"])], {}, "not 0"),
        ([rnadp.Alignment(["a"], ["A" * 20_001])], {}, "not 20,001"),
        ([rnadp.Alignment(["a"], ["GA"]), "b"], {}, "no row is named 'b'. Choose from a"),
        ([rnadp.Alignment(["a"], ["GA"])], {"colour": "confidence"}, "no PP lines"),
        ([rnadp.Alignment(["a"], ["GA"])], {"colour": "red"}, "unknown colouring"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, message):
    with pytest.raises(rnadp.InputError, match=message):
        rnadp.draw(*arguments, **options)


class TestCommand:
    @pytest.fixture(autouse=True)
    def in_a_folder(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)

    def draw(self, *arguments, **options):
        return CliRunner().invoke(main, ["draw", *map(str, arguments)], **options)

    def test_writes_what_python_draws(self):
        msa = rnadp.read_alignment(example("trna.sto"))
        assert (
            self.draw(example("trna.sto"), "--row", msa.names[1], "--colour", "base", "-o", "a.svg").output
            == ""
        )
        assert Path("a.svg").read_text("utf-8") == rnadp.draw(msa, msa.names[1], colour="base").svg

    def test_takes_a_folded_rna_from_a_pipe(self):
        drawn = oracle.read(self.draw("-", input=">h\nGGGAAACCC\n(((...))) ( -1.20)\n").stdout)
        assert drawn.letters == "GGGAAACCC" and len(drawn.rungs) == 3

    def test_takes_a_rows_own_structure(self):
        result = self.draw("-", "--row", "b", input=">a\nGGGAAACCC\n(((...)))\n>b\nGGGAAACCC\n((.....))\n")
        assert len(oracle.read(result.stdout).rungs) == 2 and not result.stderr

    def test_refuses_protein(self):
        result = self.draw("-", input="# STOCKHOLM 1.0\na MEEPQSDLLE\n//\n")
        assert result.exit_code == 2 and "protein" in result.stderr

    def test_takes_a_separate_structure_and_warns_of_none(self):
        Path("a.afa").write_text(">a\nGGGAAACCC\n>b\nGCGAAACGC\n")
        assert len(oracle.read(self.draw("a.afa", "--structure", "((.....))").stdout).rungs) == 2
        assert "there is no structure" in self.draw("a.afa").stderr

    @pytest.mark.parametrize(("output", "message"), [("a.png", "SVG only"), ("in.sto", "also an input")])
    def test_refuses_a_wrong_output(self, output, message):
        Path("in.sto").write_bytes(example("toy.sto").read_bytes())
        result = self.draw("in.sto", "-o", output)
        assert result.exit_code == 2 and message in result.stderr
        assert [path.read_bytes() for path in Path().iterdir()] == [example("toy.sto").read_bytes()]
