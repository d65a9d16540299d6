"""Running a template with papermill."""

import builtins
import logging
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop
from nbclient.exceptions import DeadKernelError

from rnadp._core.errors import InputError
from rnadp._runtime.progress import progress_bar
from rnadp._runtime.threads import POLL_SECONDS
from rnadp.reports._page import page


class Executed(NamedTuple):
    notebook: nbformat.NotebookNode
    html: str
    messages: list[str]  # the lines that the notebook wrote to standard error


def run_template(
    template: Path, paths: dict[str, str], settings: dict[str, Any], folder: str, progress: bool
) -> Executed:
    """Its parameters are the `paths` and the `settings`. Of a copy in `folder`, only the name is shown."""

    def without_copies(text: str) -> str:
        return text.replace(folder + os.sep, "")

    try:
        notebook = execute(template, paths | settings, progress)
    except InputError as error:
        raise InputError(without_copies(str(error))) from None
    title = f"rnadp {template.stem} report: {', '.join(map(os.path.basename, paths.values()))}"
    messages = list(map(without_copies, _messages(notebook)))
    return Executed(notebook, without_copies(page(notebook, title)), messages)


class _ThisPython(AsyncKernelManager):
    """Ignores installed kernels, whose "python3" may be an environment without this package."""

    def _kernel_spec_manager_default(self) -> KernelSpecManager:
        return KernelSpecManager(kernel_dirs=[])

    def kill_process(self) -> None:
        """From any thread, kill the kernel if it has been started."""
        process = getattr(self.provisioner, "process", None)
        if process:
            process.kill()


def execute(template: Path, parameters: dict[str, Any], progress: bool) -> nbformat.NotebookNode:
    """Run a template in a kernel of its own. A user's mistake there is raised here as an InputError."""
    managers: list[_ThisPython] = []

    class Watched(_ThisPython):
        def __init__(self, **options: Any) -> None:
            super().__init__(**options)
            managers.append(self)

    # In the main thread, nbclient would take SIGINT and SIGTERM for itself, and end with tracebacks.
    with ThreadPoolExecutor(1) as pool, progress_bar("Writing the report", show=False) as tick:
        running = pool.submit(_execute, template, parameters, progress, Watched)
        try:
            while not running.done():  # in short waits, which Ctrl-C can interrupt on every system
                wait([running], POLL_SECONDS)
                tick(0)  # raises if the work has been called off
        except BaseException:
            logging.disable()  # or Jupyter would tell of the kernel's death
            while not running.done():
                for manager in managers:
                    manager.kill_process()
                wait([running], POLL_SECONDS)
            logging.disable(logging.NOTSET)
            raise
        return running.result()


def _execute(
    template: Path, parameters: dict[str, Any], progress: bool, manager: type[_ThisPython]
) -> nbformat.NotebookNode:
    loop = ensure_event_loop()  # Jupyter would make one for this thread, and never close it
    try:
        return papermill.execute_notebook(
            nbformat.read(template, as_version=4),
            output_path=None,
            parameters=parameters,
            progress_bar=progress,
            kernel_manager_class=manager,
            store_widget_state=False,  # or the notebook would hold each viewer's data twice
            shutdown_kernel="immediate",  # or after Ctrl-C a busy kernel lingers, and prints tracebacks
            extra_arguments=["--log-level=ERROR", "--HistoryManager.enabled=False"],
        )
    except DeadKernelError:
        remedy = "It may have run out of memory: lower --memory."
        raise InputError("the report's kernel died", remedy=remedy) from None
    except papermill.PapermillExecutionError as error:
        is_os_error = issubclass(getattr(builtins, error.ename, Exception), OSError)
        if is_os_error or error.ename in ("InputError", "MemoryLimitError"):
            raise InputError(error.evalue) from None
        raise
    finally:
        loop.close()


def _messages(notebook: nbformat.NotebookNode) -> Iterator[str]:
    """The lines that the notebook wrote to standard error."""
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if output.get("name") == "stderr":
                yield from output.text.splitlines()
