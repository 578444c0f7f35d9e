"""Numba compilation with a disk cache that notices the processor and edits in nearby files."""

import hashlib
import inspect
import logging
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core import event
from numba.core.caching import IndexDataCacheFile

log = logging.getLogger(__name__)

# Kernels allocate nothing, so they can do without reference counts, which threads contend for.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_NAME_DIGITS = 12
_REORDERING = {"reassoc", "contract"}


class _Compilations(event.Listener):
    """Announces the first compilation, and adds up their time. Cached code causes none."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.running_since: float | None = None
        self._depth = 0

    def on_start(self, _: event.Event) -> None:
        if not self._depth:
            if not self.seconds:
                log.info("compiling the kernels for this machine. It takes up to a minute, once.")
            self.running_since = time.monotonic()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if not self._depth and self.running_since is not None:
            self.seconds += time.monotonic() - self.running_since
            self.running_since = None


_COMPILATIONS = _Compilations()
event.register("numba:compile", _COMPILATIONS)


def working_time() -> float:
    """A clock in seconds that stands still during compilation."""
    return (_COMPILATIONS.running_since or time.monotonic()) - _COMPILATIONS.seconds


@cache
def _digest(folder: Path) -> str:
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    processor = (
        numba.config.CPU_NAME or binding.get_host_cpu_name(),
        numba.config.CPU_FEATURES or binding.get_host_cpu_features().flatten(),
    )
    return hashlib.sha256(b"".join(sources) + repr(processor).encode()).hexdigest()[:8]


class _CacheFile(IndexDataCacheFile):
    """Names the code of a signature after that signature.

    Numba takes the first free number. Two processes that compile different signatures may then
    take the same, and every later run would load the wrong code.
    """

    def save(self, key: object, data: object) -> None:
        number = int(hashlib.sha256(repr(key).encode()).hexdigest()[:_NAME_DIGITS], 16)
        self._save_data(name := self._data_name(number), data)
        self._save_index(self._load_index() | {key: name})


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile an entry point that releases the GIL, so plain Python threads run it in parallel.

    Numba checks only the entry point's own file before it reuses cached code. Naming the cache
    entry after the whole folder keeps an edited callee from being ignored. The name has the
    processor too: two kinds that compile at once would otherwise overwrite each other's file.
    """
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    try:
        # Beside the source if that is writable, else in the user's cache folder.
        compiled = numba.njit(function, nogil=True, cache=True, **_OPTIONS, **options)
    except RuntimeError:  # neither is
        return numba.njit(function, nogil=True, **_OPTIONS, **options)
    if hasattr(compiled, "_cache"):  # it has none while the compiler is switched off
        compiled._cache._cache_file.__class__ = _CacheFile
    return compiled


def reordering_kernel(function: Callable[..., Any]) -> Any:
    """A kernel whose sums may be reordered and fused, so that they run in vector registers."""
    return kernel(function, fastmath=_REORDERING)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)


def reordering_helper(function: Callable[..., Any]) -> Any:
    """A helper of reordering kernels."""
    return numba.njit(function, no_cpython_wrapper=True, fastmath=_REORDERING, **_OPTIONS)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper into its callers, where constant arguments fold away."""
    return numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)


def inline_view(function: Callable[..., Any]) -> Any:
    """The same for one that returns a part of an array, which only Numba's own inlining allows."""
    return numba.njit(function, no_cpython_wrapper=True, inline="always", **_OPTIONS)
