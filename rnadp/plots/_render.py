"""Showing charts with no network.

Altair's own renderer loads scripts from the web, and JupyterLab's Vega-Lite is years older than Altair's.
So a themed chart is compiled here to Vega 5, which JupyterLab draws, and goes out with a PNG picture
for exports and other viewers. Charts without the theme are left to the renderer that was in use.
"""

import base64
import struct
from typing import Any

import altair as alt
import vl_convert

MARKER = "rnadp"  # an empty style in the theme, by which the renderer knows its charts
VEGA, PNG = "application/vnd.vega.v5+json", "image/png"
_PIXEL_RATIO = 1.5
_MENU = {"export": True, "source": False, "compiled": False, "editor": False}  # the editor is a web site
# JupyterLab draws a chart again to make a picture of it, unless one comes with it. This is one pixel.
_NO_PICTURE = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAAC0lEQVR4nGNgAAIAAAUAAXpeqz8AAAAASUVORK5CYII="

Bundle = tuple[dict[str, Any], dict[str, Any]]


def bundle(spec: dict[str, Any], picture: bool = True) -> Bundle:
    """The display data and metadata of a Vega-Lite specification."""
    fives = [version for version in vl_convert.get_vegalite_versions() if version.startswith("5.")]
    vega = vl_convert.vegalite_to_vega(spec, vl_version=fives[-1] if fives else None)
    vega["$schema"] = "https://vega.github.io/schema/vega/v5.json"  # a label, never fetched
    text = _describe(spec) or "chart"
    data = {VEGA: vega, PNG: _NO_PICTURE, "text/plain": text}
    metadata: dict[str, Any] = {VEGA: {"embed_options": {"actions": _MENU}}}
    if picture:
        png = vl_convert.vega_to_png(vega, scale=_PIXEL_RATIO)
        width, height = (round(pixels / _PIXEL_RATIO) for pixels in struct.unpack(">II", png[16:24]))
        data[PNG] = base64.b64encode(png).decode()
        metadata[PNG] = {"width": width, "height": height, "alt": text}
    return data, metadata


def _describe(spec: dict[str, Any]) -> str:
    """The title, or else those of the panels: all that a screen reader gets of the picture."""
    title = spec.get("title", "")
    title = title.get("text", "") if isinstance(title, dict) else title
    panels = (panel for key in ("hconcat", "vconcat", "layer") for panel in spec.get(key, ()))
    own = " ".join(title) if isinstance(title, list) else str(title)
    return own or "; ".join(filter(None, map(_describe, panels)))


def _render(spec: dict[str, Any], **options: Any) -> Any:
    if MARKER in spec.get("config", {}).get("style", {}) or _usual_renderer is None:
        return bundle(spec)
    return _usual_renderer(spec, **options)


_usual_renderer = alt.renderers.get()
alt.renderers.register(MARKER, _render)
alt.renderers.enable(MARKER)
