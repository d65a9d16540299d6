"""Long work in the background, with a progress bar and a button that stops it."""

import asyncio
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets

from rnadp._core.errors import InputWarning
from rnadp._runtime.progress import Cancelled, Tick, watched_by

_SECONDS_BETWEEN_SHOWINGS = 0.2
_STARTING = "Working. The first job of each kind on a computer compiles its code, for up to a minute."
_NEARLY_ALL = 0.999


class Runner(ipywidgets.HBox):
    """It shows only while work is under way, and meanwhile disables the `controls` that would start more."""

    def __init__(self, controls: list[Any]) -> None:
        self.controls = controls
        self.bar = ipywidgets.FloatProgress(min=0, max=1)
        self.label = ipywidgets.Label()
        self.stop = ipywidgets.Button(description="Stop", icon="stop", button_style="warning")
        self.thread: threading.Thread | None = None
        self._called_off = threading.Event()
        super().__init__([self.stop, self.bar, self.label], layout={"display": "none", "width": "100%"})
        self.stop.on_click(self._call_off)

    def start(self, work: Callable[[], None], then: Callable[[], None], label: str = _STARTING) -> None:
        """Do `work`, and `then` the rest. Without an event loop nobody could press Stop, so this waits."""
        if self.thread:  # a second click may come before the button is disabled
            return
        self.thread = threading.Thread(target=self._run, args=(work, then), daemon=True)
        self.label.value = label
        self._show_busy(True)
        try:
            asyncio.get_running_loop()
        except RuntimeError:
            self.thread.run()
        else:
            self.thread.start()

    def _run(self, work: Callable[[], None], then: Callable[[], None]) -> None:
        try:
            with watched_by(self._tick_for):
                work()
            then()
        finally:
            self._show_busy(False)
            self.thread = None

    def _show_busy(self, is_busy: bool) -> None:
        self._called_off.clear()
        self.bar.value = 0
        self.layout.display = None if is_busy else "none"
        for control in self.controls:
            control.disabled = is_busy

    def _call_off(self, button: ipywidgets.Button) -> None:
        self._called_off.set()
        self.label.value = "Stopping, as soon as the present step allows."

    def raise_if_stopped(self) -> None:
        if self._called_off.is_set():
            raise Cancelled

    def _tick_for(self, label: str) -> Tick:
        done = 0.0
        due = 0.0
        lock = threading.Lock()

        def tick(share: float) -> None:
            nonlocal done, due
            self.raise_if_stopped()
            with lock:
                done = min(done + share, 1)
                if done >= _NEARLY_ALL:
                    self.bar.value = 1
                    self.label.value = f"{label}: done. Going on to the next step."
                elif done and time.monotonic() > due:
                    due = time.monotonic() + _SECONDS_BETWEEN_SHOWINGS
                    self.bar.value = done
                    self.label.value = f"{label}: {done:.0%}"

        return tick


@contextmanager
def input_warnings() -> Iterator[list[str]]:
    """Collect this thread's. Those of the notebook's other cells are shown as usual."""
    messages: list[str] = []
    thread = threading.current_thread()
    show_as_usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if threading.current_thread() is thread and issubclass(category, InputWarning):
            messages.append(str(message))
        else:
            show_as_usual(message, category, *place)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield messages
