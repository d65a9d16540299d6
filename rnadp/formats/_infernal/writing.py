"""Writing a model: in the 1.1 layout if it has the filter HMM that this demands, and otherwise in 1.0."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rnadp._core.reading.repairs import usable_name
from rnadp._core.scores import IMPOSSIBLE, SCALE
from rnadp.cm._extras import SETTINGS, Extras, FilterHmm
from rnadp.cm._kinds import Node
from rnadp.cm._model import Model
from rnadp.cm._nodes import NOWHERE
from rnadp.cm._scores import outcome_counts
from rnadp.formats._infernal.extras import tail_text
from rnadp.formats._infernal.header import OLD_SETTINGS, is_kept, under_old_tags
from rnadp.formats._infernal.hmm import hmm_lines
from rnadp.formats._infernal.layout import STATE_NAMES, links
from rnadp.formats._output import Destination, atomic_output

_Values = list[tuple[str, object]]  # the tag of each header line, and its value or None


def save_model(model: Model, path: Destination) -> None:
    with atomic_output(path) as handle:
        handle.writelines(model_lines(model))


def model_lines(model: Model) -> Iterator[str]:
    extras = model.extras
    if extras and extras.hmm and extras.window is not None:
        return _new_layout(model, extras, extras.hmm)
    return _old_layout(model)


def _old_layout(model: Model) -> Iterator[str]:
    """This needs neither a filter HMM nor bands; `cmconvert` adds them."""
    tree = model.tree
    kept = _kept(model)
    yield "INFERNAL-1 [rnadp]\n"
    yield from _header_lines(
        [
            *_labels(model),
            ("STATES", tree.states),
            ("NODES", tree.nodes),
            ("ALPHABET", 1),  # RNA
            *_counts(model, "EFFNSEQ"),
            ("CLEN", tree.consensus_columns),
            ("NULL", _null_scores(model)),
            ("SS_CONS", model.annotation),
            ("RF_CONS", model.reference),
            *kept,
            *under_old_tags(kept),
            *_defaults(OLD_SETTINGS, kept),
        ]
    )
    yield "MODEL:\n"
    node_lines = [f"\t\t\t\t{title}\n" for title in _node_titles(model)]
    yield from _body(model, node_lines, np.arange(tree.states), np.zeros((tree.states, 0), np.int64))
    yield "//\n"


def _new_layout(model: Model, extras: Extras, hmm: FilterHmm) -> Iterator[str]:
    tree = model.tree
    kept = _kept(model)
    yield "INFERNAL1/a [rnadp]\n"
    yield from _header_lines(
        [
            *_labels(model),
            ("STATES", tree.states),
            ("NODES", tree.nodes),
            ("CLEN", tree.consensus_columns),
            ("W", extras.window),
            ("ALPH", "RNA"),
            ("RF", "yes" if model.reference else "no"),
            ("CONS", "yes" if extras.consensus else "no"),
            ("MAP", "yes" if extras.alignment_columns else "no"),
            ("SS_CONS", model.annotation),
            *kept,
            # Those that reading does not keep come last, so that saving again changes nothing.
            *_defaults(sorted(SETTINGS, key=lambda tag: tag in OLD_SETTINGS), kept),
            *_counts(model, "EFFN"),
            ("CKSUM", extras.checksum),
            ("NULL", _null_scores(model)),
            ("EFP7GF", f"{hmm.glocal_origin:.4f} {hmm.glocal_slope:.5f}"),
            *((tag, tail_text(tail)) for tag, tail in extras.tails.items()),
        ]
    )
    yield "CM\n"
    yield from _body(model, _marked_node_lines(model, extras), extras.place, extras.bands)
    yield "//\n"
    yield from hmm_lines(hmm.text, list(_header_lines(_labels(model), width=5)))


def _header_lines(values: _Values, width: int = 8) -> Iterator[str]:
    for tag, value in values:
        if value is not None and str(value).strip():
            on_one_line = " ".join(str(value).splitlines())
            yield f"{tag:{width}} {on_one_line}\n"


def _labels(model: Model) -> _Values:
    return [
        ("NAME", usable_name(model.name) or "model"),
        ("ACC", usable_name(model.accession or "")),
        ("DESC", model.description),
    ]


def _counts(model: Model, effective_tag: str) -> _Values:
    """Infernal refuses a model without these two, or with zeros."""
    sequences = model.sequence_count or 1
    return [("NSEQ", sequences), (effective_tag, float(model.effective_count or sequences))]


def _null_scores(model: Model) -> str:
    return " ".join(f"{math.log2(4 * share):.3f}" for share in model.null)


def _kept(model: Model) -> list[tuple[str, str]]:
    return [(tag, text) for tag, text in model.header if is_kept(tag, text)]


def _defaults(tags: Iterable[str], kept: list[tuple[str, str]]) -> _Values:
    return [(tag, SETTINGS[tag]) for tag in tags if tag not in dict(kept)]


def _node_titles(model: Model) -> list[str]:
    return [f"[ {Node(kind).name:4} {n:4} ]" for n, kind in enumerate(model.tree.kind.tolist())]


def _marked_node_lines(model: Model, extras: Extras) -> list[str]:
    """Each ends with the map, consensus and RF of the node's left and right columns."""
    reference = [letter.strip() or "x" for letter in model.reference or ""]
    marks: list[Sequence[object] | None] = [extras.alignment_columns, extras.consensus, reference]
    lines = []
    for title, columns in zip(_node_titles(model), model.tree.emitted_columns.T.tolist()):
        words = [given[c] if given and c != NOWHERE else "-" for given in marks for c in columns]
        lines.append("{:>58} {:>6} {:>6} {} {} {} {}\n".format(title, *words))
    return lines


def _body(
    model: Model, node_lines: list[str], place: NDArray[np.int64], bands: NDArray[np.int64]
) -> Iterator[str]:
    """The states in the order of `place`, and each node's line before its first."""
    tree = model.tree
    # Lists are quicker than arrays to take one value at a time.
    line_before = dict(zip(tree.first_state.tolist(), node_lines))
    state_kinds = STATE_NAMES[tree.state_kind].tolist()
    state_numbers = np.hstack([links(tree, place), bands]).tolist()
    template = "{:5} {:5} {} {:5} {:5}" + " {:5}" * bands.shape[1]
    transitions = model.transitions.tolist()
    child_count = tree.child_count.tolist()
    emissions = model.emissions.tolist()
    emission_count = outcome_counts(tree).tolist()
    for v in np.argsort(place).tolist():
        if v in line_before:
            yield line_before[v]
        numbers = template.format(*state_numbers[v])
        transition_bits = _as_bits(transitions[v][: child_count[v]], width=7)
        emission_bits = _as_bits(emissions[v][: emission_count[v]], width=6)
        line = f"{state_kinds[v]:>6} {numbers} {transition_bits:47} {emission_bits}"
        yield line.rstrip() + "\n"


def _as_bits(scores: list[int], width: int) -> str:
    words = ["*".rjust(width) if score == IMPOSSIBLE else f"{score / SCALE:{width}.3f}" for score in scores]
    return " ".join(words)
