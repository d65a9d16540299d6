"""The `rnadp` command: finds a subcommand, and turns its failures into messages and exit statuses.

`main` is a click group. Calling it runs the command line and exits; `main(["info", "family.sto"])` takes a
list of arguments in place of `sys.argv`.
"""

import logging
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NoReturn

import click

from rnadp import InputError, InputWarning, __version__
from rnadp._core.errors import SIGNALLED, Stopped, cause_of, with_notes

__all__ = ["main"]

# Each command's module, in the order of the help.
_MODULES = {
    "demo": "_demo",
    "lab": "_lab",
    "examples": "_examples",
    "build": "_build",
    "info": "_build",
    "emit": "_build",
    "calibrate": "_calibrate",
    "align": "_align",
    "search": "_search",
    "cofold": "_cofold",
    "multifold": "_multifold",
    "draw": "_draw",
    "report": "_report",
}
_BAD_INPUT = 2
_SIGPIPE = 13  # which the module `signal` lacks on Windows
_LONGEST_SUMMARY = 200
_SECONDS_TO_UNWIND = 5  # undisturbed by a second signal, as a launcher and a scheduler may each send one


class _Commands(click.Group):
    """Loads only the subcommand that is asked for, so that each starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        module = import_module(f"rnadp.cli.{_MODULES[cmd_name]}")
        return getattr(module, cmd_name)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in _MODULES and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}. Choose from {', '.join(_MODULES)}.")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Wrap each command's first sentence, which click would cut short."""
        summaries = []
        for name in _MODULES:
            try:
                command = self.get_command(ctx, name)
            except InputError as error:  # a setting in the environment keeps the kernels from loading
                _fail(str(error))
            if command:
                summaries.append((name, command.get_short_help_str(_LONGEST_SUMMARY)))
        with formatter.section("Commands"):
            formatter.write_dl(summaries)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _messages(), _unwinding_on_signals():
                return super().invoke(ctx)
        except InputError as error:
            _fail(with_notes(str(error), error))
        except BrokenPipeError as error:  # the reader, such as `head`, has had enough
            _drop_unwritten_output()
            if hasattr(error, "__notes__"):
                _say(with_notes("The pipe was closed.", error))
            sys.exit(SIGNALLED + _SIGPIPE)
        except OSError as error:
            _drop_unwritten_output()
            _fail(with_notes(cause_of(error), error))
        except MemoryError as error:
            _fail(with_notes("out of memory. Use a smaller input or a lower --memory, or free some.", error))
        except KeyboardInterrupt as error:
            _say(with_notes("\nInterrupted.", error))
            sys.exit(SIGNALLED + signal.SIGINT)
        except Stopped as error:
            _say(with_notes(str(error), error))
            raise


def _say(line: str) -> None:
    with suppress(OSError):  # the terminal may be gone, or the log on the disk that filled
        click.echo(line, err=True)


def _fail(message: str) -> NoReturn:
    _say(f"Error: {message}")
    sys.exit(_BAD_INPUT)


def _drop_unwritten_output() -> None:
    """Otherwise Python tries standard output again as it exits, and prints a traceback."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _messages() -> Iterator[None]:
    """Show warnings and notices as plain lines on standard error."""
    logger = logging.getLogger("rnadp")
    handler = logging.StreamHandler()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = _show_warning
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _say(f"Warning: {message}")


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """A scheduler or a closed terminal raises, as Ctrl-C does, so that no draft file stays behind."""
    caught = _endings_to_catch()
    deaf_until = 0.0

    def stop(number: int, _: object) -> None:
        nonlocal deaf_until
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + _SECONDS_TO_UNWIND
            raise Stopped(number)

    for ending in caught:
        signal.signal(ending, stop)
    try:
        yield
    finally:
        for ending in caught:
            signal.signal(ending, signal.SIG_DFL)


def _endings_to_catch() -> list[signal.Signals]:
    if threading.current_thread() is not threading.main_thread():  # no other may set a handler
        return []
    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # One that is ignored, as under nohup, stays ignored.
    return [ending for ending in endings if signal.getsignal(ending) == signal.SIG_DFL]


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rnadp")
def main() -> None:
    """Exact dynamic programming on RNA structure: covariance model alignment, search and co-folding.

    A file named - is standard input or output. Exit status: 0 done, 1 some sequences failed, 2 bad input
    or usage.
    """
