"""What every chart must satisfy, judged on the Vega that JupyterLab is sent."""

import json
from xml.etree import ElementTree

import vl_convert

VEGA = "application/vnd.vega.v5+json"
MOST_ROWS = 5000
MOST_BYTES = 1_000_000


def parts(spec):
    """Every dict within a specification."""
    if isinstance(spec, dict):
        yield spec
        for key, value in spec.items():
            if key != "values":  # a table's rows
                yield from parts(value)
    elif isinstance(spec, list):
        for item in spec:
            yield from parts(item)


def check_chart(vega):
    assert len(json.dumps(vega)) < MOST_BYTES
    assert max(len(table.get("values", ())) for table in vega["data"]) <= MOST_ROWS
    assert not any("url" in part for part in parts(vega))
    assert any("tooltip" in part for part in parts(vega["marks"])), "no tooltips"


def rows(chart, *columns):
    """The rows of the chart's largest table that has these columns."""
    tables = chart.to_dict()["datasets"].values()
    return max((table for table in tables if table and set(columns) <= set(table[0])), key=len)


def marks(chart, kind):
    """What Vega draws for the data as marks of one kind, such as "rect". Places and sizes are in pixels."""
    scene = vl_convert.vegalite_to_scenegraph(chart.to_dict())
    drawn = []
    for part in parts(scene):
        if part.get("role") == "mark" and part["marktype"] == kind:
            drawn += part["items"]
    return drawn


def words_in(chart):
    svg = ElementTree.fromstring(vl_convert.vegalite_to_svg(chart.to_dict()))
    return {"".join(element.itertext()) for element in svg.iterfind(".//{*}text")}
