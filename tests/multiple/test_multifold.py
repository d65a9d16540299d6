"""`multifold`, as a call and as a command."""

import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from multiprocessing import get_context
from pathlib import Path
from random import Random

import pytest
from click.testing import CliRunner
from cofold_oracle import pairs_in

import rnadp
from rnadp import InputError, InputWarning, MemoryLimitError
from rnadp.cli import main
from rnadp.data import example
from rnadp.multiple import _evidence

pytestmark = pytest.mark.filterwarnings("error::rnadp.InputWarning", "error::RuntimeWarning")

CURATED = rnadp.read_alignment(example("trna-120.sto"))
TWELVE = {one.name: one.residues for one in rnadp.read_sequences(example("trna.fa"))}
SIX = {name: TWELVE[name] for name in ("DA1900", "DM0680", "DN6050", "DQ2700", "DT0661", "DV9995")}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("six.fa", SIX)


def write(path, sequences):
    Path(path).write_text("".join(f">{name}\n{residues}\n" for name, residues in sequences.items()))


def run(line, status=0, given=None):
    result = CliRunner().invoke(main, line.split(), given, catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def residues_of(alignment):
    return {
        name: "".join(filter(str.isalpha, row)).upper() for name, row in zip(alignment.names, alignment.rows)
    }


def flags_of(alignment):
    return {name: text for name, tag, text in alignment.sequence_annotation if tag == "MISFIT"}


def reverse(residues):
    return residues[::-1].translate(str.maketrans("ACGU", "UGCA"))


def random_rna(length, seed):
    return "".join(Random(seed).choices("ACGU", k=length))


def positions(row):
    """The position in the sequence of each column that has a residue."""
    return {column: place for place, column in enumerate(c for c, x in enumerate(row) if x.isalpha())}


def matches(rows):
    found = set()
    for (a, in_a), (b, in_b) in combinations(enumerate(map(positions, rows)), 2):
        found |= {(a, in_a[column], b, in_b[column]) for column in in_a.keys() & in_b.keys()}
    return found


def base_pairs(alignment):
    columns = pairs_in(alignment.structure.translate(str.maketrans("<[{>]}", "((()))")))
    places = enumerate(map(positions, alignment.rows))
    return {(row, at[i], at[j]) for row, at in places for i, j in columns if i in at and j in at}


def share(found, wanted):
    return len(found & wanted) / len(wanted)


def test_many_trnas_come_out_as_curated_from_few_cofoldings(monkeypatch):
    cofolded = []
    cofold = _evidence._cofold
    monkeypatch.setattr(_evidence, "_cofold", lambda *given: cofolded.append(1) or cofold(*given))
    family = rnadp.multifold(residues_of(CURATED))
    assert list(residues_of(family).items()) == list(residues_of(CURATED).items())
    assert share(matches(family.rows), matches(CURATED.rows)) > 0.9
    assert share(base_pairs(family), base_pairs(CURATED)) > 0.9
    assert share(base_pairs(CURATED), base_pairs(family)) > 0.9
    assert 0 < len(cofolded) <= 120


def test_support_stands_under_the_columns_and_pairs_that_it_is_of():
    family = rnadp.multifold(SIX)
    lines = family.column_annotation
    for symbol, pair in zip(family.structure, lines["pair_support"], strict=True):
        assert (symbol in "(<>)") == (pair != ".")
    assert set(lines["column_support"][:7] + lines["pair_support"][:7]) <= set("9*")
    assert set(lines["column_support"]) - set("9*.")
    assert "heuristic" in family.text()


def test_two_sequences_give_what_cofold_gives():
    two = list(SIX.values())[:2]
    pair = rnadp.cofold(*two)
    family = rnadp.multifold(two)
    assert (tuple(family.rows), family.structure) == (pair.rows, pair.alignment.structure)


def test_copies_get_the_same_row_and_no_more_say():
    family = rnadp.multifold(SIX | {f"copy{number}": SIX["DA1900"] for number in range(20)})
    assert family.rows[:6] == rnadp.multifold(SIX).rows
    assert set(family.rows[6:]) == {family.rows[0]}


@pytest.mark.parametrize(
    "stranger, flag, words",
    [
        (random_rna(75, 0), "unrelated", "not like the other"),
        (random_rna(600, 1), "unrelated", "not like the other"),
        ("N" * 70, "unrelated", "not like the other"),
        ("", "unrelated", "not like the other"),
        (reverse(TWELVE["DE4080"]), "reversed", "reverse complement"),
    ],
    ids=["random", "long", "unknown", "empty", "reversed"],
)
def test_a_misfit_is_kept_and_flagged_and_spoils_nothing(stranger, flag, words):
    given = {"odd": stranger} | SIX
    with pytest.warns(InputWarning, match=f"odd: .*{words}"):
        family = rnadp.multifold(given)
    assert flags_of(family) == {"odd": flag}
    assert residues_of(family) == given
    assert matches(family.rows[1:]) == matches(rnadp.multifold(SIX).rows)
    family.save("family.sto")
    with pytest.warns(InputWarning, match="left out odd"):
        assert rnadp.build(rnadp.read_alignment("family.sto")).sequence_count == 6


def test_both_strands_turn_the_reversed_round():
    family = rnadp.multifold(SIX | {"DQ2700": reverse(SIX["DQ2700"])}, strand="both")
    assert family.rows == rnadp.multifold(SIX).rows
    assert family.sequence_annotation == [("DQ2700", "DE", "(reverse complement)")]


def test_flanks_and_a_fragment_fall_into_place():
    whole = SIX["DA1900"]
    family = rnadp.multifold(
        SIX | {"flanked": random_rna(120, 2) + whole + random_rna(90, 3), "part": whole[25:]}
    )
    found = matches([family.rows[0], *family.rows[6:]])
    assert {(0, place, 1, place + 120) for place in range(70)} <= found
    assert {(0, place, 2, place - 25) for place in range(27, 70)} <= found


@pytest.mark.parametrize(
    "given, words",
    [
        ([SIX["DA1900"]] * 3, "identical"),
        ([random_rna(70, seed) for seed in range(6)], "little in common"),
        ([random_rna(length, length) for length in (8, 70, 400)], "little in common"),
        (["A", "C", "G"], "little in common"),
        (["A" * 30, "A" * 40, "A" * 35], "no common structure"),
    ],
    ids=["identical", "random", "unequal", "tiny", "unstructured"],
)
def test_a_doubtful_family_says_so_and_still_builds(given, words):
    with pytest.warns(InputWarning, match=words) as caught:
        family = rnadp.multifold(given)
    assert caught[0].filename == __file__
    assert words in family.text()
    assert list(residues_of(family).values()) == given
    assert rnadp.build(family).sequence_count == len(given)


@pytest.mark.parametrize(
    "given, options, words",
    [
        (["GGGAAACCC"], {}, "2 or more sequences with residues, not 1"),
        (["GGGAAACCC", ""], {}, "not 1"),
        (SIX | {"p": "MKVLEFPQ"}, {}, "p: looks like protein"),
        (SIX, {"strand": "minus"}, "unknown strand"),
    ],
)
def test_bad_input_names_its_cause(given, options, words):
    with pytest.raises(InputError, match=words):
        rnadp.multifold(given, **options)


def test_what_cannot_fit_is_refused_before_any_work():
    with pytest.raises(MemoryLimitError, match="6,000 with 6,000 .* Allow more memory"):
        rnadp.multifold([random_rna(6000, seed) for seed in range(3)], memory="1G")


def test_threads_do_not_change_the_result():
    assert rnadp.multifold(TWELVE, threads=1).text() == rnadp.multifold(TWELVE, threads=3).text()


@pytest.mark.slow
def test_processes_do_not_change_the_result():
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as executor:
        assert rnadp.multifold(TWELVE, executor=executor).text() == rnadp.multifold(TWELVE).text()


def test_ranks_give_the_same_file_and_stop_together(program, monkeypatch):
    monkeypatch.setenv("PATH", os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    write("seven.fa", SIX | {"odd": random_rna(75, 0)})
    command = [program("mpiexec"), "-n", "2", sys.executable, "-m", "rnadp", "multifold", "seven.fa", "--mpi"]
    job = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (job.returncode, job.stderr.count("odd: not like")) == (0, 1), job.stderr
    assert job.stdout == run("multifold seven.fa").stdout
    job = subprocess.run([*command, "--memory", "1K"], capture_output=True, text=True, timeout=300)
    assert job.returncode != 0
    assert "Traceback" not in job.stderr and "Allow more memory" in job.stderr


def test_the_command_leads_to_a_search():
    assert "Aligned 6 sequences" in run("multifold six.fa -o family.sto").stderr
    assert Path("family.sto").read_text() == rnadp.multifold(SIX).text()
    run("build family.sto -o family.cm")
    assert len(rnadp.search("family.cm", example("genome.fa"))) >= 10


def test_the_command_reads_a_pipe_and_never_overwrites_its_input():
    given = Path("six.fa").read_text()
    assert run("multifold - --format afa", given=given).stdout.count(">") == 6
    run("multifold six.fa -o six.fa", status=2)
    assert Path("six.fa").read_text() == given


@pytest.mark.parametrize("given", [SIX, {"a": "GGGAAACCC", "b": "GCGAAACGC"}], ids=["uneven", "even"])
def test_build_points_unaligned_sequences_here(given):
    write("unaligned.fa", given)
    assert "rnadp multifold" in run("build unaligned.fa -o family.cm", status=2).stderr


def test_infernal_builds_from_the_result(program):
    run("multifold six.fa -o family.sto")
    for options in [], ["--hand"]:
        subprocess.run([program("cmbuild"), "-F", *options, "family.cm", "family.sto"], check=True)
        assert rnadp.read_model("family.cm").tree.base_pairs >= 20
