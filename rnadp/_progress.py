"""Long work calls `tick(share)` between kernel calls, with the share of the whole just done.

A tick moves the progress bar, and raises if the work has been called off.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Tick = Callable[[float], None]


class Cancelled(Exception):
    """Ends a worker whose job was interrupted, or failed elsewhere."""


def no_tick(share: float) -> None:
    pass


@contextmanager
def progress_bar(label: str, show: bool) -> Iterator[Tick]:
    """Give a thread-safe tick that draws a bar on standard error, once the work has taken a second."""
    if not show:
        yield no_tick
        return
    from tqdm import tqdm  # not tqdm.auto, whose widget stays at 0% under papermill

    lock = threading.Lock()
    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, desc=label, delay=1, mininterval=0.5, bar_format=layout, miniters=0) as bar:

        def tick(share: float) -> None:
            with lock:
                bar.update(min(share, 1 - bar.n))

        yield tick
        tick(1)
