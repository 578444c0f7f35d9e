"""Numba compilation with a disk cache that notices edits in neighbouring files."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba


@cache
def _digest(folder: Path) -> str:
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(sources)).hexdigest()[:8]


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point that releases the GIL, so plain Python threads run it in parallel.

    Numba checks only the entry point's own file before it reuses cached code. Naming the cache
    entry after the whole folder keeps an edited callee from being ignored.
    """
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    return numba.njit(function, nogil=True, cache=True, error_model="numpy")


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(function, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper into its callers, where constant arguments fold away."""
    return numba.njit(
        function,
        error_model="numpy",
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        forceinline=True,
    )
