"""Options and checks that several commands share. Each option is a decorator named after its parameter."""

import logging
import os
import stat
from collections.abc import Callable, Iterable

import click

from rnadp._core.errors import InputError
from rnadp._runtime.resources import memory_limit
from rnadp.cm._grammar import GLOBAL, MODES
from rnadp.formats._output import Destination, is_stream, require_writable
from rnadp.formats._writers import FORMATS

SOME_FAILED = 1  # the exit status of a batch that is not whole
_STANDARD_INPUT = 0  # its file descriptor
_STANDARD_OUTPUT = 1


def _check_memory(context: click.Context, option: click.Parameter, value: str | None) -> str | None:
    memory_limit(value)
    return value


def _silence(context: click.Context, option: click.Parameter, value: bool) -> bool:
    if value:
        logging.getLogger("rnadp").setLevel(logging.WARNING)
    return value


output = click.option(
    "-o", "--output", default="-", metavar="FILE", help="Write here, not to standard output."
)
format = click.option(
    "--format",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="Alignment format.  [default: by the output's extension, else stockholm]",
)
scores = click.option("--scores", metavar="FILE", help="Write a tab-separated table of scores here.")
name = click.option("--name", metavar="NAME", help="Choose from a file of several, by name or accession.")
structure = click.option(
    "--structure", metavar="TEXT|FILE", help="The consensus structure, in place of SS_cons."
)
mode = click.option(
    "--mode",
    type=click.Choice(MODES),
    default=GLOBAL,
    show_default=True,
    help="Semiglobal is for reads and flanked sequences; local also lets a domain be missing or replaced.",
)
posteriors = click.option(
    "--posteriors", is_flag=True, help="Add each residue's confidence, from a sum over all parses."
)
threads = click.option(
    "--threads", type=click.IntRange(min=1), metavar="N", help="Threads to use.  [default: all cores]"
)
memory = click.option(
    "--memory",
    metavar="SIZE",
    callback=_check_memory,
    help="Most memory for the work.  [default: 2G, or less in a container or job]",
)
mpi = click.option("--mpi", is_flag=True, help="Share the work among the ranks that mpiexec started.")
resume = click.option(
    "--resume", is_flag=True, help="Do only what a stopped run with the same input and options left undone."
)
quiet = click.option(
    "-q", "--quiet", is_flag=True, callback=_silence, help="Show no progress or notices; warnings remain."
)
_SEARCH_SETTINGS = (
    click.option("-E", "--evalue", type=float, metavar="X", help="Report hits with E <= X.  [default: 0.01]"),
    click.option("-T", "--score", type=float, metavar="BITS", help="Report by score; needs no calibration."),
    click.option("--cut-ga", is_flag=True, help="Report by each model's gathering threshold, as Rfam does."),
    click.option(
        "-Z",
        "--megabases",
        type=float,
        metavar="X",
        help="Size of the search for E-values, both strands counted.  [default: twice the sequences']",
    ),
    click.option(
        "--filter",
        type=click.Choice(("fast", "default", "none")),
        default="default",
        show_default=True,
        help="How much a profile HMM discards first. None is slowest, and misses least.",
    ),
)


def search_settings(command: Callable[..., None]) -> Callable[..., None]:
    """The options that bear on a search's hits: `evalue`, `score`, `cut_ga`, `megabases` and `filter`."""
    for option in reversed(_SEARCH_SETTINGS):
        command = option(command)
    return command


def input_label(path: str) -> str:
    """What messages call an input."""
    return "standard input" if path == "-" else path


def check_outputs(outputs: Iterable[Destination | None], inputs: Iterable[Destination | None]) -> None:
    """Before any work, refuse outputs that cannot be written or would overwrite an input or each other."""
    sources = _given(inputs)
    if sources.count("-") > 1:
        raise InputError("standard input can be read only once", remedy="Give the other input as a file.")
    read = {_identity(path, _STANDARD_INPUT) for path in sources}
    written = set()
    for path in _given(outputs):
        if not path:
            remedy = "Give a path, or - for standard output."
            raise InputError("the path of an output is empty", remedy=remedy)
        identity = _identity(path, _STANDARD_OUTPUT)
        label = "standard output" if path == "-" else path
        if identity in read:
            raise InputError("this output is also an input", label, remedy="Choose another output file.")
        if identity in written and path != os.devnull:
            raise InputError("two outputs would go here", label, remedy="Give each a file of its own.")
        written.add(identity)
        if not is_stream(path):
            require_writable(path)


def _given(paths: Iterable[Destination | None]) -> list[str]:
    return [os.path.expanduser(path) for path in paths if path is not None]


def _identity(path: str, standard: int) -> object:
    """What two names of one file share, through links and redirection alike.

    `standard` is the descriptor that - stands for.
    """
    try:
        status = os.fstat(standard) if path == "-" else os.stat(path)
    except OSError:
        return standard if path == "-" else os.path.realpath(path)
    if stat.S_ISREG(status.st_mode):
        return status.st_dev, status.st_ino
    return status.st_dev, status.st_ino, standard  # one terminal may well be both read and written
