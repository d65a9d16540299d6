"""Automatic calibration, its cache, and `rnadp calibrate`."""

import dataclasses
import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import rnadp
from rnadp.cli import main
from rnadp.cm._tail import Tail
from rnadp.data import example
from rnadp.scan import calibrate
from rnadp.scan._calibration import cached_tail, stored_tail, tail_of
from rnadp.scan._stages import chance

pytestmark = pytest.mark.filterwarnings("error")
TWO_HAIRPINS = Path(__file__).parents[1] / "formats" / "two-hairpins-0.1.cm"


@pytest.fixture(scope="module")
def model():
    return rnadp.read_model(TWO_HAIRPINS)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RNADP_CALIBRATIONS", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def simulations(cache, monkeypatch):
    """Stands in for the simulation, and lists the models that it was asked for."""
    asked = []

    def simulated_tail(model, local, inside, threads, tick):
        asked.append(model)
        return Tail(0.5 + local / 7 + inside / 23, -4.123456789, 3.5, 1_600_000, 280_000, 0.004)

    monkeypatch.setattr(chance, "simulated_tail", simulated_tail)
    return asked


def command(*arguments, status=0, **options):
    result = CliRunner().invoke(main, ["calibrate", *map(str, arguments)], **options)
    assert result.exit_code == status, result.output
    return result


def test_a_model_is_calibrated_once(model, simulations, caplog):
    assert cached_tail(model) is None
    with caplog.at_level("INFO", "rnadp"):
        tail = tail_of(model)
        assert tail_of(dataclasses.replace(model, name="renamed")) == tail == cached_tail(model)
    assert len(simulations) == len(caplog.records) == 1
    assert stored_tail(model) is None


def test_the_cache_tells_apart_what_scores_depend_on(model, simulations, monkeypatch):
    tail_of(model)
    assert cached_tail(dataclasses.replace(model, emissions=model.emissions // 2)) is None
    assert cached_tail(dataclasses.replace(model, header=(("PEND", "0.1"),))) is None
    assert cached_tail(dataclasses.replace(model, null=(0.3, 0.2, 0.2, 0.3))) is None
    monkeypatch.setattr(chance, "METHOD", chance.METHOD + 1)
    assert cached_tail(model) is None


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-4], lambda data: b"1" + data[1:], lambda data: b"\xff"]
)
def test_a_damaged_cache_is_made_again(model, simulations, cache, damage):
    tail = tail_of(model)
    (path,) = cache.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert cached_tail(model) is None
    assert tail_of(model) == tail == cached_tail(model)


def test_a_cache_that_cannot_be_written_is_harmless(model, simulations, cache):
    cache.write_text("a file, where the folder should be")
    assert tail_of(model) == tail_of(model)
    assert len(simulations) == 2


def test_racing_writers_leave_one_whole_file(model, simulations, cache):
    with ThreadPoolExecutor(8) as pool:
        tails = set(pool.map(tail_of, [model] * 16))
    assert tails == {cached_tail(model)}
    assert len(os.listdir(cache)) == 1


def test_a_stored_calibration_comes_first(model, simulations, cache):
    calibrated = calibrate(model)
    assert len(set(calibrated.extras.tails.values())) == 4
    assert tail_of(calibrated) == stored_tail(calibrated)
    assert len(simulations) == 4 and not cache.exists()
    assert tail_of(model) == stored_tail(calibrated)


def test_calibrating_keeps_what_is_sound(model, simulations):
    first = calibrate(model)
    marked = first.extras._replace(checksum=7, window=99, tails={})
    second = calibrate(dataclasses.replace(first, extras=marked)).extras
    assert (second.checksum, second.window, second.tails) == (7, 99, first.extras.tails)
    mended = calibrate(dataclasses.replace(first, extras=marked._replace(hmm=None))).extras
    assert (mended.checksum, mended.hmm) == (7, first.extras.hmm)


def test_a_file_of_several_is_calibrated_in_place(simulations, tmp_path):
    path = tmp_path / "two.cm"
    path.write_text(TWO_HAIRPINS.read_text() + TWO_HAIRPINS.read_text().replace("two-hairpins", "second"))
    (tmp_path / "two.cm.i1m").touch()
    result = command(path, "-o", path)
    assert "Calibrated 2 models" in result.stderr and "cmpress -F" in result.stderr
    assert [each.name for each in rnadp.read_models(path) if stored_tail(each)] == ["two-hairpins", "second"]


def test_alignments_are_built_first(simulations):
    result = command("-", input=example("toy.sto").read_bytes() * 2)
    assert [each.name for each in rnadp.read_models(result.stdout_bytes) if stored_tail(each)] == ["toy"] * 2


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (example("toy.sto").read_text(), [], "also an input"),
        (TWO_HAIRPINS.read_text() * 2, ["--name", "#2"], "also an input"),
        (TWO_HAIRPINS.read_text() * 2 + "INFERNAL-1\n", [], "truncated"),
        (TWO_HAIRPINS.read_text().replace("1e-07", "2"), [], "'two-hairpins': the model's WBETA is 2"),
    ],
    ids=["alignment", "one of two", "truncated", "setting"],
)
def test_a_refusal_leaves_the_input_whole(text, options, message, simulations, tmp_path):
    path = tmp_path / "input"
    path.write_text(text)
    assert message in command(path, "-o", path, *options, status=2).stderr
    assert path.read_text() == text and os.listdir(tmp_path) == ["input"]


def test_infernal_searches_with_our_file_which_holds_the_automatic_tail(program, tmp_path):
    def run(name, *arguments):
        return subprocess.check_output([program(name), *arguments], cwd=tmp_path, text=True)

    command(example("trna-120.sto"), "-o", tmp_path / "trna.cm", "--threads", 2)
    built = rnadp.build(rnadp.read_alignment(example("trna-120.sto")))
    assert stored_tail(rnadp.read_model(tmp_path / "trna.cm")) == tail_of(built, threads=1)

    random = np.random.default_rng(1)
    genes = [row.replace("-", "").replace(".", "") for row in rnadp.read_alignment(example("trna.sto")).rows]
    genome = "".join(gene + "".join(random.choice(list("ACGU"), 2000)) for gene in ["", *genes])
    (tmp_path / "genome.fa").write_text(f">genome\n{genome}\n")
    (tmp_path / "gene.fa").write_text(f">gene\n{genes[0]}\n")
    assert "SS_cons" in run("cmalign", "--cpu", "0", "trna.cm", "gene.fa")
    run("cmpress", "trna.cm")
    for name, *options in [("cmsearch",), ("cmsearch", "-g"), ("cmsearch", "--cyk"), ("cmscan",)]:
        output = run(name, "--cpu", "0", "-E", "1e-3", *options, "trna.cm", "genome.fa")
        assert len(re.findall(r"^>> ", output, re.M)) == len(genes)
