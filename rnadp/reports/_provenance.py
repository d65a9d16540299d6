"""What a report was computed from, and by."""

import platform
from importlib.metadata import version
from typing import Any

import rnadp
from rnadp._core.table import Table

_PACKAGES = ("numpy", "numba", "ViennaRNA", "altair", "papermill")


def provenance(**parameters: Any) -> Table:
    """The given parameters, and the versions of what computed the report.

    Parameters
    ----------
    **parameters
        The settings to record, by name. None is shown as "default".

    Returns
    -------
    Table
        The columns "setting" and "value", both text. The versions of rnadp, Python and the main packages
        follow the parameters.

    Examples
    --------
    >>> provenance(strand="both", threads=None).rows[:2]
    [('strand', 'both'), ('threads', 'default')]
    """
    rows = [(name, "default" if value is None else str(value)) for name, value in parameters.items()]
    rows.append(("rnadp version", rnadp.__version__))
    rows.append(("Python version", platform.python_version()))
    for package in _PACKAGES:
        rows.append((f"{package} version", version(package)))
    return Table(("setting", "value"), rows)
