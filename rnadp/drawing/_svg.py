"""A structure as SVG, in plain attributes that any editor takes. The viewer finds its parts by class."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.structure import UNPAIRED
from rnadp.drawing._colourings import PLAIN_COLOUR, Colouring, Shades
from rnadp.drawing._labels import FONT_SIZE, Label, labels
from rnadp.drawing._layout import LEAST_DISTANCE, Points, layout

_STEP = 20  # pixels between neighbours
_RADIUS = LEAST_DISTANCE / 2
_MARGIN = 1.2  # steps
_INK = "#222222"
_GREY = "#767676"
_FONT = "Helvetica, Arial, Liberation Sans, sans-serif"
_TEXT_SIZE = 13  # pixels, of the title and the legend round a small drawing
_TEXT_WIDTH = 0.6 * _TEXT_SIZE  # of an average letter
_SMALL_WIDTH = 600  # pixels; round a wider drawing they grow with it
_TO_BASELINE = 0.36  # of a font's size, from the middle of its capitals


class Strand(NamedTuple):
    """The bases to draw. Each field has an item for each."""

    letters: str
    partners: NDArray[np.integer]
    columns: NDArray[np.integer]  # of the alignment, from 0
    shades: Shades


class _Frame(NamedTuple):
    """Turns points into pixels, whose y runs downwards."""

    corner: complex
    width: float
    height: float

    @classmethod
    def round(cls, points: Points) -> "_Frame":
        corner = complex(points.real.min() - _MARGIN, points.imag.max() + _MARGIN)
        width = np.ptp(points.real) + 2 * _MARGIN
        height = np.ptp(points.imag) + 2 * _MARGIN
        return cls(corner, width * _STEP, height * _STEP)

    def pixel(self, point: complex) -> complex:
        return (point - self.corner).conjugate() * _STEP

    def line(self, *points: complex) -> str:
        """A part of a path."""
        return "M" + " ".join(f"{pixel.real:.0f},{pixel.imag:.0f}" for pixel in map(self.pixel, points))

    def text(self, words: str, centre: complex, size: float) -> str:
        pixel = self.pixel(centre - 1j * _TO_BASELINE * size)
        return f'<text x="{pixel.real:.0f}" y="{pixel.imag:.0f}">{escape(words)}</text>'


def svg(strand: Strand, title: str, colouring: Colouring) -> str:
    """A whole file: the title, the structure and the legend."""
    points = layout(strand.partners)
    marks = labels(points, strand.partners)
    frame = _Frame.round(np.append(points, [label.centre for label in marks]))
    scale = max(1, frame.width / _SMALL_WIDTH)
    line_height = 2 * _TEXT_SIZE * scale
    legend, legend_width = _legend(colouring)
    width = max(frame.width, scale * legend_width, scale * _TEXT_WIDTH * (len(title) + 2))
    height = frame.height + 2 * line_height
    left = (width - frame.width) / 2
    frame = frame._replace(corner=frame.corner + complex(-left, line_height) / _STEP)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" role="img" aria-label="{escape(title)}" '
        f'font-family="{_FONT}" font-size="{_TEXT_SIZE}" fill="{_INK}">',
        f'<text class="title" x="6" y="18" transform="scale({scale:.2f})">{escape(title)}</text>',
        f'<g class="structure" data-box="{left:.0f} {line_height:.0f} {frame.width:.0f} {frame.height:.0f}" '
        f'text-anchor="middle" font-size="{FONT_SIZE * _STEP:g}">',
        *_lines(points, strand.partners, frame),
        *_bases(points, strand, colouring, frame),
        *_marks(marks, frame),
        "</g>",
        f'<g class="legend" transform="translate(0 {height - line_height:.0f}) scale({scale:.2f})">',
        f"{legend}</g>",
        "</svg>",
    ]
    return "\n".join(parts) + "\n"


def _lines(points: Points, partners: NDArray[np.integer], frame: _Frame) -> list[str]:
    lefts = np.flatnonzero((partners != UNPAIRED) & (partners > np.arange(len(partners))))
    rungs = "".join(frame.line(points[left], points[partners[left]]) for left in lefts)
    return [
        f'<path class="backbone" fill="none" stroke="#B0B0B0" stroke-width="1.5" d="{frame.line(*points)}"/>',
        f'<path class="pairs" fill="none" stroke="{_INK}" stroke-width="2" d="{rungs}"/>',
    ]


def _bases(points: Points, strand: Strand, colouring: Colouring, frame: _Frame) -> list[str]:
    colours = [*colouring.legend.values(), PLAIN_COLOUR]  # PLAIN is the last place
    parts = ['<g class="beads" stroke="#B0B0B0" stroke-width="0.6">']
    for point, column, shade in zip(points, strand.columns, strand.shades):
        pixel = frame.pixel(point)
        place = f'cx="{pixel.real:.0f}" cy="{pixel.imag:.0f}" r="{_RADIUS * _STEP:g}"'
        parts.append(f'<circle {place} fill="{colours[shade]}" data-column="{column}"/>')
    parts.append('</g><g class="letters">')
    parts += [frame.text(letter, point, FONT_SIZE) for letter, point in zip(strand.letters, points)]
    return [*parts, "</g>"]


def _marks(marks: Sequence[Label], frame: _Frame) -> list[str]:
    ticks = [frame.line(*(mark.base + mark.direction * np.array([_RADIUS, 0.85]))) for mark in marks]
    return [
        f'<path fill="none" stroke="{_GREY}" d="{"".join(ticks)}"/>',
        f'<g class="numbers" fill="{_GREY}">',
        *(frame.text(mark.text, mark.centre, FONT_SIZE) for mark in marks),
        "</g>",
    ]


def _legend(colouring: Colouring) -> tuple[str, float]:
    """One line, and its width."""
    parts = [f'<text x="6" y="16">{escape(colouring.title)}:</text>']
    x = 6 + _TEXT_WIDTH * (len(colouring.title) + 1)
    for label, colour in colouring.legend.items():
        parts.append(f'<circle cx="{x + 8:.0f}" cy="11" r="7" fill="{colour}"/>')
        parts.append(f'<text x="{x + 19:.0f}" y="16">{escape(label)}</text>')
        x += 26 + _TEXT_WIDTH * len(label)
    return "".join(parts), x


def legend_svg(colouring: Colouring) -> str:
    """What the group of the class "legend" holds."""
    return _legend(colouring)[0]
