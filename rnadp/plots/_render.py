"""Showing charts with no network.

Altair's own renderer loads scripts from the web, and JupyterLab's Vega-Lite is years older than Altair's.
So a themed chart is compiled here to Vega 5, which JupyterLab draws, and goes out with a PNG picture
for exports and other viewers. Charts without the theme are left to the renderer that was in use.
"""

import base64
import struct
from typing import Any, NamedTuple

import altair as alt
import vl_convert

from rnadp.plots._buttons import wired

MARKER = "rnadp"  # an empty style in the theme, by which the renderer knows its charts
VEGA = "application/vnd.vega.v5+json"
PNG = "image/png"
_PIXEL_RATIO = 1.5
_PNG_SIZE = slice(16, 24)  # the bytes of a PNG file that hold its width and height
_MENU = {"export": True, "source": False, "compiled": False, "editor": False}  # the editor is a web site
# JupyterLab draws a chart again to make a picture of it, unless one comes with it. This is one pixel.
_NO_PICTURE = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAAC0lEQVR4nGNgAAIAAAUAAXpeqz8AAAAASUVORK5CYII="


class Bundle(NamedTuple):
    """One output as Jupyter takes it. Both dicts are keyed by MIME type."""

    data: dict[str, Any]
    metadata: dict[str, Any]


def bundle(spec: dict[str, Any], picture: bool = True) -> Bundle:
    """The output that shows a Vega-Lite specification. It is quicker to make without the PNG `picture`."""
    vega = _to_vega_5(spec)
    text = _describe(spec) or "chart"
    data = {VEGA: wired(vega), PNG: _NO_PICTURE, "text/plain": text}
    metadata: dict[str, Any] = {VEGA: {"embed_options": {"actions": _MENU}}}
    if picture:
        png = vl_convert.vega_to_png(vega, scale=_PIXEL_RATIO)
        width, height = struct.unpack(">II", png[_PNG_SIZE])
        data[PNG] = base64.b64encode(png).decode()
        metadata[PNG] = {
            "width": round(width / _PIXEL_RATIO),
            "height": round(height / _PIXEL_RATIO),
            "alt": text,
        }
    return Bundle(data, metadata)


def _to_vega_5(spec: dict[str, Any]) -> dict[str, Any]:
    fives = [version for version in vl_convert.get_vegalite_versions() if version.startswith("5.")]
    vega = vl_convert.vegalite_to_vega(spec, vl_version=fives[-1] if fives else None)
    # JupyterLab's dark theme sets a white here, which would beat the style that Vega-Lite makes of ours.
    if colour := spec.get("config", {}).get("title", {}).get("color"):
        vega["config"].setdefault("title", {})["color"] = colour
    vega["$schema"] = "https://vega.github.io/schema/vega/v5.json"  # a label, never fetched
    return vega


def _describe(spec: dict[str, Any]) -> str:
    """The title, or else those of the panels: all that a screen reader gets of the picture."""
    title = spec.get("title", "")
    if isinstance(title, dict):
        title = title.get("text", "")
    text = " ".join(title) if isinstance(title, list) else str(title)
    if text:
        return text
    panels = [*spec.get("hconcat", ()), *spec.get("vconcat", ()), *spec.get("layer", ())]
    return "; ".join(filter(None, map(_describe, panels)))


def _render(spec: dict[str, Any], **options: Any) -> Any:
    is_themed = MARKER in spec.get("config", {}).get("style", {})
    if is_themed or _usual_renderer is None:
        return tuple(bundle(spec))
    return _usual_renderer(spec, **options)


_usual_renderer = alt.renderers.get()
alt.renderers.register(MARKER, _render)
alt.renderers.enable(MARKER)
