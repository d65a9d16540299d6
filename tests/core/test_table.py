import math
from fractions import Fraction

import numpy as np
import pytest

from rnadp import Table


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([2.6, 10.7, 22705.0], ["2.6", "10.7", "22,705.0"]),
        ([9.317, 27.185, 1500], ["9.32", "27.18", "1,500.00"]),
        ([7, 1542, np.int32(22705), 10**20 + 1], ["7", "1,542", "22,705", "100,000,000,000,000,000,001"]),
        ([3.0, 40.0, -0.0], ["3", "40", "0"]),
        ([0.00123456, 0.5, np.float32(0.25)], ["0.0012", "0.5000", "0.2500"]),
        ([3.2e-41, 0.004, 8.5], ["3.20e-41", "4.00e-03", "8.50e+00"]),
        ([math.nan, -math.inf, 1.5], ["nan", "-inf", "1.5"]),
        ([True, "1000", 1000, Fraction(1, 3)], ["True", "1000", "1,000", "1/3"]),
    ],
)
def test_a_column_has_one_number_format(values, shown):
    table = Table(["x"], [(value,) for value in values])
    assert repr(table).split()[1:] == shown
    assert all(f">{text}</td>" in table._repr_html_() for text in shown)


def test_numbers_are_aligned_right_and_text_stays_text():
    table = Table(["name", "bits"], [("<b>", 1.5), ("none", None), ("c", 120.25)])
    assert repr(table).splitlines() == ["name    bits", "<b>     1.50", "none", "c     120.25"]
    html = table._repr_html_()
    assert '<tr><th>name</th><th style="text-align: right">bits</th></tr>' in html
    assert '<tr><td>&lt;b&gt;</td><td style="text-align: right">1.50</td></tr>' in html


def test_a_saved_table_is_not_rounded(tmp_path):
    Table(["n", "x"], [(22705, 2.6), (3, 10.70123)]).save(tmp_path / "table.tsv")
    assert (tmp_path / "table.tsv").read_text().split() == ["n", "x", "22705", "2.6", "3", "10.70123"]
