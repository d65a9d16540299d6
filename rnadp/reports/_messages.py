"""What a report writes to standard error. `rnadp report` knows the lines to pass on by how they begin."""

import sys
import warnings
from typing import TYPE_CHECKING, cast

from rnadp._core.errors import InputError
from rnadp.reports._failures import ERROR, failures_of, unsearched

if TYPE_CHECKING:
    from rnadp.cyk import AlignedBatch
    from rnadp.sankoff import CofoldedBatch
    from rnadp.scan import Hits

WARNING = "Warning: "


def use_plain_warnings() -> None:
    """From now on show each warning as one line, without the source code that raised it.

    This replaces `warnings.showwarning` for the whole process. `rnadp report` passes such lines on.
    """
    warnings.showwarning = _show_plainly


def _show_plainly(message: Warning | str, *_: object, **__: object) -> None:
    print(f"{WARNING}{message}", file=sys.stderr)


def warn_of_failures(batch: "AlignedBatch | CofoldedBatch | Hits") -> None:
    """Name the first ten failures of a batch on standard error, and count the rest.

    Each line begins with "Error: ", which makes `rnadp report` end with status 1.

    Parameters
    ----------
    batch : AlignedBatch, CofoldedBatch or Hits
        What `rnadp.align_all`, `rnadp.cofold_all` or `rnadp.search` returned.

    Raises
    ------
    InputError
        If everything failed or the batch is empty, so that there is nothing to report on.
    """
    is_search = hasattr(batch, "searched")  # not by isinstance, since importing the class would load numba
    if is_search:
        failures = unsearched(cast("Hits", batch))
    else:
        failures = failures_of(cast("AlignedBatch | CofoldedBatch", batch))
    if failures.is_whole_batch:
        reason = failures.reasons[0] if failures.reasons else "there are no sequences"
        raise InputError(f"nothing could be aligned: {reason}")
    for line in failures.error_lines():
        print(line, file=sys.stderr)
    if failures.unshown:
        advice = "" if is_search else "; see the score table"
        print(f"{ERROR}{failures.unshown:,} more failed{advice}", file=sys.stderr)
