"""Hits as text for a terminal."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rnadp._core.display import counted, legible, printable
from rnadp.scan._hit_rows import HitRow

if TYPE_CHECKING:
    from rnadp.scan._hits import Hits

_FAMILIES_SHOWN = 30
_NAME_WIDTH = 40
_RIGHT_ALIGNED = {"hits", "start", "end", "score", "E-value", "model", "record"}


def account(hits: "Hits") -> list[str]:
    """What was searched, how, and how much was found: a line for each."""
    searched = hits.searched
    size = f"{counted(searched.sequences, 'sequence')}, {counted(searched.residues, 'residue')}, both strands"
    models = _name(hits.models[0].name) if len(hits.models) == 1 else counted(len(hits.models), "model")
    lines = [f"Searched {printable(searched.source)} ({size}) with {models}."]
    if searched.failed:
        lines[0] += f" {counted(searched.failed, 'other sequence')} could not be searched."
    if searched.filter == "none":
        lines.append("Filter: none.")
    else:
        lines.append(f"Filter: {searched.filter}. It is a heuristic, and can miss members that `none` finds.")
    lines.append(f"{counted(len(hits), 'hit')} at {searched.threshold}.")
    if any(hits.tails):
        lines[-1] += f" E-values are for {searched.size:,.0f} residues."
    return lines


def family_counts(hits: "Hits") -> list[str]:
    """The families that have hits, those with most first."""
    counts = Counter(hit.model_index for hit in hits)
    shown = counts.most_common(_FAMILIES_SHOWN)
    columns = {
        "family": [_name(hits.models[index].name) for index, _ in shown],
        "model": _numbers_if_needed([(hits.models[index].name, index + 1) for index, _ in shown]),
        "hits": [f"{count:,}" for _, count in shown],
    }
    lines = _in_columns(columns)
    if len(shown) < len(counts):
        lines.append(f"... and {len(counts) - len(shown):,} more with hits")
    if len(counts) < len(hits.models):
        lines.append(f"{counted(len(hits.models) - len(counts), 'model')} had no hit.")
    return lines


def listing(rows: Sequence[HitRow], total: int) -> list[str]:
    """The first `rows` of so many."""
    lines = _in_columns(shown_columns(rows))
    if len(rows) < total:
        lines.append(f"... and {total - len(rows):,} more")
    return lines


def shown_columns(rows: Sequence[HitRow]) -> dict[str, list[str]]:
    """The cells that a person reads, by title. A column with nothing to say is left out."""
    columns = {
        "family": [_name(row.family) for row in rows],
        "model": _numbers_if_needed([(row.family, row.model_number) for row in rows]),
        "sequence": [_name(row.sequence) for row in rows],
        "record": _numbers_if_needed([(row.sequence, row.record_number) for row in rows]),
        "start": [f"{row.start:,}" for row in rows],
        "end": [f"{row.end:,}" for row in rows],
        "strand": [row.strand for row in rows],
        "score": [f"{row.score:.1f}" for row in rows],
        "E-value": ["" if row.evalue is None else f"{row.evalue:.2g}" for row in rows],
        "truncated": [row.truncated for row in rows],
        "overlap": [_name(row.overlap) for row in rows],
    }
    return {title: cells for title, cells in columns.items() if any(cells)}


def _numbers_if_needed(named: Sequence[tuple[str, int]]) -> list[str]:
    """The numbers, if two of them would be shown under one name."""
    if len({_name(name) for name, _ in named}) == len(set(named)):
        return []
    return [f"#{number}" for _, number in named]


def _name(text: str) -> str:
    return legible(text, _NAME_WIDTH)


def _in_columns(columns: dict[str, list[str]]) -> list[str]:
    padded = []
    for title, cells in columns.items():
        if cells:
            pad = str.rjust if title in _RIGHT_ALIGNED else str.ljust
            width = max(map(len, [title, *cells]))
            padded.append([pad(cell, width) for cell in [title, *cells]])
    return ["  ".join(line).rstrip() for line in zip(*padded)]
