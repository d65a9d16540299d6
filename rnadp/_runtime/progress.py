"""Long work calls `tick(share)` between kernel calls, with the share of the whole just done.

A tick moves the progress bar, and raises if the work has been called off.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import timedelta
from typing import Any

Tick = Callable[[float], None]

_SECONDS_BEFORE_BAR = 1
_SECONDS_BETWEEN_DRAWINGS = 0.25
# A file keeps every line, so the seconds between them double from the one to the other.
_SHORTEST_LOG_PAUSE = 15
_LONGEST_LOG_PAUSE = 600
_LONGEST_ESTIMATE = 10**9  # seconds; a timedelta can overflow
_BAR_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left"
_watcher: ContextVar[Callable[[str], Tick] | None] = ContextVar("watcher", default=None)


class Cancelled(Exception):
    """Ends a worker whose job was interrupted, or failed elsewhere."""


def no_tick(share: float) -> None:
    """The tick of work that nobody watches."""


class _Bar:
    """Progress on a terminal or in a notebook."""

    def __init__(self, label: str, in_jupyter: bool) -> None:
        self.label = label
        self.stays = in_jupyter  # where an erased bar leaves an empty red strip
        self.bar: Any = None  # tqdm's, once it has appeared

    def show(self, done: float) -> float:
        """Show the share that is `done`. Return the seconds to wait before the next showing."""
        if self.bar is None:
            from tqdm import tqdm  # not tqdm.auto, whose widget stays at 0% under papermill

            self.bar = tqdm(
                total=1, initial=done, desc=self.label, bar_format=_BAR_FORMAT, miniters=0, leave=self.stays
            )
        self.bar.update(done - self.bar.n)
        return _SECONDS_BETWEEN_DRAWINGS

    def close(self, finished: bool) -> None:
        if self.bar is None:
            return
        if finished and self.stays:
            self.bar.update(1 - self.bar.n)
        self.bar.close()


class _LogLines:
    """Progress in a file or a pipe, with the methods of `_Bar`."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.pause = 0  # after the last line; 0 before the first
        self.first_done = 0.0  # the share and the time at the first line, from which the pace is measured
        self.first_time = 0.0

    def show(self, done: float) -> float:
        if not self.pause:
            self.first_done = done
            self.first_time = time.monotonic()
        state = f"{int(100 * done)}%"
        if done > self.first_done:
            pace = (time.monotonic() - self.first_time) / (done - self.first_done)
            left = min(pace * (1 - done), _LONGEST_ESTIMATE)
            state += f", about {timedelta(seconds=round(left))} left"
        self._write(state)
        self.pause = min(2 * self.pause or _SHORTEST_LOG_PAUSE, _LONGEST_LOG_PAUSE)
        return self.pause

    def close(self, finished: bool) -> None:
        if finished and self.pause:
            self._write("done")

    def _write(self, state: str) -> None:
        with suppress(OSError):  # a full or closed log must not cost the work
            print(f"{self.label}: {state}", file=sys.stderr, flush=True)


class _DelayedProgress:
    """Adds up ticks, and shows them only if the work goes on for a while."""

    def __init__(self, display: _Bar | _LogLines) -> None:
        self.display = display
        self.lock = threading.Lock()
        self.done = 0.0  # the share of the work
        self.due: float | None = None  # when to show it next

    def tick(self, share: float) -> None:
        with self.lock:
            self.done = min(self.done + share, 1)
            now = time.monotonic()
            if self.due is None and self.done:  # from now, so that loading compiled code does not count
                self.due = now + _SECONDS_BEFORE_BAR
            if self.due is not None and now > self.due:
                self.due = now + self.display.show(self.done)


@contextmanager
def watched_by(tick_for: Callable[[str], Tick]) -> Iterator[None]:
    """Meanwhile, the work that this thread starts ticks `tick_for(label)` in place of a bar."""
    token = _watcher.set(tick_for)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def progress_bar(label: str, show: bool) -> Iterator[Tick]:
    """Give a thread-safe tick that shows progress on standard error, once the work has taken a second."""
    if tick_for := _watcher.get():
        tick = tick_for(label)
        yield tick if show else lambda share: tick(0)
        return
    if not show or sys.stderr is None:
        yield no_tick
        return
    in_jupyter = "ipykernel" in sys.modules
    display = _Bar(label, in_jupyter) if in_jupyter or sys.stderr.isatty() else _LogLines(label)
    finished = False
    try:
        yield _DelayedProgress(display).tick
        finished = True
    finally:
        display.close(finished)
