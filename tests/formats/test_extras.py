"""The calibration, bands, map and filter HMM of the 1.1 layout are kept for as long as they fit the model."""

import dataclasses
import re
import subprocess
from pathlib import Path

import pytest

import rnadp
from rnadp._runtime.progress import no_tick
from rnadp.cm._tail import Tail
from rnadp.data import example
from rnadp.formats._infernal.extras import TAIL_TAGS
from rnadp.formats._infernal.writing import model_lines
from rnadp.scan._calibrating import with_filter
from rnadp.scan._calibration import stored_tail

pytestmark = pytest.mark.filterwarnings("error")
EXAMPLES = Path("/usr/share/doc/infernal/examples/testsuite")
with_examples = pytest.mark.skipif(not EXAMPLES.is_dir(), reason="Debian's infernal is not installed")
MADE_UP = {tag: Tail(0.5 + k / 8, -4.25, 3.5, 1_600_000, 280_000, 0.004) for k, tag in enumerate(TAIL_TAGS)}


def text_of(model):
    return "".join(model_lines(model))


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def model():
    built = rnadp.read_model(Path(__file__).parent / "two-hairpins-0.1.cm")
    extras = with_filter(built, no_tick)
    extras = extras._replace(tails=MADE_UP, alignment_columns=(1, 2, 4, 5, 6, 9, 10), checksum=4_000_000_000)
    return dataclasses.replace(built, extras=extras, header=(("GA", "24.00"),))


def test_everything_reads_back(model):
    text = text_of(model)
    again = rnadp.read_model(text.encode())
    assert text.startswith("INFERNAL1/a") and text_of(again) == text
    assert (again.annotation, again.reference) == (model.annotation, model.reference)
    assert again.extras.alignment_columns == model.extras.alignment_columns
    assert again.extras.checksum == 4_000_000_000
    assert (again.extras.bands == model.extras.bands).all()
    assert stored_tail(again) == MADE_UP["ECMLI"]
    assert dict(again.header)["GA"] == "24.00"


def test_each_model_of_a_file_gets_its_own_hmm(model):
    other = dataclasses.replace(model, name="other")
    old = dataclasses.replace(model, name="old", extras=None)
    joined = "".join(text_of(each) for each in (model, old, other, old))
    assert "".join(map(text_of, rnadp.read_models(joined.encode()))) == joined
    assert text_of(rnadp.read_model(joined.encode(), name="other")) == text_of(other)


@pytest.mark.parametrize("what", ["transitions", "emissions", "null", "PBEGIN", "PEND", "ELSELF", "WBETA"])
def test_what_no_longer_fits_is_dropped(model, what):
    if what == "null":
        changed = dataclasses.replace(model, null=(0.3, 0.2, 0.2, 0.3))
    elif what.isupper():
        changed = dataclasses.replace(model, header=((what, "0.01"),))
    else:
        scores = getattr(model, what).copy()
        scores[1, 0] -= 1
        changed = dataclasses.replace(model, **{what: scores})
    assert stored_tail(changed) is None
    assert text_of(changed).startswith("INFERNAL-1") and not re.search("ECM|HMM", text_of(changed))


def test_other_changes_keep_it_and_reach_the_hmm(model):
    changes = {"name": "new name", "accession": None, "description": "a\n//\nHMM"}
    renamed = dataclasses.replace(model, header=(("GA", "30"), ("PEND", "0.050")), **changes)
    _, hmm = text_of(renamed).split("HMMER3/f")
    assert re.findall("^(?:NAME|ACC|DESC) +(.*)", hmm, re.M) == ["new_name", "a // HMM"]
    assert stored_tail(rnadp.read_model(text_of(renamed).encode())) == MADE_UP["ECMLI"]


