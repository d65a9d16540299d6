import numpy as np
import pytest

import rnadp
from rnadp import Alignment, InputError, plots, teaching, widgets
from rnadp.data import example

TRNA, TOY = (rnadp.read_alignment(example(name)) for name in ("trna.sto", "toy.sto"))
MANY = rnadp.read_alignment(example("trna-120.sto"))


def test_the_last_step_of_the_estimates_is_the_model():
    model = rnadp.build(TRNA)
    for side, n in np.argwhere(model.tree.emitted_columns >= 0)[::5]:
        table = teaching.estimates(TRNA, int(model.tree.emitted_columns[side, n]) + 1)
        size = len(table) // 4
        odds = np.exp2(model.emissions[model.tree.first_state[n], :size] / 1000)
        assert table["probability"][-size:] == pytest.approx(odds / size, rel=1e-3)


def test_held_out_rows_are_not_trained_on_and_stay_the_same():
    (few, test), (more, again) = teaching.hold_out(MANY, 2, 30), teaching.hold_out(MANY, 90, 30)
    assert test == again and few.names == more.names[:2] and not set(more.names) & set(test.names)


def test_a_learning_curve_holds_the_accuracy_of_each_model():
    curve = teaching.learning_curve(MANY, {"HMM": {"structure": ""}}, [1, 3], test=5, draws=2)
    train, test = teaching.hold_out(MANY, 3, 5, seed=1)
    found = teaching.realign(rnadp.build(train, structure=""), test).alignment
    assert len(curve) == 4 and curve.rows[-1] == ("HMM", 3, 1, rnadp.compare(test, found))
    assert "accuracy" in plots.learning_curve(curve).to_json()


def test_only_covarying_pairs_hold_much_information():
    rows = [f"G{left}GAAA{right}C" for left, right in ["GC", "CG", "AU", "UA"] * 10]
    msa = Alignment([str(r) for r in range(40)], rows, {"SS_cons": "((....))"})
    table = teaching.covariation(msa, msa)
    fixed, covarying, loop = table["information"][:3]
    assert loop is None and 0 < fixed < covarying < 2 and table["CM"] == [1] * 8
    assert "information" in plots.covariation(table).to_json()


def test_the_widgets_follow_their_controls():
    columns, priors = widgets.explore_estimates(TOY), widgets.explore_priors()
    assert "Column 1, unpaired" in columns.shown[0].to_json()
    columns.controls["column"].value = 13
    assert "columns 3 and 13" in columns.shown[0].to_json()
    priors.controls["seen"].value = "gc at"
    assert '"AU"' in priors.shown[0].to_json()
    for text in "", "A GC", "<b>":
        priors.controls["seen"].value = text
        assert "only bases" in priors.message


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: teaching.estimates(TOY, 0), "run from 1"),
        (lambda: teaching.estimates(Alignment(["a"], ["AC"]), 1), "no consensus structure"),
        (lambda: teaching.hold_out(TOY, 2, 2), "cannot take"),
        (lambda: teaching.covariation(TOY, TRNA), "does not fit"),
    ],
)
def test_mistakes_are_explained(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
