import dataclasses
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import rnadp
from rnadp import InputError
from rnadp._core.scores import IMPOSSIBLE
from rnadp.data import example

pytestmark = pytest.mark.filterwarnings("error")
# Written by version 0.1. Every later version must open it: never write it again.
STORED = Path(__file__).parent / "two-hairpins-0.1.cm"
TEXT = STORED.read_text()
EXAMPLES = Path("/usr/share/doc/infernal/examples/testsuite")


def facts(model):
    values = {field.name: getattr(model, field.name) for field in dataclasses.fields(model)}
    arrays = {"tree": model.tree.kind, "transitions": model.transitions, "emissions": model.emissions}
    return values | {name: array.tolist() for name, array in arrays.items()}


def run(*command):
    done = subprocess.run(command, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_stored_model_still_opens():
    model = rnadp.read_model(STORED)
    assert (model.name, model.accession, model.description) == (
        "two-hairpins",
        "XF00001",
        "Two tiny hairpins",
    )
    assert (model.annotation, model.reference, model.tree.structure) == ("<A>,<a>", "GAcxcUg", "(.).(.)")
    assert (model.sequence_count, model.effective_count, model.tree.bifurcations) == (3, 2.5, 1)
    assert model.transitions[0].tolist() == [-5044, -5044, -90, IMPOSSIBLE, IMPOSSIBLE, IMPOSSIBLE]
    assert model.emissions[5, :4].tolist() == [-1524, -1524, -1524, 2112]


def test_a_saved_model_reads_back_the_same(tmp_path):
    model = rnadp.read_model(STORED)
    model.save(tmp_path / "again.cm")
    assert facts(rnadp.read_model(tmp_path / "again.cm")) == facts(model)
    assert not re.search("^(E-|FT-|ECM|EFP7|STATS|GA|TC|NC)", (tmp_path / "again.cm").read_text(), re.M)


def test_a_built_model_loses_nothing(tmp_path):
    msa = rnadp.read_alignment(example("trna.sto"))
    msa.file_annotation += [("AC", "XF00005"), ("DE", "Café:  two spaces")]
    model = rnadp.build(msa, consensus="rf")
    model.save(tmp_path / "built.cm")
    assert facts(rnadp.read_model(tmp_path / "built.cm")) == facts(model)


def test_text_cannot_forge_model_lines(tmp_path):
    model = dataclasses.replace(rnadp.read_model(STORED), name="my model", description="a\n//\nMODEL:")
    model.save(tmp_path / "odd.cm")
    again = rnadp.read_model(tmp_path / "odd.cm")
    assert (again.name, again.description) == ("my_model", "a // MODEL:")


def test_several_models_are_chosen_without_parsing_the_rest():
    broken = TEXT.replace("two-hairpins", "broken").replace("XF00001", "XF00002").replace("MATP", "MAT?")
    data = (broken.rstrip() + TEXT).encode()
    assert rnadp.read_model(data, name="two-hairpins").accession == "XF00001"
    assert rnadp.read_model(data, name="XF00001").name == "two-hairpins"
    assert len(list(rnadp.read_models((TEXT * 3).encode()))) == 3
    with pytest.raises(InputError, match="2 models: 'broken', 'two-hairpins'"):
        rnadp.read_model(data)
    with pytest.raises(InputError, match="no model is named 'tRNA'"):
        rnadp.read_model(data, name="tRNA")


def test_every_truncation_is_refused():
    for end in range(0, len(TEXT) - 1, 7):
        with pytest.raises(InputError, match="truncated|empty|expected"):
            rnadp.read_model(TEXT[:end].encode())
    with pytest.raises(InputError, match="truncated"):
        rnadp.read_model((TEXT[:500] + "\n" + TEXT).encode(), name="two-hairpins")


def test_every_wrong_index_is_refused_at_its_line():
    lines = TEXT.splitlines()
    states = [k for k, line in enumerate(lines) if re.match(r" +[A-Z]+ +\d", line)]
    assert len(states) == rnadp.read_model(STORED).tree.states
    for k in states:
        for position in range(1, 6):
            words = lines[k].split()
            words[position] = str(int(words[position]) + 1)
            with pytest.raises(InputError, match=f"line {k + 1}: the model is inconsistent"):
                rnadp.read_model("\n".join([*lines[:k], " ".join(words), *lines[k + 1 :]]).encode())


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"STATES +\d+", "STATES 999999999999", "STATES is 999999999999, but it has"),
        (r"NODES +\d+", "NODES 3", "NODES is 3"),
        (r"CLEN +\d+", "CLEN 8", "CLEN is 8"),
        (r"CLEN +\d+", "CLEN many", "not a count"),
        (r"ALPHABET 1", "ALPHABET 3", "not RNA"),
        (r"NULL .*", "NULL 0 0", "NULL"),
        (r"<A>,<a>", "<.....>", "SS_CONS does not match"),
        (r"MATL", "MATR", "inconsistent"),
        (r"BEGR", "BEGL", "guide tree"),
        (r"\[ END +\d+", "[ END 0", "not a new node"),
        (r"\[ END +\d+", "[ END 99", "not numbered"),
        (r" MP ", " ML ", "not of its node's kind"),
        (r"-5\.044", "nan", "out of range"),
        (r"-5\.044", "1e9", "out of range"),
        (r"-5\.044", "-1,5", "indices and 3 scores"),
        (r"-5\.044", "", "indices and 3 scores"),
        (r"MODEL:", "", "no CM or MODEL"),
    ],
)
def test_an_inconsistent_model_is_refused(pattern, replacement, message):
    with pytest.raises(InputError, match=rf"input, line \d+: .*{message}"):
        rnadp.read_model(re.sub(pattern, replacement, TEXT, count=1).encode())


