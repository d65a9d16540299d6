"""How kernels are compiled and cached."""

import hashlib
import inspect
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


def _native_lanes() -> int:
    features = numba.config.CPU_FEATURES
    if features is None:
        features = llvmlite.binding.get_host_cpu_features().flatten()
    return 16 if "+avx512f" in features else 8


# 32-bit scores in a vector. LLVM splits a vector that is wider than the registers, as on ARM.
LANES = int(os.environ.get("RNADP_LANES") or _native_lanes())
if LANES not in (4, 8, 16):
    raise ValueError(f"RNADP_LANES is {LANES}; it must be 4, 8 or 16")


@cache
def _cache_folder(package: Path) -> str | None:
    """Name the cache after all kernel sources: numba alone misses an edit to a callee in another file."""
    digest = hashlib.sha256(f"{LANES} {numba.config.BOUNDSCHECK}".encode())
    here = Path(__file__)
    for path in [here, here.with_name("_simd.py"), *sorted(package.glob("*.py"))]:
        source = path.read_bytes()
        if b"rnadp._jit import" in source or path == here:
            digest.update(source)
    root = numba.config.CACHE_DIR or platformdirs.user_cache_dir("rnadp")
    folder = Path(root, f"{package.name}-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        logging.getLogger("rnadp").warning("Cannot cache compiled code in %s; set NUMBA_CACHE_DIR.", root)
        return None
    return str(folder)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls: cached, serial, and free of the GIL.

    Kernels allocate nothing, which spares them numba's reference counting.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)(function)
    if folder := _cache_folder(Path(inspect.getfile(function)).parent):
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_folder
    return compiled


def subroutine(function: Callable[..., Any], inline: bool = False) -> Any:
    """Compile a function that only kernels call."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(error_model="numpy", forceinline=inline, **options)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a subroutine into each caller, where LLVM folds its constant arguments."""
    return subroutine(function, inline=True)


class _CompilingNotice(event.Listener):
    given = False

    def on_start(self, started: event.Event) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("rnadp."):
            self.given = True
            logging.getLogger("rnadp").info("Compiling for this processor; later runs skip this step.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
