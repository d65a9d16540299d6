"""The workbench's four jobs: from what the form holds to what is shown of the result."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import rnadp
from rnadp import plots, reports
from rnadp._core.alignment import Sequence
from rnadp._core.display import counted, legible
from rnadp._core.errors import InputError
from rnadp._core.table import Table
from rnadp.cm._model import Model
from rnadp.formats._readers import load_models
from rnadp.widgets._workbench.messages import in_table
from rnadp.widgets._workbench.sources import Given, required

_MOST_PARTS = 200  # in the menu
_NAME_LENGTH = 30


class Request(NamedTuple):
    """All that the form holds."""

    family: Given | None
    structure: Given | None
    sequences: Given | None
    mode: str
    confidence: bool
    both_strands: bool
    scoring: str
    local: bool
    threshold: str
    cutoff: str
    filter: str
    name: str | None
    memory: str | None

    @property
    def strand(self) -> str:
        return "both" if self.both_strands else "given"


class Report(NamedTuple):
    kind: str
    inputs: dict[str, Given | Model]
    settings: dict[str, Any]


class Part(NamedTuple):
    """One alignment of a result."""

    viewed: Any  # as `view` takes it
    model: Model
    findings: tuple[Any, ...]  # charts, tables and words
    report: Report | None = None  # in place of the whole result's


class Outcome(NamedTuple):
    result: Any
    words: str
    downloads: dict[str, Any]  # by the name of the file, beside the alignment and the model
    parts: list[tuple[str, Callable[[], Part]]]  # each after its label; it may take long
    report: Report
    findings: tuple[Any, ...] = ()


def _sequences(request: Request) -> list[Sequence]:
    return rnadp.read_sequences(required(request.sequences, "sequences").source())


def _model(request: Request) -> Model:
    source = required(request.family, "family").source()
    if request.structure is None:
        return reports.load_model(source, request.name)
    structure: Any = request.structure.source()
    try:
        return rnadp.build(rnadp.read_alignment(source, name=request.name, structure=structure))
    except InputError as error:
        advice = "A .cm file, or a family with its own structure, needs none: then clear “Structure”."
        raise InputError(
            error.cause, error.source, error.line, f"{error.remedy or ''} {advice}".strip()
        ) from None


def _family_for_report(request: Request, model: Model) -> Given | Model:
    """A report takes no separate structure, and so gets the model that was built with it."""
    return model if request.structure or request.name else required(request.family, "family")


def _align(request: Request) -> Outcome:
    model = _model(request)
    settings: dict[str, Any] = {"mode": request.mode, "posteriors": request.confidence}
    settings |= {"strand": request.strand, "memory": request.memory}
    batch = rnadp.align_all(model, _sequences(request), **settings)
    aligned = len(batch) - len(batch.failed)
    words = f"Aligned {aligned:,} of {len(batch):,} sequences to {model.name}, in the {request.mode} mode."
    outliers = in_table(reports.outliers(batch))
    findings = _under("Sequences worth a look, worst first:", outliers)
    downloads = {"scores.tsv": batch.scores} | ({"outliers.tsv": outliers} if len(outliers) else {})
    parts: list[tuple[str, Callable[[], Part]]] = []
    if aligned:
        findings += _under("Where the sequences depart from the model:", reports.departures(batch))
        findings += (plots.batch_scores(batch.scores, marked=outliers["name"]),)
        parts = [(model.name, partial(Part, batch, model, ()))]
    inputs = {"family": _family_for_report(request, model), "sequences": required(request.sequences, "")}
    return Outcome(batch, words, downloads, parts, Report("family", inputs, settings), findings)


def _under(heading: str, table: Table) -> tuple[Any, ...]:
    return (heading, table) if len(table) else ()


def _cofold(request: Request) -> Outcome:
    settings: dict[str, Any] = {"scoring": request.scoring, "local": request.local, "memory": request.memory}
    batch = rnadp.cofold_all(_sequences(request), **settings)
    pairs = sorted((pair for pair in batch if pair.structure), key=lambda pair: -pair.score)
    words = f"Co-folded {len(pairs):,} of {counted(len(batch), 'pair')} of sequences."
    if len(pairs) + len(batch.failed) < len(batch):
        words += " Some have no parts that score above zero."
    parts = []
    for pair in pairs[:_MOST_PARTS]:
        label = " with ".join(legible(name, _NAME_LENGTH) for name in pair.names)
        parts.append((f"{label}: {pair.score:,.1f}", partial(_pair_part, pair, settings)))
    failures = Table(("name_a", "name_b", "why"), ((*pair.names, pair.status) for pair in batch.failed))
    report = Report("cofold", {"pair": required(request.sequences, "")}, settings)
    findings = _under("Pairs that failed:", in_table(failures))
    return Outcome(batch, words, {"scores.tsv": batch.scores}, [*parts], report, findings)


def _pair_part(pair: rnadp.Cofolding, settings: dict[str, Any]) -> Part:
    findings = (plots.cofolding(pair), *_under("Base pairs to doubt:", reports.doubtful_pairs(pair)))
    fasta = "".join(f">{one.name} {one.description}\n{one.residues}\n" for one in pair.sequences)
    report = Report("cofold", {"pair": Given("the chosen pair", fasta.encode(errors="replace"))}, settings)
    return Part(pair, rnadp.build(pair.alignment), findings, report)


def _multifold(request: Request) -> Outcome:
    family = rnadp.multifold(_sequences(request), strand=request.strand, memory=request.memory)
    model = rnadp.build(family)
    sizes = (
        f"{counted(model.tree.consensus_columns, 'column')} and {counted(model.tree.base_pairs, 'base pair')}"
    )
    words = f"Made a family of {counted(len(family), 'sequence')}, by a heuristic. Its model has {sizes}."
    settings = {"posteriors": True, "strand": request.strand, "memory": request.memory}
    report = Report("family", {"family": model, "sequences": required(request.sequences, "")}, settings)
    return Outcome(family, words, {}, [("the family", partial(Part, family, model, ()))], report)


def _search(request: Request) -> Outcome:
    is_one = request.structure or request.name
    models = [_model(request)] if is_one else list(load_models(required(request.family, "family").source()))
    sequences = required(request.sequences, "sequences")
    settings: dict[str, Any] = _threshold(request) | {"filter": request.filter, "memory": request.memory}
    hits = rnadp.search(models, sequences.source(), **settings)
    parts = []
    for index, count in Counter(hit.model_index for hit in hits).most_common(_MOST_PARTS):
        label = f"{legible(models[index].name, _NAME_LENGTH)}: {counted(count, 'hit')}"
        parts.append((label, partial(_hits_part, hits, models[index])))
    words = f"Found {counted(len(hits), 'hit')} at {hits.searched.threshold}."
    findings = (reports.findings(hits), *((plots.hit_map(hits), plots.hit_scores(hits)) if hits else ()))
    inputs = {"models": _family_for_report(request, models[0]), "sequences": sequences}
    downloads = {"hits.tsv": hits, "hits.gff3": hits}
    return Outcome(hits, words, downloads, [*parts], Report("search", inputs, settings), findings)


def _threshold(request: Request) -> dict[str, Any]:
    if request.threshold == "cut_ga":
        return {"cut_ga": True}
    try:
        return {request.threshold: float(request.cutoff)}
    except ValueError:
        remedy = "Give a number after “at”, such as 0.01 or 1e-5."
        raise InputError(f"the threshold is {request.cutoff!r}", remedy=remedy) from None


def _hits_part(hits: rnadp.Hits, model: Model) -> Part:
    return Part(hits.of(model), model, ())


class Job(NamedTuple):
    title: str
    action: str  # on its button
    purpose: str
    run: Callable[[Request], Outcome]
    settings: tuple[str, ...]  # the fields of `Request` that it has controls for
    example_sequences: str
    example_family: str | None = None  # None if it takes no family


JOBS = (
    Job(
        "Alignment",
        "Align",
        "Align sequences or reads to a family that you have.",
        _align,
        ("mode", "confidence", "both_strands", "name", "memory"),
        "trna.fa",
        "trna.sto",
    ),
    Job(
        "Co-folding",
        "Co-fold",
        "Align and fold two RNAs at once. Of more, every two are co-folded.",
        _cofold,
        ("scoring", "local", "memory"),
        "trna.fa",
    ),
    Job(
        "New family",
        "Make the family",
        "Find an alignment and a common structure for unaligned RNAs. This is a heuristic.",
        _multifold,
        ("both_strands", "memory"),
        "trna.fa",
    ),
    Job(
        "Genome search",
        "Search",
        "Find a family's members in a genome, contigs or reads. With a filter, this is a heuristic.",
        _search,
        ("threshold", "cutoff", "filter", "name", "memory"),
        "genome.fa",
        "trna-120.sto",
    ),
)
