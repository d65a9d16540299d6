"""The base of every widget: controls above whatever a function draws from their values."""

import warnings
from collections.abc import Callable
from html import escape
from typing import Any

import altair as alt
import ipywidgets
from altair.utils.schemapi import debug_mode
from IPython.display import display

from rnadp._core.errors import InputError, InputWarning
from rnadp.plots._render import PNG, Bundle, bundle
from rnadp.plots._theme import ORANGE, RED
from rnadp.widgets._stills import CAPTION_COLOUR, WithStill, is_live, note

_MOST_WARNINGS = 10
_LONGEST_SETTING = 80  # characters of a control's value in the caption
_CHART_MARGIN = 36  # pixels
_LINE_HEIGHT = 24


class Explorer(WithStill):
    """A widget that shows what a function draws from its controls, and draws again whenever one moves.

    Where nobody can move a control, it shows its opening picture instead: under papermill, in exports, and
    in a saved notebook that has not been run again.

    Parameters
    ----------
    draw : callable
        Called with each control's value, by keyword. It returns a chart, a string, a result with an HTML
        display, or a tuple of these. If it raises `InputError`, the message is shown in their place; an
        `InputWarning` is shown above them.
    **controls : ipywidgets with a `value`
        Each under the name of the parameter of `draw` that it sets.

    Attributes
    ----------
    draw : callable
        As given.
    controls : dict
        The controls by name. Setting one's `value` draws again.
    shown : tuple
        What `draw` last returned; empty if it raised `InputError`.
    message : str
        The message of that error, or "".

    Examples
    --------
    >>> import ipywidgets
    >>> explorer = Explorer(lambda pairs: "(" * pairs + "..." + ")" * pairs, pairs=ipywidgets.IntSlider(2))
    >>> explorer.shown
    ('((...))',)
    >>> explorer.controls["pairs"].value = 4
    >>> explorer.shown
    ('((((...))))',)
    """

    def __init__(self, draw: Callable[..., Any], **controls: ipywidgets.ValueWidget) -> None:
        self.draw = draw
        self.controls = controls
        self.shown: tuple[Any, ...] = ()
        self.message = ""
        self._warnings: list[str] = []
        self._output = ipywidgets.Output()
        row = ipywidgets.Box(list(controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([row, self._output])
        self._evaluate()
        for control in controls.values():
            control.observe(self._redraw, "value")

    def _evaluate(self) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        # Altair would spend most of the half second that a widget has on checking its schema.
        with warnings.catch_warnings(record=True) as caught, debug_mode(False):
            warnings.simplefilter("always", InputWarning)
            try:
                drawn = self.draw(**values)
                self.shown = drawn if isinstance(drawn, tuple) else (drawn,)
                self.message = ""
            except InputError as error:
                self.shown = ()
                self.message = str(error)
        self._warnings = [str(one.message) for one in caught if issubclass(one.category, InputWarning)]

    def _bundles(self, picture: bool) -> list[Bundle]:
        notes = [note(self.message, RED)] if self.message else []
        notes += [note(warning, ORANGE) for warning in self._warnings[:_MOST_WARNINGS]]
        return notes + [_bundle_of(item, picture) for item in self.shown]

    def _show(self, bundles: list[Bundle]) -> None:
        self._output.outputs = tuple(
            {"output_type": "display_data", "data": output.data, "metadata": output.metadata}
            for output in bundles
        )

    def _redraw(self, change: object) -> None:
        try:
            self._evaluate()
            self._show(self._bundles(picture=False))
        except Exception as error:  # a bug, which Jupyter would hide in its log and leave a stale picture
            self._show([note(f"{type(error).__name__}: {error}", RED)])
            raise

    def _caption(self) -> Bundle:
        """What stands in for the controls where they cannot be moved."""
        settings = []
        for control in self.controls.values():
            if hasattr(control, "description"):
                setting = str(getattr(control, "label", control.value))  # a menu shows a label for its value
                settings.append(f"{control.description} = {setting[:_LONGEST_SETTING]}")
        return note(f"Run this cell in JupyterLab for live controls. {'; '.join(settings)}", CAPTION_COLOUR)

    def _ipython_display_(self) -> None:
        bundles = self._bundles(picture=True)
        still = [self._caption(), *bundles]
        if not is_live():
            for output in still:
                display(output.data, metadata=output.metadata, raw=True)
            return
        self._show(bundles)
        # Holding the height keeps the page from jumping while a chart is replaced.
        self._output.layout.min_height = f"{sum(map(_height, bundles))}px"
        self._display_live("".join(map(_as_html, still)))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self.controls)}>"


def _bundle_of(item: Any, picture: bool) -> Bundle:
    if isinstance(item, alt.TopLevelMixin):
        with debug_mode(False):
            return bundle(item.to_dict(validate=False), picture)
    if hasattr(item, "_repr_html_"):
        return Bundle({"text/html": item._repr_html_(), "text/plain": repr(item)}, metadata={})
    return note(str(item))


def _height(output: Bundle) -> int:
    """About how many pixels an output takes. Whatever is not a chart counts as one line."""
    if PNG in output.metadata:
        return output.metadata[PNG]["height"] + _CHART_MARGIN
    return _LINE_HEIGHT


def _as_html(output: Bundle) -> str:
    if PNG not in output.data:
        return output.data["text/html"]
    label = escape(output.data["text/plain"])
    width = output.metadata[PNG]["width"]
    return f'<img alt="{label}" width="{width}" src="data:{PNG};base64,{output.data[PNG]}">'
