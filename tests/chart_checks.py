"""What every chart must satisfy, judged on the Vega that JupyterLab is sent."""

import json

VEGA = "application/vnd.vega.v5+json"
MOST_ROWS, MOST_BYTES = 5000, 1_000_000


def parts(spec):
    """Every dict within a specification."""
    if isinstance(spec, dict):
        yield spec
        spec = [value for key, value in spec.items() if key != "values"]
    for item in spec if isinstance(spec, list) else ():
        yield from parts(item)


def check_chart(vega):
    assert len(json.dumps(vega)) < MOST_BYTES
    assert max(len(table.get("values", ())) for table in vega["data"]) <= MOST_ROWS
    assert not any("url" in part for part in parts(vega))
    assert any("tooltip" in part for part in parts(vega["marks"])), "no tooltips"


def rows(chart, *columns):
    """The rows of the chart's largest table that has these columns."""
    tables = [t for t in chart.to_dict()["datasets"].values() if t and set(columns) <= set(t[0])]
    return max(tables, key=len)
