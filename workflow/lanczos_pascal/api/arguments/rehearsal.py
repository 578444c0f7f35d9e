"""Compiling the kernels of both engines at once, the first time that a call needs them.

Numba compiles one kernel at a time in a process. So a second process rehearses a tiny call of the
other engine, which leaves its kernels in the cache on disk.
"""

import atexit
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from numba.core import event

PROCESS_BYTES = 700e6
"""The most that a process takes while it compiles."""
_MODEL = {
    "lattice": "chain",
    "hamiltonian": {"Z0 Z1": 1, "X0": 1, "Z0": 0.5},
    "observables": {"spins": {"terms": {"X0": 1}}},
}
_CALL_OF_THE_OTHER = {
    "lanczos_pascal.propagation.kernels": f"coefficients({_MODEL}, 'spins', 8, threads=1)",
    "lanczos_pascal.krylov.kernels": (
        f"correlate({_MODEL}, 4, 1, method='propagation', strings=1000, threads=1)"
    ),
}


class _FirstCompilation(event.Listener):
    def __init__(self) -> None:
        self._has_come = False

    def on_start(self, started: event.Event) -> None:
        package = started.data["dispatcher"].py_func.__module__.rpartition(".")[0]
        if package in _CALL_OF_THE_OTHER and not self._has_come:
            self._has_come = True
            _rehearse(_CALL_OF_THE_OTHER[package])

    def on_end(self, _: event.Event) -> None:
        """Nothing waits for the rehearsal. A kernel that it lacks yet is compiled here too."""


@contextmanager
def compiling_beside(has_spare_core: bool) -> Iterator[None]:
    """For work that needs both engines. Nothing starts if the kernels are in the cache."""
    if has_spare_core:
        with event.install_listener("numba:compile", _FirstCompilation()):
            yield
    else:
        yield


@cache
def _rehearse(call: str) -> None:
    """Once for each process, and with this copy of the library."""
    folders = [str(Path(__file__).parents[3]), *filter(None, sys.path)]
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", f"import lanczos_pascal; lanczos_pascal.{call}"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(folders)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    atexit.register(process.kill)
