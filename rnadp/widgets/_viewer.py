"""`view`: a whole alignment, beside its structure."""

from typing import Any

import anywidget
import traitlets
from IPython.display import display

from rnadp._core.alignment import Alignment
from rnadp._core.display import counted, some_names
from rnadp._core.errors import InputError
from rnadp._core.table import Table
from rnadp._viewer.packing import Contents
from rnadp._viewer.pages import standalone, still
from rnadp._viewer.script import SCRIPT, STYLE
from rnadp.drawing._draw import HasAlignment, alignment_of, checked_colouring
from rnadp.drawing._survey import Survey
from rnadp.widgets._stills import CAPTION_COLOUR, WithStill, is_live, note

_CONSENSUS = -1  # as a row
_OF_BATCH = (
    "score",
    "mean_confidence",
    "strand",
    "model_from",
    "model_to",
    "sequence_from",
    "sequence_to",
    "flags",
)
_OF_HITS = ("score", "evalue", "strand", "bias", "model_from", "model_to", "truncated", "overlap")


class _InBrowser(anywidget.AnyWidget):
    _esm = SCRIPT
    _css = STYLE
    packed = traitlets.Bytes().tag(sync=True)
    chosen = traitlets.Int(_CONSENSUS).tag(sync=True)


class Viewer(WithStill):
    """What `view` returns. It shows itself in a notebook.

    Parameters
    ----------
    contents
        What `view` has prepared.

    Attributes
    ----------
    alignment : Alignment
        What it shows.
    """

    def __init__(self, contents: Contents) -> None:
        self.alignment = contents.survey.msa
        self._contents = contents
        self._in_browser = _InBrowser(packed=contents.packed)
        self._in_browser.on_msg(self._send_drawing)
        super().__init__([self._in_browser])

    @property
    def chosen(self) -> str | None:
        """The name of the row that was last clicked, or None for the consensus. Set it to show a row."""
        row = self._in_browser.chosen
        return None if row == _CONSENSUS else self.alignment.names[row]

    @chosen.setter
    def chosen(self, name: str | None) -> None:
        names = self.alignment.names
        if name is not None and name not in names:
            raise InputError(f"no row is named {name!r}", remedy=f"Choose from {some_names(names)}.")
        self._in_browser.chosen = _CONSENSUS if name is None else names.index(name)

    def _send_drawing(self, widget: _InBrowser, request: dict[str, Any], buffers: object) -> None:
        widget.send({"row": request["row"], "svg": self._contents.row_svg(request["row"])})

    def _release(self) -> None:
        """ipywidgets keeps every widget until it is closed, and this one holds a whole alignment."""
        self._in_browser.close()
        self.close()

    def _still(self) -> str:
        return still(self._contents)

    def _repr_html_(self) -> str:
        return standalone(self._contents)

    def _ipython_display_(self) -> None:
        if is_live():
            caption = note("Run this cell in JupyterLab for the viewer.", CAPTION_COLOUR)
            self._display_live(caption.data["text/html"] + self._still())
        else:
            display({"text/html": self._repr_html_(), "text/plain": repr(self)}, raw=True)

    def __repr__(self) -> str:
        return f"<Viewer: {counted(len(self.alignment), 'row')}, {counted(self.alignment.columns, 'column')}>"


def view(
    alignment: Alignment | HasAlignment,
    *,
    scores: Table | None = None,
    colour: str | None = None,
    inserts: bool = False,
) -> Viewer:
    """Scroll through every row and column of an alignment, beside a drawing of its structure.

    Rows can be sorted and found. Pointing at a column lights its partner, and clicking a row draws that row.
    It needs no network. Under papermill and nbconvert it goes into the page, and works there with no kernel.

    Parameters
    ----------
    alignment : Alignment, or a result that has one
        Such as an `AlignedBatch`, a `Cofolding`, or the `Hits` of one model.
    scores : Table, optional
        With a column "name". Its other columns join the viewer's table, and rows can be sorted by them. A
        batch and hits bring their own.
    colour : {"pairs", "base", "conservation", "confidence"}, optional
        The colouring to open with. By default "pairs", which are kept, compensated or broken; without any,
        "base".
    inserts : bool
        Whether to open with the insert columns shown.

    Returns
    -------
    Viewer

    Raises
    ------
    InputError
        If the alignment is empty or lacks what the colours need, or `scores` names none of its rows.

    Examples
    --------
    >>> import rnadp
    >>> from rnadp.data import example
    >>> view(rnadp.read_alignment(example("trna.sto")))
    <Viewer: 5 rows, 74 columns>
    """
    survey = Survey(alignment_of(alignment))
    if scores is None:
        scores = _own_scores(alignment, survey.msa.names)
    return Viewer(Contents(survey, scores, checked_colouring(survey, colour), inserts))


def _own_scores(result: Any, names: list[str]) -> Table | None:
    """Not by isinstance, since importing the classes would load numba."""
    if hasattr(result, "scores"):
        scores = result.scores
        titles = ["name", *(title for title in _OF_BATCH if title in scores.columns)]
        return Table(titles, zip(*(scores[title] for title in titles)))
    if hasattr(result, "searched") and len(result) == len(names):  # a row for each hit, in order
        table = result.table
        return Table(["name", *_OF_HITS], zip(names, *(table[title] for title in _OF_HITS)))
    return None
