"""Files as people have them, through the commands, and batches that lose nothing."""

import csv
import gzip
import re
import shutil
import subprocess

import pytest
from click.testing import CliRunner

import rnadp
from rnadp._core.alphabet import reverse_complement
from rnadp.cli import main
from rnadp.data import example

TRNA = rnadp.read_sequences(example("trna.fa"))[0].residues
PROTEIN = "MQIFVKTLTGKTITLEVEPSDTIENVKAKIQDKEGIPPDQQRLIFAGKQLEDGRTLSDYNIQKESTLHLVLRLRGG"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(example("trna.sto"), "trna.sto")
    write("one.fa", one=TRNA)
    return tmp_path


def write(path, **sequences):
    with open(path, "w") as file:
        file.writelines(f">{name}\n{text}\n" for name, text in sequences.items())


def run(line, status=0, input=None):
    result = CliRunner().invoke(main, line.split(), input=input, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def table(path="scores.tsv"):
    with open(path, newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file, delimiter="\t")}


def test_bad_and_oversized_sequences_spare_the_rest():
    write(
        "mixed.fa", a=TRNA, slip="ACG?U", protein=PROTEIN, empty="", big=TRNA * 100, huge="A" * 10**6, z=TRNA
    )
    result = run(
        "align trna.sto mixed.fa -o out.sto --scores scores.tsv --memory 20M --method divide", status=1
    )
    statuses = {name: row["status"] for name, row in table().items()}
    reasons = {"slip": "line 4: '?'", "protein": "protein", "empty": "empty", "big": "MB", "huge": "too long"}
    assert list(statuses) == ["a", *reasons, "z"] and statuses["a"] == statuses["z"] == "ok"
    assert all(reason in statuses[name] for name, reason in reasons.items()), statuses
    assert rnadp.read_alignment("out.sto").names == ["a", "z"]
    assert "5 of 7" in result.stderr and result.stdout == ""


def test_when_all_fail_the_table_still_says_why(folder):
    write("bad.fa", slip="ACG?U")
    run("align trna.sto bad.fa -o out.sto --scores scores.tsv", status=1)
    assert "'?'" in table()["slip"]["status"] and not (folder / "out.sto").exists()


@pytest.mark.parametrize(
    ("command", "bad", "last_line"),
    [
        ("align trna.sto", 10, "10 of 12 sequences failed; the others are written."),
        (
            "align trna.sto",
            11,
            "11 of 13 sequences failed; the others are written. --scores lists every reason.",
        ),
        ("align trna.sto --scores scores.tsv", 11, "11 of 13 sequences failed; the others are written."),
        ("cofold", 10, "65 of 66 pairs failed; the others are written."),
        ("cofold", 11, "77 of 78 pairs failed; the others are written. --scores lists every reason."),
    ],
)
def test_ten_failures_are_named_and_the_rest_counted(command, bad, last_line):
    write("many.fa", a=TRNA, b=TRNA, **{f"bad{k}": "AC?U" for k in range(bad)})
    *errors, last = run(f"{command} many.fa -q -o out.sto", status=1).stderr.splitlines()
    assert [re.match(r"Error: many.fa: (\w+)", line)[1] for line in errors] == [f"bad{k}" for k in range(10)]
    assert last == last_line


def test_strand_and_length_are_flagged():
    write("odd.fa", plus=TRNA, minus=reverse_complement(TRNA), short=TRNA[:25], long=TRNA * 3)
    assert "--strand both" in run("align trna.sto odd.fa --scores scores.tsv").stderr
    flags = {name: row["flags"] for name, row in table().items()}
    assert flags["plus"] == "" and "reverse complement" in flags["minus"]
    assert "shorter" in flags["short"] and "longer" in flags["long"]
    run("align trna.sto odd.fa -o out.sto --scores scores.tsv --strand both")
    rows = table()
    plus, minus, *_ = rnadp.read_alignment("out.sto").rows
    assert (rows["plus"]["strand"], rows["minus"]["strand"]) == ("+", "-")
    assert rows["plus"]["score"] == rows["minus"]["score"] and plus == minus


ODD_NAMES = ["gi|1|x/1-73", "../up", "[a](b)", "#1", "//", "=1+1", "-A1", "@x", "", "twin", "twin"]


def align_odd_names(folder):
    (folder / "odd.fa").write_text("".join(f">{name}\n{TRNA}\n" for name in ODD_NAMES))
    return run("align trna.sto odd.fa -o out.sto --scores scores.tsv")


def test_odd_names_are_usable_and_are_neither_paths_nor_formulas(folder):
    result = align_odd_names(folder)
    assert "duplicate name 'twin'" in result.stderr and "empty name" in result.stderr
    assert len(table()) == len(ODD_NAMES) and not any(name[0] in "=+-@" for name in table())
    assert {path.name for path in folder.iterdir()} == {
        "trna.sto",
        "one.fa",
        "odd.fa",
        "out.sto",
        "scores.tsv",
    }


def test_infernal_reads_an_alignment_of_odd_names(folder, program):
    align_odd_names(folder)
    subprocess.run([program("cmbuild"), "--hand", "out.cm", "out.sto"], check=True, capture_output=True)
    theirs = rnadp.read_model("out.cm")
    assert theirs.sequence_count == len(ODD_NAMES)
    assert theirs.tree.structure == rnadp.build(rnadp.read_alignment("trna.sto")).tree.structure


