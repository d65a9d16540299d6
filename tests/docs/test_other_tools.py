"""The options that docs/other-tools.md sets side by side are in each program's own help."""

import re
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from rnadp.cli import main

PAGE = Path(__file__).resolve().parents[2] / "docs" / "other-tools.md"
OPTION = re.compile(r"(?<![\w-])--?[A-Za-z][\w-]*")
ROW = re.compile(r"^\| (?P<theirs>.+?) \| (?P<ours>.+?) \|", re.MULTILINE)


def section(tool):
    sections = PAGE.read_text("utf-8").split("\n## ")
    return next(text for text in sections if text.startswith(f"`{tool}`"))


def options_in_column(tool, column):
    return {option for row in ROW.finditer(section(tool)) for option in OPTION.findall(row[column])}


@pytest.mark.parametrize(
    ("tool", "command"),
    [("cmbuild", "build"), ("cmcalibrate", "calibrate"), ("cmalign", "align"), ("locarna", "cofold")],
)
def test_our_options_exist(tool, command):
    named = options_in_column(tool, "ours")
    help_text = CliRunner().invoke(main, [command, "--help"]).output
    assert named
    assert named <= set(OPTION.findall(help_text))


@pytest.mark.parametrize("tool", ["cmbuild", "cmcalibrate", "cmalign"])
def test_infernals_options_exist(tool, program):
    _, without_counterpart = section(tool).split("No counterpart:")
    named = options_in_column(tool, "theirs") | set(OPTION.findall(without_counterpart))
    help_text = subprocess.run([program(tool), "-h"], capture_output=True, text=True, check=True).stdout
    assert named <= set(OPTION.findall(help_text))
