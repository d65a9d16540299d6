"""Long work calls `tick(share)` between kernel calls, with the share of the whole just done.

A tick moves the progress bar, and raises if the work has been called off.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Tick = Callable[[float], None]


class Cancelled(Exception):
    """Ends a worker whose job was interrupted, or failed elsewhere."""


def no_tick(share: float) -> None:
    pass


@contextmanager
def progress_bar(label: str, show: bool) -> Iterator[Tick]:
    """Give a thread-safe tick that draws a bar on standard error, once the work has taken a second."""
    lock, due, done = threading.Lock(), time.monotonic() + 1, 0.0
    bar: Any = None

    def tick(share: float) -> None:
        nonlocal bar, done, due
        with lock:
            done = min(done + share, 1)
            if time.monotonic() > due:
                if bar is None:
                    from tqdm import tqdm  # not tqdm.auto, whose widget stays at 0% under papermill

                    layout = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left"
                    stay = "ipykernel" in sys.modules  # in Jupyter, an erased bar leaves an empty red strip
                    bar = tqdm(total=1, initial=done, desc=label, bar_format=layout, miniters=0, leave=stay)
                bar.update(done - bar.n)
                due = time.monotonic() + 0.25

    try:
        yield tick if show else no_tick
        if bar is not None:
            bar.update(1 - bar.n)
    finally:
        if bar is not None:
            bar.close()
