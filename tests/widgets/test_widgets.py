import asyncio
import time

import pytest
from chart_checks import VEGA, rows

import rnadp
from rnadp import teaching, widgets
from rnadp.data import example
from rnadp.widgets import _controls
from rnadp.widgets._controls import stepper, text

HUMAN = "AAGACUUCGGAUCUGGCGACACCC"


@pytest.fixture(scope="module")
def toy():
    return rnadp.build(rnadp.read_alignment(example("toy.sto")))


def sent(explorer):
    """What the browser was last told to show."""
    return [output["data"] for output in explorer._output.outputs]


def test_bad_input_is_a_message_in_place_until_it_is_mended():
    explorer = widgets.explore_guide_tree()
    explorer.controls["structure"].value = "((..)"
    (shown,) = sent(explorer)
    assert explorer.message and shown["text/plain"] == explorer.message and not explorer.shown
    explorer.controls["structure"].value = "(...)"
    assert not explorer.message and VEGA in sent(explorer)[0]
    labels = [row["label"] for row in rows(explorer.shown[0], "lane")]
    assert labels == ["ROOT 1", "MATP 2", "MATL 3", "MATL 4", "MATL 5", "END 6"]


@pytest.mark.parametrize("typed", ["", " ", ".", "()", ")(", "<u>", "é\0", "([)]", "(...)" * 40, "." * 3000])
def test_anything_typed_gives_a_picture_or_a_message(typed):
    tree = widgets.explore_guide_tree()
    strings = widgets.explore_forward_backward("GAUC", "GAC")
    for explorer, name in (tree, "structure"), (strings, "x"), (strings, "y"):
        explorer.controls[name].value = typed
        assert bool(explorer.message) != (VEGA in sent(explorer)[-1])


def test_the_row_slider_follows_the_string():
    explorer = widgets.explore_forward_backward("GAUC", "GAC")
    explorer.controls["x"].value = "GAUUACAGC"
    explorer.controls["row"].value = 9
    assert {row["i"] for row in rows(explorer.shown[0], "chosen") if row["chosen"]} == {"9 C"}


def test_words_stay_words():
    def draw(words):
        if words.startswith("!"):
            raise rnadp.InputError(words)
        return words

    explorer = widgets.Explorer(draw, words=text("words", ""))
    for words in "<u>", "!<u>":
        explorer.controls["words"].value = words
        assert "&lt;u&gt;" in sent(explorer)[0]["text/html"]


def test_a_bug_replaces_the_stale_picture():
    explorer = widgets.Explorer(lambda words: words[0], words=text("words", "a"))
    with pytest.raises(IndexError):
        explorer.controls["words"].value = ""
    assert sent(explorer)[0]["text/plain"].startswith("IndexError")


def test_a_pair_mutated_together_reports_its_own_score(toy):
    explorer = widgets.explore_mutations(toy, HUMAN, position=3, base="C")
    explorer.controls["together"].value = True
    after = rnadp.score(toy, teaching.mutate(HUMAN, {3: "C", 13: "G"}))
    assert explorer.shown[0].startswith("G3 to C and C13 to G") and f"become {after:.2f}" in explorer.shown[0]


class TestStepper:
    @pytest.fixture
    def drawn(self):
        return []

    @pytest.fixture
    def control(self, drawn, monkeypatch):
        def draw(step):
            time.sleep(0.005)  # longer than the pause
            drawn.append(step)
            return str(step)

        monkeypatch.setattr(_controls, "_PAUSE", 0.001)
        return widgets.Explorer(draw, step=stepper("step", 2, 1, 4)).controls["step"]

    def test_stays_on_its_track(self, control, drawn):
        for button in control.back, control.back, control.step:
            button.click()
        control.value = 9
        control.max = 3
        assert drawn == [2, 1, 2, 4, 3] and control.track.value == 3

    def test_plays_every_step_once_and_starts_again_from_the_end(self, control, drawn):
        async def play():
            control.play.click()
            while control.play.description == "Pause":
                await asyncio.sleep(0.001)

        asyncio.run(play())
        asyncio.run(play())
        assert drawn == [2, 3, 4, 1, 2, 3, 4]

    @pytest.mark.parametrize(("button", "steps"), [("play", [2, 3]), ("back", [2, 3, 2])])
    def test_a_button_stops_the_playing(self, control, drawn, button, steps):
        async def interrupt():
            control.play.click()
            getattr(control, button).click()
            await asyncio.sleep(0.02)

        asyncio.run(interrupt())
        assert drawn == steps and control.play.description == "Play"
