"""Widgets that leave a still picture where nobody can move their controls."""

from html import escape
from typing import Any

import ipywidgets
from IPython import get_ipython
from IPython.display import display

from rnadp.plots._render import Bundle
from rnadp.widgets._controls import LETTERS_STYLE

CAPTION_COLOUR = "#BBBBBB"

# A saved notebook keeps a widget's output but not the widget, and JupyterLab then writes an error there.
# So a still picture follows as a second output, and each of the two has a style sheet that hides the other:
# the still's, if no widget came; the widget's, which is in the page only if it did.
_WIDGET = "application/vnd.jupyter.widget-view+json"
_LIVE_CLASS = "rnadp-explorer"
_HIDE_THE_ERROR = (
    "<style>.jp-OutputArea-child:has(+ * .{still}):not(:has(.{live})) {{ display: none }}</style>"
)
_HIDE_THE_STILL = (
    "<style>.{still} {{ display: none }} .jp-OutputArea-child:has(.{still}) {{ display: none }}</style>"
)


class WithStill(ipywidgets.VBox):
    """Widgets one above another, which `_display_live` shows with a still for the saved notebook."""

    def __init__(self, children: list[ipywidgets.Widget]) -> None:
        self._style_sheet = ipywidgets.HTML(layout={"display": "none"})
        super().__init__([*children, self._style_sheet])
        self._still_class = f"rnadp-still-{self.model_id}"
        self._style_sheet.value = LETTERS_STYLE + _HIDE_THE_STILL.format(still=self._still_class)
        self.add_class(_LIVE_CLASS)

    def _display_live(self, still: str) -> None:
        display(widget_bundle(self).data, raw=True)
        style = _HIDE_THE_ERROR.format(still=self._still_class, live=_LIVE_CLASS)
        html = f'<div class="{self._still_class}">{still}</div>{style}'
        display({"text/html": html, "text/plain": repr(self)}, raw=True)


def widget_bundle(widget: Any) -> Bundle:
    return Bundle({_WIDGET: widget._repr_mimebundle_()[_WIDGET], "text/plain": ""}, metadata={})


def is_live() -> bool:
    """Whether someone is there to move a control: papermill and nbconvert refuse requests for input."""
    kernel = getattr(get_ipython(), "kernel", None)
    if not kernel:
        return False
    request = kernel.get_parent().get("content", {})
    return bool(request.get("allow_stdin"))


def note(words: str, colour: str | None = None) -> Bundle:
    """Words that stay words, whatever a user put in them, beside a bar of the `colour`."""
    style = "margin:4px 0;white-space:pre-wrap"
    if colour:
        style += f";border-left:4px solid {colour};padding:6px"
    html = f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{escape(words)}</div>'
    return Bundle({"text/html": html, "text/plain": words}, metadata={})
