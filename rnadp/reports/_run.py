"""Running a template with papermill, and turning the result into one page that needs nothing else."""

import builtins
import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from html import escape
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop
from nbclient.exceptions import DeadKernelError
from nbconvert import HTMLExporter

from rnadp._core.errors import InputError
from rnadp._runtime.threads import POLL_SECONDS

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
body {{ font: 15px/1.5 Helvetica, Arial, sans-serif; color: #222 }}
body {{ max-width: 900px; margin: 2em auto; padding: 0 1em }}
h2 {{ margin-top: 1.8em; border-bottom: 1px solid #ddd }}
img {{ max-width: 100%; height: auto }}
pre {{ font-size: 12px; overflow-x: auto }}
table {{ border-collapse: collapse; font-size: 13px }}
th, td {{ text-align: left; padding: 3px 14px 3px 0; border-bottom: 1px solid #e4e4e4 }}
td {{ overflow-wrap: anywhere }}
td:first-child {{ min-width: 10em }}
a {{ color: #0072B2 }}
.output_area {{ margin: 1em 0 }}
.output_stderr pre {{ white-space: pre-wrap; border-left: 4px solid #E69F00; padding: 6px }}
</style></head>
<body>{body}</body></html>
"""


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
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(_execute, template, parameters, progress, Watched)
        try:
            while not running.done():  # in short waits, which Ctrl-C can interrupt on every system
                wait([running], POLL_SECONDS)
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


def messages(notebook: nbformat.NotebookNode) -> Iterator[str]:
    """The lines that the notebook wrote to standard error."""
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if output.get("name") == "stderr":
                yield from output.text.splitlines()


def page(notebook: nbformat.NotebookNode, title: str) -> str:
    """nbconvert's full templates load scripts from the web, so only its bare body is used."""
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input=True,
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
    body, _ = exporter.from_notebook_node(notebook)
    return _PAGE.format(title=escape(title), body=body)
