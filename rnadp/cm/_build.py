"""From an annotated alignment to a model."""

import numpy as np

from rnadp._alignment import Alignment
from rnadp._alphabet import GAP_CHARACTERS
from rnadp._structure import UNPAIRED, parse_structure
from rnadp.cm._counts import count
from rnadp.cm._model import Model, to_scores
from rnadp.cm._rows import check_rows, mostly_filled, position_weights, without_missing_ends
from rnadp.cm._tree import GuideTree, Node, State
from rnadp.cm._wuss import wuss


def build(msa: Alignment, *, consensus: str = "gaps", weights: str = "position") -> Model:
    """Build a covariance model."""
    check_rows(msa.names, msa.rows)
    partners = parse_structure(msa.column_annotation["SS_cons"])
    rows = without_missing_ends(msa.rows, partners != UNPAIRED)
    weight = position_weights(rows) if weights == "position" else np.ones(len(msa.rows))
    if consensus == "rf":
        keep = np.array([letter not in GAP_CHARACTERS for letter in msa.column_annotation["RF"]])
    else:
        keep = mostly_filled(rows.tally(weight))
    index = np.cumsum(keep) - 1
    tree = GuideTree.from_structure(np.where((partners >= 0) & keep[partners], index[partners], -1)[keep])
    counts = count(tree, rows, keep, weight)
    child = np.arange(6)
    allowed = child < tree.child_count[:, None]
    allowed &= (
        ~tree.detached[np.minimum(tree.first_child[:, None] + child, tree.states - 1)]
        | tree.detached[:, None]
    )
    steps = (counts.transitions + 0.1) * allowed
    steps /= np.maximum(steps.sum(axis=1, keepdims=True), 1e-9)
    odds = np.ones((tree.states, 16))
    singles, pairs = counts.columns + 0.5, counts.pairs + 0.1
    singles, pairs = 4 * singles / singles.sum(axis=1)[:, None], 16 * pairs / pairs.sum(axis=1)[:, None]
    ml, mr = tree.state_kind == State.ML, tree.state_kind == State.MR
    odds[ml, :4], odds[mr, :4] = (
        singles[tree.start[tree.state_node[ml]]],
        singles[tree.stop[tree.state_node[mr]] - 1],
    )
    odds[tree.first_state[tree.kind == Node.MATP]] = pairs
    name = dict(msa.file_annotation).get("ID", "model")
    return Model(
        tree, to_scores(steps), to_scores(odds), name, annotation=wuss(tree), sequence_count=len(msa.rows)
    )
