"""numba's cache of one kernel, made unable to end a run: at worst the kernel is compiled again."""

import logging
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class _ForgivingCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own method first imports the whole compiler, which takes longer than most commands do.
        # Compiled code needs only the runtime.
        rtsys.initialize(context)
        try:
            with self._guard_against_spurious_io_errors():
                return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            _warn_once("Some cached compiled code was damaged, so it is compiled again.")
            self._discard()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:  # a full disk, or a damaged index that could not be removed
            warn_of_no_cache(error)
            self._discard()

    def _discard(self) -> None:
        """Remove the index and the code together: a new index would reuse the old files' numbers."""
        with suppress(OSError):
            for path in Path(self.cache_path).iterdir():
                if path.name.startswith(f"{self._impl.filename_base}."):
                    path.unlink(missing_ok=True)


def cache_in(folder: str, compiled: Any) -> None:
    """As the dispatcher's `enable_caching`, but in `folder` or nowhere."""
    # numba reads the folder from a global setting, which the user's own kernels share.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder
    try:
        kept = _ForgivingCache(compiled.py_func)
    except RuntimeError:  # numba found no folder that it can write
        kept = None
    finally:
        numba.config.CACHE_DIR = users_folder
    # numba's second choice is __pycache__, where it would miss an edit to another file.
    if kept and Path(kept.cache_path).is_relative_to(folder):
        compiled._cache = kept  # noqa: SLF001
    else:
        warn_of_no_cache(None)


def warn_of_no_cache(error: Exception | None) -> None:
    reason = getattr(error, "strerror", None) or "its folder cannot be written"
    _warn_once(
        f"Cannot cache compiled code ({reason}), so later runs will compile it again. "
        "Set NUMBA_CACHE_DIR to a writable folder with room."
    )


@cache
def _warn_once(message: str) -> None:
    logging.getLogger("rnadp").warning(message)
