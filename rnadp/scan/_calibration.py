"""Where a model's E-values come from: its file, the cache of earlier simulations, or a new simulation."""

import logging
import os
import zlib
from contextlib import suppress
from pathlib import Path

import platformdirs

from rnadp._core.errors import cause_of
from rnadp._core.reading.repairs import usable_name
from rnadp._runtime.progress import progress_bar
from rnadp._runtime.resources import thread_count
from rnadp.cm._extras import fingerprint
from rnadp.cm._model import Model
from rnadp.cm._tail import Tail
from rnadp.formats._infernal.extras import parse_tail, tail_text
from rnadp.formats._output import atomic_output

_log = logging.getLogger("rnadp")


def stored_tail(model: Model) -> Tail | None:
    """The tail of local Inside scores that came with the model."""
    return model.extras.tails.get("ECMLI") if model.extras else None


def cached_tail(model: Model) -> Tail | None:
    """The `stored_tail`, or else that of an earlier simulation."""
    if tail := stored_tail(model):
        return tail
    with suppress(OSError, ValueError):
        content = _cache_file(model).read_text("ascii")
        text, _, _ = content.partition("\n")
        if content == _with_checksum(text):
            return parse_tail(text)
    return None


def tail_of(model: Model, threads: int | None = None, progress: bool = False) -> Tail:
    """The `cached_tail`, or else that of a new simulation, which is then cached."""
    if tail := cached_tail(model):
        return tail
    from rnadp.scan._stages import chance  # loads the kernels

    name = usable_name(model.name)
    _log.info(f"Calibrating {name} on simulated sequence, for its E-values.")
    with progress_bar(f"Calibrating {name}", progress) as tick:
        tail = as_printed(chance.simulated_tail(model, True, True, thread_count(threads), tick))
    try:
        _store(_cache_file(model), tail)
    except OSError as error:
        _log.info(f"The calibration is not cached: {cause_of(error)}.")
    return tail


def as_printed(tail: Tail) -> Tail:
    """Rounded as in a file, so that E-values do not depend on where the tail came from."""
    return parse_tail(tail_text(tail)) or tail


def _cache_file(model: Model) -> Path:
    from rnadp.scan._stages import chance

    folder = os.environ.get("RNADP_CALIBRATIONS") or platformdirs.user_cache_path("rnadp") / "calibrations"
    return Path(os.path.expanduser(folder), f"{chance.METHOD}-{fingerprint(model)}.txt")


def _store(path: Path, tail: Tail) -> None:
    """Processes that race to do this write the same text, and each whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_output(path) as handle:
        handle.write(_with_checksum(tail_text(tail)))


def _with_checksum(text: str) -> str:
    return f"{text}\n{zlib.crc32(text.encode()):08x}\n"
