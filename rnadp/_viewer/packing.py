"""All that the viewer shows, in one packed string of bytes, which `browser/alignment.js` unpacks."""

import json
import zlib
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

from rnadp._core.display import printable
from rnadp._core.errors import InputError
from rnadp._core.table import Table
from rnadp._viewer.fields import fields, tagged
from rnadp.drawing._colourings import (
    COLOURINGS,
    FATES,
    GAP,
    KIND_OF_BYTE,
    SHADE_OF_PP,
    Colouring,
    on_consensus,
)
from rnadp.drawing._draw import Drawing, drawing_of
from rnadp.drawing._survey import Survey
from rnadp.drawing._svg import legend_svg

_MOST_DRAWN_AHEAD = 40_000  # residues, at about 25 bytes each
_FASTEST = 1  # of zlib's levels


class Contents:
    """An alignment, as the viewer opens on it."""

    def __init__(self, survey: Survey, scores: Table | None, colouring: str, inserts: bool) -> None:
        self.survey = survey
        self.scores = scores
        self.colouring = colouring
        self.inserts = inserts or not survey.is_consensus.any()
        self.consensus = self.drawing(None) if "pairs" in survey.colourings else None

    def drawing(self, row: int | None) -> Drawing | None:
        """None if it has no bases, or too many."""
        try:
            return drawing_of(self.survey, row, self.colouring)
        except InputError:
            return None

    def row_svg(self, row: int) -> str | None:
        drawing = self.drawing(row)
        return drawing.svg if drawing else None

    @cached_property
    def packed(self) -> bytes:
        """A byte for each cell, perhaps another for its confidence, and then a line of JSON."""
        cells = self.survey.letters.tobytes()
        if self.survey.confidence is not None:
            cells += self.survey.confidence.tobytes()
        packer = zlib.compressobj(_FASTEST)
        with ThreadPoolExecutor(1) as beside:  # for a large alignment, the two take about as long
            packing = beside.submit(packer.compress, cells)
            facts = json.dumps(self._facts())
        return packing.result() + packer.compress(f"\n{facts}".encode()) + packer.flush()

    def packed_drawings(self) -> bytes:
        """The SVG of each row, for a page with no kernel to ask. Empty if they would be too much."""
        if self.consensus is None or (self.survey.kinds != GAP).sum() > _MOST_DRAWN_AHEAD:
            return b""
        return zlib.compress(json.dumps(list(map(self.row_svg, range(len(self.survey.msa))))).encode())

    def _facts(self) -> dict[str, Any]:
        survey = self.survey
        return {
            "names": list(map(printable, survey.msa.names)),
            "descriptions": tagged(survey, "DE"),
            "fields": fields(survey, self.scores),
            "structure": survey.structure,
            "consensus": survey.consensus,
            "numbers": survey.numbers.tolist(),
            "partners": survey.partners.tolist(),
            "starts": survey.starts.tolist(),
            "stops": survey.stops.tolist(),
            "kindOfByte": KIND_OF_BYTE.tolist(),
            "shadeOfPP": SHADE_OF_PP.tolist(),
            "fates": FATES.tolist(),
            "conservation": survey.conservation.tolist(),
            "colourings": {name: self._colouring(name) for name in survey.colourings},
            "title": self.consensus and self.consensus.title,
            "drawing": self.consensus and self.consensus.svg,
            "opening": {
                "colouring": self.colouring,
                "inserts": self.inserts,
                "table": self.scores is not None,
            },
        }

    def _colouring(self, name: str) -> dict[str, Any]:
        colouring = COLOURINGS[name]
        return {
            "title": colouring.title,
            "colours": list(colouring.legend.values()),
            "consensus": self.survey.consensus_shades(name).tolist(),
            "ofRows": _legend(colouring),
            "ofConsensus": _legend(on_consensus(name)),
        }


def _legend(colouring: Colouring) -> dict[str, Any]:
    return {"labels": list(colouring.legend), "svg": legend_svg(colouring)}
