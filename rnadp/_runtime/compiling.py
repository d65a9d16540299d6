"""How kernels are compiled and cached."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs
from numba.core import event

from rnadp._core.errors import InputError
from rnadp._runtime.caching import cache_in, warn_of_no_cache


def has_feature(name: str) -> bool:
    """Whether the processor that is compiled for has these instructions, by LLVM's name for them."""
    features = numba.config.CPU_FEATURES
    if features is None:
        features = llvmlite.binding.get_host_cpu_features().flatten()
    return f"+{name}" in features.split(",")


def _native_lanes() -> int:
    """How many 32-bit integers fill a register: 16 with AVX-512, and otherwise 8, as with AVX2."""
    return 16 if has_feature("avx512f") else 8


def _lanes() -> int:
    given = os.environ.get("RNADP_LANES", "").strip()
    if not given:
        return _native_lanes()
    if given not in ("4", "8", "16"):
        raise InputError(f"RNADP_LANES is {given!r}", remedy="Set it to 4, 8 or 16, or unset it.")
    return int(given)


if numba.config.DISABLE_JIT:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but rnadp's kernels use vector instructions that Python cannot run",
        remedy="Unset it, or set it to 0.",
    )

# 32-bit scores in a vector. LLVM splits a vector that is wider than the registers, as on ARM.
LANES = _lanes()

_PACKAGE = Path(__file__).parents[1]
# No kernel imports from these folders. Any other counts, so a new one is safe from the start.
_ABOVE_KERNELS = (
    "cli",
    "formats",
    "notebooks",
    "multiple",
    "plots",
    "reports",
    "scan",
    "teaching",
    "widgets",
)
_KERNELS_ABOVE = "scan/_stages"  # the one part of them that holds kernels


def kernel_sources() -> list[Path]:
    """Every file from which a kernel could take a function or a constant."""
    sources = [*_PACKAGE.glob("*.py"), *(_PACKAGE / _KERNELS_ABOVE).rglob("*.py")]
    for folder in _PACKAGE.iterdir():
        if folder.is_dir() and folder.name not in _ABOVE_KERNELS:
            sources += folder.rglob("*.py")
    return sorted(sources)


@cache
def _cache_folder() -> str | None:
    """A folder named after all `kernel_sources`, or None if none can be written.

    numba freezes callees and constants into a kernel, but watches only the kernel's own file for edits.
    """
    digest = hashlib.sha256(f"{LANES} {numba.config.BOUNDSCHECK}".encode())
    for path in kernel_sources():
        digest.update(path.read_bytes())
    root = numba.config.CACHE_DIR or platformdirs.user_cache_dir("rnadp")
    folder = Path(root, f"kernels-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        warn_of_no_cache(error)
        return None
    return str(folder.absolute())


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls: cached, serial, and free of the GIL.

    Kernels allocate nothing, which spares them numba's reference counting.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)(function)
    folder = _cache_folder()
    if folder:
        cache_in(folder, compiled)
    return _once_for_all_constants(compiled)


def subroutine(function: Callable[..., Any], inline: bool = False) -> Any:
    """Compile a function that only kernels call. To save compiling, it has no way in from Python."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return _once_for_all_constants(numba.njit(error_model="numpy", forceinline=inline, **options)(function))


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a subroutine into each caller, where LLVM folds its constant arguments."""
    return subroutine(function, inline=True)


def _once_for_all_constants(compiled: Any) -> Any:
    """numba would compile a callee anew for each constant that it is given."""
    template_for = compiled.get_call_template

    def template_for_types(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        return template_for(tuple(map(numba.types.unliteral, arguments)), keywords)

    compiled.get_call_template = template_for_types
    return compiled


class _CompilingNotice(event.Listener):
    """Says once why the first run is slow."""

    given = False

    def on_start(self, started: event.Event) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("rnadp."):
            self.given = True
            logging.getLogger("rnadp").info("Compiling for this processor; later runs skip this step.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
