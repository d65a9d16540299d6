"""Upload or paste a family and sequences, and download their alignment."""

import io
from typing import Any

import ipywidgets

from rnadp import plots, reports
from rnadp._errors import InputError
from rnadp.cyk import AlignedBatch, align_all
from rnadp.data import example
from rnadp.formats._readers import read_sequences
from rnadp.widgets._explorer import Explorer, choice, toggle

_FILENAMES = {
    "Stockholm": "aligned.sto",
    "aligned FASTA": "aligned.afa",
    "A2M": "aligned.a2m",
    "Clustal": "aligned.aln",
}
_FIXED_WIDTH = (
    "<style>.rnadp-source textarea { font: 12px monospace; white-space: pre; overflow: auto }</style>"
)


class _Source(ipywidgets.VBox):
    """A box to paste in and a button to upload with; whichever was used last counts."""

    def __init__(self, role: str, hint: str, text: str) -> None:
        self.role, self.uploaded = role, None
        self.pasted = ipywidgets.Textarea(text, rows=7, layout={"width": "98%"})
        self.upload = ipywidgets.FileUpload(description="Upload", tooltip=f"Upload the {role}")
        title = ipywidgets.HTML(f"<b>{role.capitalize()}</b>: {hint}{_FIXED_WIDTH}")
        super().__init__([ipywidgets.HBox([self.upload, title]), self.pasted], layout={"width": "100%"})
        self.add_class("rnadp-source")
        self.upload.observe(self._take_upload, "value")

    def _take_upload(self, change: object) -> None:
        if self.upload.value:
            self.uploaded = self.upload.value[0]
            self.pasted.value, self.pasted.placeholder = (
                "",
                f"Using {self.uploaded['name']}. Paste here to use text instead.",
            )

    def as_file(self) -> io.BytesIO:
        upload = None if self.pasted.value.strip() else self.uploaded
        if not upload and not self.pasted.value.strip():
            raise InputError(f"the box for the {self.role} is empty", remedy="Paste or upload something.")
        file = io.BytesIO(upload["content"] if upload else self.pasted.value.encode(errors="replace"))
        file.name = upload["name"] if upload else f"the pasted {self.role}"
        return file


class _Form(ipywidgets.VBox, ipywidgets.ValueWidget):
    """Its value counts the presses of its button, so that long work waits until everything is filled in."""

    def __init__(self, family: str, sequences: str) -> None:
        self.family = _Source("family", "a Stockholm alignment with an SS_cons line, or a .cm file", family)
        self.sequences = _Source("sequences", "FASTA", sequences)
        self.both_strands = toggle("try both strands")
        self.button = ipywidgets.Button(description="Align", button_style="primary")
        rows = [self.family, self.sequences, ipywidgets.HBox([self.button, self.both_strands])]
        super().__init__(rows, value=0, layout={"width": "100%"})
        self.button.on_click(self._submit)

    def _submit(self, button: ipywidgets.Button) -> None:
        button.description, button.disabled = "Aligning…", True
        try:
            self.value += 1
        finally:
            button.description, button.disabled = "Align", False


class Workbench(Explorer):
    """A form for aligning sequences to a family. `batch` is the latest result, or None after bad input.

    It opens with the given texts, or with the bundled tRNAs.
    """

    def __init__(self, family: str | None = None, sequences: str | None = None) -> None:
        self.batch: AlignedBatch | None = None
        self._presses = -1
        self._form = _Form(
            family or example("trna.sto").read_text(), sequences or example("trna.fa").read_text()
        )
        super().__init__(self._draw, presses=self._form, filename=choice("download as", _FILENAMES))

    def _align(self) -> AlignedBatch:
        model, sequences = (
            reports.load_model(self._form.family.as_file()),
            read_sequences(self._form.sequences.as_file()),
        )
        return align_all(
            model, sequences, strand="both" if self._form.both_strands.value else "given", progress=False
        )

    def _draw(self, presses: int, filename: str) -> tuple[Any, ...]:
        if presses != self._presses:
            self.batch = None
            self.batch, self._presses = self._align(), presses
        assert self.batch is not None
        odd, failed = reports.outliers(self.batch), len(self.batch.failed)
        words = f"Aligned {len(self.batch) - failed:,} of {len(self.batch):,} sequences to {self.batch.model.name}."
        if failed == len(self.batch):
            return words, odd
        alignment, scores = self.batch.alignment, self.batch.scores
        links = reports.Download(alignment, filename), reports.Download(scores, "scores.tsv")
        pictures = plots.alignment(alignment), plots.batch_scores(scores, marked=odd["name"])
        return words, *links, *pictures, *(("Worth a look:", odd) if len(odd) else ())
