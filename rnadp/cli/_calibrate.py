"""`rnadp calibrate`."""

import logging
import os
from functools import partial

import click

from rnadp._core.display import counted
from rnadp._core.errors import InputError, warn
from rnadp._core.reading.repairs import quoted
from rnadp._core.reading.text import open_text
from rnadp._runtime.progress import Tick, progress_bar
from rnadp._runtime.resources import thread_count
from rnadp.cli import _options
from rnadp.formats._detecting import format_of
from rnadp.formats._infernal.writing import model_lines
from rnadp.formats._output import atomic_output
from rnadp.formats._readers import load_models
from rnadp.scan._calibrating import calibrated


@click.command()
@click.argument("model")
@_options.output
@_options.name
@_options.threads
@_options.quiet
def calibrate(model: str, output: str, name: str | None, threads: int | None, quiet: bool) -> None:
    """Calibrate models, and write them as a .cm file that Infernal 1.1 can search with.

    MODEL is a .cm file, which may be the output too, or annotated alignments. `rnadp search` does not need
    this step.
    """
    may_be_replaced = name is None and output != "-" and _is_model_file(model)  # nothing in it is left out
    _options.check_outputs([output], [] if may_be_replaced else [model])
    models = list(load_models(model, name))
    states = sum(each.tree.states for each in models)
    with progress_bar("Calibrating", not quiet) as tick, atomic_output(output) as handle:
        for each in models:
            tick_of_one = partial(_tick_part, tick, each.tree.states / states)
            try:
                handle.writelines(model_lines(calibrated(each, thread_count(threads), tick_of_one)))
            except InputError as error:
                cause = f"cannot calibrate {quoted(each.name)}: {error.cause}"
                raise InputError(cause, _options.input_label(model), remedy=error.remedy) from None
    logging.getLogger("rnadp").info(f"Calibrated {counted(len(models), 'model')}.")
    if os.path.exists(f"{output}.i1m"):
        warn("Infernal goes on reading what cmpress made of the old file, until you run `cmpress -F`", output)


def _is_model_file(path: str) -> bool:
    if path == "-" or not os.path.isfile(os.path.expanduser(path)):  # a pipe can be read only once
        return False
    with open_text(path) as text:
        return format_of(text) == "model"


def _tick_part(tick: Tick, part: float, share: float) -> None:
    tick(part * share)