def test_probabilities_that_do_not_add_up_are_pointed_out():
    with pytest.warns(rnadp.InputWarning, match="state 0 do not add up to 1"):
        rnadp.read_model(re.sub(r"-5\.044", "2.000", TEXT, count=1).encode())


def test_infernals_order_of_states_is_undone(program, tmp_path):
    balanced = tmp_path / "balanced.cm"
    plain = tmp_path / "plain.cm"
    run(program("cmbuild"), "--hand", "-n", "x", balanced, with_reference(tmp_path))
    run(program("cmbuild"), "--hand", "-n", "x", "--nobalance", plain, with_reference(tmp_path))
    orders = [re.findall(r"\[ \w+ +(\d+) \]", path.read_text()) for path in (balanced, plain)]
    assert orders[0] != orders[1]
    first = rnadp.read_model(balanced)
    second = rnadp.read_model(plain)
    assert first.reference == "abcdefghijklmno"
    assert first.tree.structure == "(.)(.)(.......)"
    of_the_file = {"header": (), "extras": None}
    assert facts(first) | of_the_file == facts(second) | of_the_file
    with pytest.raises(InputError, match="binary Infernal model.*cmconvert"):
        rnadp.read_model(run(program("cmconvert"), "-b", plain))
    with pytest.raises(InputError, match="truncated"):
        rnadp.read_model(plain.read_bytes()[:-50])


def with_reference(folder):
    columns = {"SS_cons": "<.><.><.......>", "RF": "abcdefghijklmno"}
    rnadp.Alignment(["a", "b"], ["GACCAGAAUUAAGAU", "GACGACAAUU-AGCU"], columns).save(folder / "five.sto")
    return folder / "five.sto"


@pytest.mark.parametrize("family", ["toy", "trna", "stored"])
def test_infernal_uses_our_models(program, tmp_path, family):
    is_stored = family == "stored"
    model = (
        rnadp.read_model(STORED) if is_stored else rnadp.build(rnadp.read_alignment(example(f"{family}.sto")))
    )
    ours = tmp_path / "ours.cm"
    converted = tmp_path / "converted.cm"
    sequences = tmp_path / "one.fa"
    model.save(ours)
    converted.write_bytes(run(program("cmconvert"), ours))
    again = rnadp.read_model(converted)
    assert (again.name, again.accession, again.tree.structure) == (
        model.name,
        model.accession,
        model.tree.structure,
    )
    used = ~model.tree.detached
    assert np.abs(again.transitions - model.transitions)[used].max() <= 2
    assert np.abs(again.emissions - model.emissions)[used].max() <= 2
    sequence = model.consensus[:3] + "AA" + model.consensus[4:]
    sequences.write_text(f">one\n{sequence}\n")
    options = ["--cpu", "0", "-g", "--notrunc", "--nonbanded", "--cyk", "--noprob", "--sfile"]
    run(program("cmalign"), *options, tmp_path / "scores", converted, sequences)
    row = next(line.split() for line in (tmp_path / "scores").read_text().splitlines() if line[0] != "#")
    assert float(row[6]) == pytest.approx(rnadp.score(model, sequence), abs=0.05)


@pytest.mark.skipif(not EXAMPLES.is_dir(), reason="Debian's infernal is not installed")
def test_infernals_own_examples_in_both_layouts(program, tmp_path):
    models = [model for path in EXAMPLES.glob("[4PVst]*.cm") for model in rnadp.read_models(path)]
    assert len(models) > 25
    old = EXAMPLES / "tRNA.1p0.c.cm"
    first = rnadp.read_model(old)
    second = rnadp.read_model(run(program("cmconvert"), old))
    assert first.info() == second.info() and np.abs(first.transitions - second.transitions).max() <= 2
    assert rnadp.read_model(EXAMPLES / "4.c.cm", name="RF00005").name == "tRNA"
    rnadp.read_model(EXAMPLES / "tRNA.c.cm").save(tmp_path / "saved.cm")
    assert b"GA       24.00" in run(program("cmconvert"), tmp_path / "saved.cm")
    first.save(tmp_path / "old.cm")
    assert not re.search("^(E-|FT-|ECM)", (tmp_path / "old.cm").read_text(), re.M)