def test_standard_input_and_output(folder):
    expected = run("align trna.sto one.fa").stdout
    pasted = f">one\r\n  1 {TRNA.lower().replace('u', 't')}\r\n"
    assert run("align trna.sto -", input=gzip.compress(pasted.encode("utf-16"))).stdout == expected
    assert run("align - one.fa -o -", input=(folder / "trna.sto").read_bytes()).stdout == expected
    model = run("build - -o -", input=(folder / "trna.sto").read_bytes()).stdout
    assert run("align - one.fa", input=model).stdout == expected
    assert "only once" in run("align - -", status=2).stderr


@pytest.mark.parametrize("format", ["stockholm", "afa", "a2m", "clustal"])
def test_every_format_holds_the_sequence(format):
    text = run(f"align trna.sto one.fa --format {format}").stdout
    assert rnadp.read_sequences(text.encode())[0].residues == TRNA


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("align trna.sto one.fa -o one.fa", "also an input"),
        ("align trna.sto one.fa -o ./sub/../trna.sto", "also an input"),
        ("align trna.sto one.fa --scores link", "also an input"),
        ("align trna.sto one.fa -o hard", "also an input"),
        ("align trna.sto one.fa -o x --scores ./x", "two outputs"),
        ("align trna.sto one.fa --scores -", "two outputs"),
        ("align trna.sto one.fa -o x --scores lost/x", "lost/x: Its folder does not exist"),
        ("align trna.sto one.fa -o sub", "directory"),
        ("align trna.sto lost.fa -o x", "lost.fa: cannot be read"),
        ("align trna.sto one.fa -o x --memory lots", "not an amount of memory"),
        ("align trna.sto one.fa --output=", "path of an output is empty"),
        ("build trna.sto -o trna.sto", "also an input"),
        ("emit trna.sto -o trna.sto", "also an input"),
        ("cofold one.fa -o one.fa", "also an input"),
        ("report family trna.sto one.fa -o one.fa", "also an input"),
        ("report cofold one.fa -o link", "also an input"),
    ],
)
def test_refusals_touch_no_file(folder, line, message):
    (folder / "sub").mkdir()
    (folder / "link").symlink_to("one.fa")
    (folder / "hard").hardlink_to("one.fa")
    before = {path: path.is_dir() or path.read_bytes() for path in folder.iterdir()}
    assert message in run(line, status=2).stderr
    assert {path: path.is_dir() or path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize("command", ["align trna.sto protein.fa", "cofold protein.fa", "build protein.fa"])
def test_protein_is_refused_as_protein(command):
    write("protein.fa", a=PROTEIN, b=PROTEIN)
    assert "looks like protein" in run(command, status=2).stderr


def test_several_families_are_chosen_by_name(folder):
    toy = example("toy.sto")
    (folder / "two.sto").write_text((folder / "trna.sto").read_text() + toy.read_text())
    (folder / "two.cm").write_text(run("build trna.sto").stdout + run("build two.sto --name toy").stdout)
    for line in ("build two.sto", "info two.sto", "info two.cm", "align two.cm one.fa", "emit two.cm"):
        assert "--name" in run(line, status=2).stderr
    assert '"states": 81' in run("info two.cm --name toy --json").stdout


def test_a_missing_structure_says_what_to_do(folder):
    write("rows.fa", a="GGGAAACCC", b="GGCAAAGCC")
    message = run("build rows.fa", status=2).stderr
    assert "rows.fa" in message and "--structure" in message and "--no-structure" in message
    (folder / "fold.txt").write_text("(((...)))\n")
    for option, pairs in (("--structure (((...)))", 3), ("--structure fold.txt", 3), ("--no-structure", 0)):
        assert rnadp.read_model(run(f"build rows.fa {option}").stdout_bytes).tree.base_pairs == pairs
    assert (
        rnadp.read_model(run("build rows.fa --structure -", input="((.....))").stdout_bytes).tree.base_pairs
        == 2
    )
    assert "column 1 is never closed" in run("build rows.fa --structure (((...)).", status=2).stderr
    assert "also an input" in run("build rows.fa --structure fold.txt -o fold.txt", status=2).stderr


def test_swapped_arguments_are_explained():
    write("two.fa", a=TRNA, b=TRNA[3:])
    assert "give the model before them" in run("align two.fa trna.sto", status=2).stderr


def test_quiet_drops_notices_and_keeps_warnings(folder):
    (folder / "gaps.fa").write_text(f">a\n--{TRNA}\n>a\n{TRNA}\n")
    loud, quiet = (run(f"align trna.sto gaps.fa {option}").stderr for option in ("", "-q"))
    assert "removed the gaps" in loud and "removed the gaps" not in quiet
    assert "Warning: gaps.fa, line 3: duplicate name" in quiet


def test_help_lists_every_command_and_mistakes_exit_2():
    listed = run("--help").stdout.partition("Commands:")[2]
    commands = [
        "demo",
        "lab",
        "examples",
        "build",
        "info",
        "emit",
        "calibrate",
        "align",
        "search",
        "cofold",
        "multifold",
        "draw",
        "report",
    ]
    assert re.findall(r"^  (\w+)", listed, re.MULTILINE) == commands
    assert rnadp.__version__ in run("--version").stdout
    assert "No such command 'fold'. Choose from demo" in run("fold", status=2).stderr
    assert "Missing argument" in run("align trna.sto", status=2).stderr
