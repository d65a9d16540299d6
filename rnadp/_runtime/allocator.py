"""Let glibc reuse freed memory. Otherwise each large array comes afresh from the system, page by page."""

import ctypes
import os
import platform
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

# The options of mallopt.
_TRIM_THRESHOLD = -1
_MMAP_THRESHOLD = -3
_FIRST_MMAP_THRESHOLD = 2**17
_HIGHEST_MMAP_THRESHOLD = 2**25  # to which glibc would raise it by itself, with twice that for trimming

_lock = threading.Lock()
_users = 0  # threads inside `reusing_memory`


@cache
def expect_large_arrays() -> None:
    """glibc keeps more freed memory once it has seen a large block freed (mallopt(3)), so show it one."""
    library, _ = platform.libc_ver()
    if library == "glibc":
        libc = ctypes.CDLL(None)
        libc.malloc.restype = ctypes.c_void_p
        never_touched = libc.malloc(ctypes.c_size_t(_HIGHEST_MMAP_THRESHOLD // 2))
        libc.free(ctypes.c_void_p(never_touched))


@contextmanager
def reusing_memory() -> Iterator[None]:
    """For a worker that was told not to reuse memory, as Dask's are by MALLOC_TRIM_THRESHOLD_.

    That makes aligning a tRNA several times slower. The process's own settings come back when the last thread
    leaves.
    """
    global _users
    trim = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    library, _ = platform.libc_ver() if trim.isdecimal() else ("", "")
    if library != "glibc" or "MALLOC_MMAP_THRESHOLD_" in os.environ:
        yield
        return
    with _lock:
        _users += 1
        _set_thresholds(mmap=_HIGHEST_MMAP_THRESHOLD, trim=2 * _HIGHEST_MMAP_THRESHOLD)
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _set_thresholds(mmap=_FIRST_MMAP_THRESHOLD, trim=int(trim))


def _set_thresholds(mmap: int, trim: int) -> None:
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(_MMAP_THRESHOLD, mmap)
    mallopt(_TRIM_THRESHOLD, trim)
