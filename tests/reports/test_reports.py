import base64
import gc
import re
import subprocess
import sys
from html import unescape
from pathlib import Path

import nbformat
import pytest
from click.testing import CliRunner

import rnadp
from rnadp import reports
from rnadp._viewer.script import SCRIPT
from rnadp.cli import main
from rnadp.data import example
from rnadp.reports._run import execute

TEMPLATES = Path(__file__).resolve().parents[2] / "notebooks" / "reports"
AWKWARD = """a "b" 'c' {d} $e$ <u>é\\n;#"""  # as a file name, it passes through papermill into Python source
HUMAN = "AAGACUUCGGAUCUGGCGACACCC"
MOUSE = "AUACACUUCGGAUGCACCAAAGUGA"

pytestmark = pytest.mark.filterwarnings("ignore::rnadp.InputWarning")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def report(*arguments, **options):
    return CliRunner().invoke(main, ["report", *map(str, arguments)], **options)


def download(page, name):
    return base64.b64decode(re.search(f'download="{name}" href="data:[^,]*,([^"]*)"', page)[1])


def test_family_report_survives_awkward_names_and_a_failed_sequence():
    Path(AWKWARD).write_text(f"><u>one</u> <u>described</u>\n{HUMAN}\n>protein\nMEEPQSDLLE\n>two\n{MOUSE}\n")
    result = report("family", example("toy.sto"), AWKWARD, "-o", "out.html", "--notebook", "out.ipynb")
    assert result.exit_code == 1 and "Error: protein failed" in result.stderr and not result.stdout

    page = Path("out.html").read_text().replace(f'<script type="module">{SCRIPT}</script>', "", 1)
    assert not re.search(r"<u>|<script|(src|href)=\"(?!data:)", page)
    assert f"<td>{AWKWARD}</td>" in unescape(page) and f"<td>{rnadp.__version__}</td>" in page
    model = rnadp.build(rnadp.read_alignment(example("toy.sto")))
    expected = rnadp.align_all(model, rnadp.read_sequences(AWKWARD)).alignment
    assert download(page, "aligned.sto").decode() == expected.text()
    assert nbformat.read("out.ipynb", 4).metadata.papermill.parameters["sequences"] == AWKWARD


@pytest.mark.slow
def test_family_report_takes_a_mode_and_confidences():
    Path("reads.fa").write_text(f">read\n{HUMAN[4:20]}\n")
    result = report("family", example("toy.sto"), "reads.fa", "--mode", "semiglobal", "--posteriors")
    model = reports.load_model(example("toy.sto"))
    batch = rnadp.align_all(model, rnadp.read_sequences("reads.fa"), mode="semiglobal", posteriors=True)
    assert download(result.stdout, "aligned.sto").decode() == batch.alignment.text()


def test_cofold_report_from_standard_input_to_standard_output():
    result = report("cofold", "-", "--scoring", "stacking", input=f"><u>a</u>\n{HUMAN}\n>b\n{MOUSE}\n")
    assert result.exit_code == 0 and "<u>" not in result.stdout and result.stdout.count("<img") == 4
    z_score = rnadp.cofold(HUMAN, MOUSE, scoring="stacking", shuffles=30).z_score
    assert f"z = {z_score:.1f} against 30 shuffles" in result.stdout
    aligned = rnadp.read_alignment(download(result.stdout, "cofolded.sto"))
    assert list(aligned.names) == ["<u>a</u>", "b"]
    assert tuple(aligned.rows) == rnadp.cofold(HUMAN, MOUSE, scoring="stacking").rows
    assert "<td>the piped pair</td>" in result.stdout


def test_running_a_template_leaves_nothing_open(recwarn):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("print(6 * 7)")])
    notebook.metadata = nbformat.read(TEMPLATES / "family.ipynb", 4).metadata
    nbformat.write(notebook, "small.ipynb")
    gc.collect()
    recwarn.clear()
    assert execute(Path("small.ipynb"), {}, progress=False).cells[0].outputs[0].text == "42\n"
    gc.collect()
    assert [str(one.message) for one in recwarn if one.category is ResourceWarning] == []


@pytest.mark.slow
def test_plain_papermill_takes_the_same_template():
    Path("2024").write_text(f">a\n{HUMAN}\n>b\n{MOUSE}\n")  # papermill makes a number of this name
    command = [sys.executable, "-m", "papermill", TEMPLATES / "cofold.ipynb", "out.ipynb"]
    subprocess.run([*command, "-p", "pair", "2024", "-p", "local", "True"], check=True)
    assert f"score {rnadp.cofold(HUMAN, MOUSE, local=True).score:,.2f}" in Path("out.ipynb").read_text()


@pytest.mark.parametrize(
    ("family", "output", "message"),
    [
        ("absent.sto", "out.html", "absent.sto"),
        ("seqs.fa", "out.html", "seqs.fa"),
        (example("toy.sto"), "seqs.fa", "also an input"),
    ],
)
def test_bad_input_is_one_line_and_harms_nothing(family, output, message):
    before = {"out.html": "old", "seqs.fa": f">a\n{HUMAN}\n>b\n{MOUSE}\n"}
    for name, text in before.items():
        Path(name).write_text(text)
    result = report("family", family, "seqs.fa", "-o", output)
    assert result.exit_code == 2 and message in result.stderr and result.stderr.count("\n") == 1
    assert {path.name: path.read_text() for path in Path().iterdir()} == before


def test_a_batch_with_nothing_aligned_has_no_report():
    sequences = rnadp.read_sequences(f">p\nMEEPQSDLLE\n>good\n{HUMAN}\n".encode())
    batch = rnadp.align_all(reports.load_model(example("toy.sto")), sequences)[:1]
    with pytest.raises(rnadp.InputError, match="nothing could be aligned: p failed"):
        reports.warn_of_failures(batch)


def test_ten_failures_are_named_and_the_rest_counted(capsys):
    sequences = {"good": HUMAN} | {f"bad{k}": "AC?U" for k in range(12)}
    reports.warn_of_failures(rnadp.align_all(reports.load_model(example("toy.sto")), sequences))
    *named, last = capsys.readouterr().err.splitlines()
    assert [line.partition(" failed: ")[0] for line in named] == [f"Error: bad{k}" for k in range(10)]
    assert last == "Error: 2 more failed; see the score table"


def test_the_parts_load_neither_numba_nor_jupyter(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(rnadp.__file__).parents[1]))
    script = "import sys, rnadp.reports; assert not {'numba', 'nbformat', 'altair'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_doubtful_pairs_are_the_lonely_ones():
    stem, lonely = (rnadp.cofold(rna, rna, scoring="pairs") for rna in ("GGGAAAACCC", "AAGAAAACAA"))
    assert stem.structure == "(((....)))" and not len(reports.doubtful_pairs(stem))
    assert reports.doubtful_pairs(lonely).rows == [(3, 8, "GC", "GC", "stacks on no other pair")]
