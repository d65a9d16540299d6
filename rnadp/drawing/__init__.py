"""Drawings of an alignment's structure, as SVG. The viewer shows the same drawings, in the same colours."""

from rnadp.drawing._draw import Drawing, draw

__all__ = ["Drawing", "draw"]