@pytest.mark.parametrize(
    ("pattern", "replacement", "part", "is_calibrated", "is_new"),
    [
        (r"ECMLI +\S+", "ECMLI nan", "ECMLI line", False, True),
        (r"ECMLI +\S+", "ECMLI 0.0", "ECMLI line", False, True),
        (r"ECMGC.*\n", "", "ECMGC line", False, True),
        (r"280000", "0", "ECMLC line", False, True),
        (r"CKSUM.*", "CKSUM -1", "CKSUM line", True, True),
        (r"\] +1 ", "] one ", "map", True, True),
        (r"\nW .*", "\nW wide", "W line", True, False),
        (r"EFP7GF.*", "EFP7GF 1", "EFP7GF line", True, False),
        (r"(?s)HMMER3.*", "", "filter HMM", True, False),
        (r"LENG +7", "LENG 8", "filter HMM", True, False),
        (r"STATS LOCAL MSV.*\n", "", "filter HMM", True, False),
        (r"\n +3  +\d\.\d+", "\n3 ?", "filter HMM", True, False),
        (r"\n +7  +\d\.\d+.*\n.*\n.*", "", "filter HMM", True, False),
    ],
)
def test_a_damaged_part_is_left_out(model, pattern, replacement, part, is_calibrated, is_new):
    damaged = re.sub(pattern, replacement, text_of(model), count=1) + text_of(model)
    with pytest.warns(rnadp.InputWarning, match=rf"input, line \d+: the {part} of model 'two-hairpins'"):
        first, second = rnadp.read_models(damaged.encode())
    assert (first.emissions == model.emissions).all()
    assert (stored_tail(first) is not None) == is_calibrated
    assert text_of(first).startswith("INFERNAL1/a") == is_new
    rnadp.read_model(text_of(first).encode())  # with no warning
    assert text_of(second) == text_of(model)


def test_a_built_model_takes_its_alignments_thresholds():
    msa = rnadp.read_alignment(example("toy.sto"))
    msa.file_annotation += [("GA", "25.5 20.0;"), ("TC", "30;"), ("NC", "undefined")]
    thresholds = (("GA", "25.50"), ("TC", "30.00"))
    assert rnadp.build(msa).header == thresholds
    assert rnadp.read_model(text_of(rnadp.build(msa)).encode()).header == thresholds


@with_examples
@pytest.mark.parametrize("name", ["5.c.cm", "bug-i34.cm", "rnaseP-eubact.c.cm"])
def test_infernal_reads_the_same_in_what_we_save(name, program, tmp_path):
    saved = tmp_path / name
    saved.write_text("".join(map(text_of, rnadp.read_models(EXAMPLES / name))))
    theirs, ours = (run(program("cmconvert"), path) for path in (EXAMPLES / name, saved))
    own_command = re.compile(r"COM .*cmconvert.*\n")
    assert own_command.sub("", ours).splitlines() == own_command.sub("", theirs).splitlines()


@with_examples
def test_the_map_still_serves_cmalign(program, tmp_path):
    original = EXAMPLES / "Vault.c.cm"
    model = dataclasses.replace(rnadp.read_model(original), name="renamed")
    model.save(tmp_path / "saved.cm")
    (tmp_path / "one.fa").write_text(f">one\n{model.consensus}\n")
    command = [program("cmalign"), "--cpu", "0", "--mapali", EXAMPLES / "Vault.sto"]
    theirs, ours = (run(*command, path, tmp_path / "one.fa") for path in (original, tmp_path / "saved.cm"))
    assert ours == theirs


@with_examples
def test_the_calibration_of_version_1_0_is_not_used(program):
    old = EXAMPLES / "tRNA.1p0.c.cm"
    assert stored_tail(rnadp.read_model(old)) is None
    # Converted, the model states the prior that its tails are of, and its scores follow that.
    converted = rnadp.read_model(run(program("cmconvert"), old).encode())
    assert stored_tail(converted) and dict(converted.header)["N3OMEGA"] == "0.03125"
    assert stored_tail(dataclasses.replace(converted, header=())) is None
    assert stored_tail(rnadp.read_model(EXAMPLES / "tRNA.c.cm")).hits == 281_252
