"""The parts of a report, for the templates in notebooks/reports/ and for your own."""

from rnadp.formats._readers import load_model
from rnadp.reports._departures import departures
from rnadp.reports._doubtful_pairs import doubtful_pairs
from rnadp.reports._download import Download
from rnadp.reports._findings import findings
from rnadp.reports._messages import use_plain_warnings, warn_of_failures
from rnadp.reports._outliers import outliers
from rnadp.reports._provenance import provenance
from rnadp.reports._summary import summary

__all__ = [
    "Download",
    "departures",
    "doubtful_pairs",
    "findings",
    "load_model",
    "outliers",
    "provenance",
    "summary",
    "use_plain_warnings",
    "warn_of_failures",
]
