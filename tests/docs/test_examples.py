"""The examples of the README and the docs run, for someone who has only the installed package.

A page's `python` blocks make one script, and its `sh` blocks another. Each runs in an empty folder.
A `text` block directly below an example is what that example must print.
A line `<!-- not run: REASON -->` directly above a block leaves it out.
"""

import os
import re
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
# The commands of development.md work on a checkout, and run these very tests.
PAGES = [ROOT / "README.md", *sorted(set(ROOT.glob("docs/*.md")) - {ROOT / "docs/development.md"})]
SLOW = {"README.md-sh", "cofolding.md-sh", "command-line.md-sh", "notebooks.md-python", "reports.md-sh"}
OUTSIDE_PROGRAMS = ("mpiexec", "cmconvert")

BLOCK = re.compile(
    r"(?:^<!-- not run: (?P<reason>[^\n]+) -->\n)?"
    r"^```(?P<language>\w*)\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<output>.*?)^```\n)?",
    re.MULTILINE | re.DOTALL,
)
END_OF_BLOCK = "-- end of an example --"


@dataclass(frozen=True)
class Language:
    command: tuple[str, ...]
    print_end: str


LANGUAGES = {
    "python": Language((sys.executable,), f"print('{END_OF_BLOCK}', flush=True)\n"),
    "sh": Language(("sh", "-eu"), f"echo '{END_OF_BLOCK}'\n"),
}


def runnable(text, language):
    return [block for block in BLOCK.finditer(text) if block["language"] == language and not block["reason"]]


def programs_in(blocks):
    words = {word for block in blocks for word in block["code"].split()}
    return [name for name in OUTSIDE_PROGRAMS if name in words]


def scripts(with_programs):
    found = []
    for page in PAGES:
        for language in LANGUAGES:
            blocks = runnable(page.read_text("utf-8"), language)
            if blocks and bool(programs_in(blocks)) == with_programs:
                name = f"{page.name}-{language}"
                marks = [pytest.mark.slow] if name in SLOW else []
                found.append(pytest.param(blocks, language, id=name, marks=marks))
    return found


def check(blocks, language, folder):
    script = folder / "script"
    script.write_text("".join(block["code"] + LANGUAGES[language].print_end for block in blocks), "utf-8")
    empty = folder / "empty"
    empty.mkdir()
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    done = subprocess.run(
        [*LANGUAGES[language].command, script],
        cwd=empty,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
    )
    *printed, _ = done.stdout.split(END_OF_BLOCK + "\n")
    assert len(printed) == len(blocks), f"This example failed:\n{blocks[len(printed)]['code']}\n{done.stderr}"
    assert done.returncode == 0, done.stderr
    for block, output in zip(blocks, printed):
        if block["output"] is not None:
            assert output == block["output"], f"This example printed something else:\n{block['code']}"


@pytest.mark.parametrize(("blocks", "language"), scripts(with_programs=False))
def test_examples_run(blocks, language, tmp_path):
    check(blocks, language, tmp_path)


@pytest.mark.parametrize(("blocks", "language"), scripts(with_programs=True))
def test_examples_with_other_programs_run(blocks, language, tmp_path, program):
    for name in programs_in(blocks):
        program(name)
    check(blocks, language, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_block_is_overlooked(page):
    text = page.read_text("utf-8")
    assert {block["language"] for block in BLOCK.finditer(text)} <= set(LANGUAGES)
    rest = BLOCK.sub("", text)
    assert "```" not in rest and "<!-- not run" not in rest


@pytest.mark.parametrize(
    ("language", "page", "complaint"),
    [
        ("sh", "```sh\ntrue\n```\n```sh\nfalse\ntrue\n```\n", "failed:\n *false"),
        ("python", "```python\n1 / 0\n```\n", "ZeroDivisionError"),
        ("python", "```python\nprint(1)\n```\n\n```text\n2\n```\n", "printed something else"),
    ],
    ids=["command", "exception", "output"],
)
def test_a_broken_example_is_caught(language, page, complaint, tmp_path):
    with pytest.raises(AssertionError, match=complaint):
        check(runnable(page, language), language, tmp_path)
