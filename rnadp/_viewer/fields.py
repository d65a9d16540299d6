"""What the viewer's table says of each row, and can sort by."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from rnadp._core.alignment import MISFIT_TAG
from rnadp._core.display import printable
from rnadp._core.errors import InputError
from rnadp._core.table import Table, shown_column
from rnadp.drawing._colourings import BROKEN, COMPENSATED, GAP
from rnadp.drawing._survey import Survey


def fields(survey: Survey, scores: Table | None) -> list[dict[str, Any]]:
    """Those of `scores` come before the alignment's own. One that is empty throughout is left out."""
    msa = survey.msa
    columns: dict[str, list[Any]] = {"row": list(range(1, len(msa) + 1)), "name": msa.names}
    if scores is not None:
        columns |= _by_row(scores, msa.names)
    for title, values in _own_columns(survey).items():
        columns.setdefault(title, values)
    return [
        _field(title, values)
        for title, values in columns.items()
        if any(value not in (None, "") for value in values)
    ]


def tagged(survey: Survey, tag: str) -> list[str]:
    """The text of each row's #=GS lines with that tag."""
    texts = defaultdict(list)
    for name, its_tag, text in survey.msa.sequence_annotation:
        if its_tag == tag:
            texts[name].append(printable(text))
    return [" ".join(texts.get(name, ())) for name in survey.msa.names]


def _by_row(scores: Table, names: list[str]) -> dict[str, list[Any]]:
    if not isinstance(scores, Table) or "name" not in scores.columns:
        raise InputError('the scores must be an rnadp.Table with a column "name"')
    by_name = {row["name"]: row for row in scores}
    if by_name.keys().isdisjoint(names):
        raise InputError("no name in the scores is that of a row of the alignment")
    titles = [title for title in scores.columns if title != "name"]
    return {title: [by_name.get(name, {}).get(title) for name in names] for title in titles}


def _own_columns(survey: Survey) -> dict[str, list[Any]]:
    filled = survey.kinds != GAP
    matched = (filled & survey.is_consensus).sum(axis=1, dtype=np.int32)
    identical = ((survey.kinds == survey.consensus_kinds) & (survey.kinds < GAP)).sum(axis=1, dtype=np.int32)
    columns = {
        "length": filled.sum(axis=1, dtype=np.int32).tolist(),
        "% identity": (100 * identical / np.maximum(matched, 1)).round(1).tolist(),
    }
    if "pairs" in survey.colourings:
        columns["compensated pairs"] = survey.pairs_by_row(COMPENSATED).tolist()
        columns["broken pairs"] = survey.pairs_by_row(BROKEN).tolist()
    return columns | {"misfit": tagged(survey, MISFIT_TAG), "description": tagged(survey, "DE")}


def _field(title: str, values: list[Any]) -> dict[str, Any]:
    (_, *cells), is_number = shown_column(title, values)
    texts = list(map(printable, cells))
    keys = list(map(_finite, values)) if is_number else [text or None for text in texts]
    return {"title": printable(title), "texts": texts, "values": keys, "isNumber": is_number}


def _finite(number: float | None) -> float | None:
    """JSON has no other numbers."""
    return float(number) if number is not None and math.isfinite(number) else None
