"""A batch in a few figures."""

from typing import TYPE_CHECKING

import numpy as np

from rnadp._core.table import Table
from rnadp.reports._outliers import outliers

if TYPE_CHECKING:
    from rnadp.cyk import AlignedBatch


def summary(batch: "AlignedBatch") -> Table:
    """How many sequences were aligned, and the spread of their lengths and scores.

    Parameters
    ----------
    batch : AlignedBatch
        What `rnadp.align_all` returned.

    Returns
    -------
    Table
        The columns "quantity" and "value", both text: the model's name; the counts of sequences, of failures
        and of other `outliers`; the median and range of the lengths and scores of those aligned; and, with
        posteriors, the mean of their mean confidences.
    """
    failed = len(batch.failed)
    rows = [
        ("model", batch.model.name),
        ("sequences", f"{len(batch):,}"),
        ("failed", f"{failed:,}"),
        ("outliers", f"{len(outliers(batch)) - failed:,}"),
    ]
    aligned = [result for result in batch if result.failure is None]
    if aligned:
        rows.append(("length (nt)", _spread([len(result.sequence) for result in aligned])))
        rows.append(("score (bits)", _spread([result.score for result in aligned])))
    confidences = (result.confidence for result in aligned)
    means = [confidence.mean() for confidence in confidences if confidence is not None and len(confidence)]
    if means:
        rows.append(("mean confidence", f"{np.mean(means):.3f}"))
    return Table(("quantity", "value"), rows)


def _spread(values: list[float]) -> str:
    low, middle, high = np.percentile(values, [0, 50, 100]).round(1)
    return f"median {middle:,g}, from {low:,g} to {high:,g}"
