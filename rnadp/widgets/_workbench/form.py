"""The workbench's form, which shows only the controls of the chosen job."""

from typing import Any

import ipywidgets

from rnadp.cm._grammar import MODES, SEMIGLOBAL
from rnadp.data import example
from rnadp.widgets._controls import choice, text, toggle
from rnadp.widgets._workbench.jobs import JOBS, Request
from rnadp.widgets._workbench.sources import File, Given, Source

_FAMILY_HINT = "an alignment, or a .cm file"
_STRUCTURE_HINT = "only if the family's alignment lacks one, or to replace it"
_SEQUENCES_HINT = "FASTA, FASTQ or GenBank"


class Form(ipywidgets.VBox, ipywidgets.ValueWidget):
    """Its value counts the jobs that have been run, so that long work waits until everything is filled in."""

    def __init__(self, family: File, sequences: File) -> None:
        self.job = ipywidgets.ToggleButtons(options=[(job.title, job) for job in JOBS])
        self.job.tooltips = [job.purpose for job in JOBS]
        self.family = Source("family", _FAMILY_HINT, rows=4)
        self.structure = Source("structure", _STRUCTURE_HINT, rows=1)
        self.sequences = Source("sequences", _SEQUENCES_HINT, rows=4)
        self.family.load(family)
        self.sequences.load(sequences)
        self.settings = _settings()
        self.button = ipywidgets.Button(button_style="primary", layout={"margin": "2px 16px 2px 2px"})
        self.example = ipywidgets.Button(
            description="Load an example", tooltip="Replaces what is in the boxes"
        )
        self._purpose = ipywidgets.Label()
        self._settings_row = ipywidgets.Box(layout={"flex_flow": "row wrap"})
        rows = [self.job, self._purpose, self.family, self.structure, self.sequences, self._settings_row]
        super().__init__(
            [*rows, ipywidgets.HBox([self.button, self.example])], value=0, layout={"width": "100%"}
        )
        self.job.observe(self._show_job, "value")
        self.example.on_click(self._load_example)
        self._show_job(None)

    def _show_job(self, change: object) -> None:
        job = self.job.value
        self.button.description = job.action
        self._purpose.value = job.purpose
        for source in self.family, self.structure:
            source.layout.display = None if job.example_family else "none"
        self._settings_row.children = [self.settings[name] for name in job.settings]

    def _load_example(self, button: ipywidgets.Button) -> None:
        job = self.job.value
        self.sequences.load(example(job.example_sequences))
        if job.example_family:
            self.use_as_family(None)
            self.family.load(example(job.example_family))

    def use_as_family(self, given: Given | None) -> None:
        self.family.use(given)
        self.structure.use(None)
        self.settings["name"].value = ""
        if not self.job.value.example_family:
            self.job.index = 0  # where the family is seen

    def request(self) -> Request:
        values = {name: control.value for name, control in self.settings.items()}
        for name in "name", "memory":
            values[name] = values[name].strip() or None
        return Request(self.family.given, self.structure.given, self.sequences.given, **values)


def _settings() -> dict[str, Any]:
    """By the fields of `Request`. `messages.py` names them by their labels."""
    settings = {
        "mode": choice("mode", MODES, SEMIGLOBAL),
        "confidence": toggle("confidence", True),
        "both_strands": toggle("try both strands"),
        "scoring": choice("scoring", ("ensemble", "stacking", "pairs")),
        "local": toggle("best parts only"),
        "threshold": choice("threshold", {"E-value": "evalue", "score in bits": "score", "GA": "cut_ga"}),
        "cutoff": text("at", "0.01", width="90px"),
        "filter": choice("filter", ("default", "fast", "none")),
        "name": text("family's name", "", width="200px"),
        "memory": text("memory", "", width="120px"),
    }
    settings["name"].placeholder = "if several"
    settings["memory"].placeholder = "2G"

    def follow_threshold(change: dict[str, Any]) -> None:
        settings["cutoff"].value = {"evalue": "0.01", "score": "30", "cut_ga": ""}[change["new"]]
        settings["cutoff"].disabled = change["new"] == "cut_ga"

    settings["threshold"].observe(follow_threshold, "value")
    return settings
