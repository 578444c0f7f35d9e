"""How the propagation uses threads: measured on two, and projected to a cluster's node.

The projection times every task on one thread, and hands the tasks of each stage to the next free
core. It knows neither the memory's bandwidth nor the waiting for Python's lock.
"""

import heapq
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.held_out_scores import load_kernels, timed, timed_call, with_seconds
from benchmarks.kernel_speeds import kernel_seconds
from benchmarks.speed import cases
from lanczos_pascal import structure_factor
from lanczos_pascal.propagation.series import Series
from lanczos_pascal.runtime.pool import BoundedPool

NODE_CORES = (16, 64)
STRINGS = 1_000_000
REALISATIONS = 32
STRINGS_OF_A_REALISATION = 25_119
_POWDER: dict[str, Any] = {
    "powder": np.linspace(0.2, 3, 15).tolist(),
    "omega_max": 30,
    "resolution": 8,
    "strings": 100_000,
    "method": "propagation",
}
_RANDOM_CHAIN = {
    "lattice": "chain",
    "hamiltonian": [
        {"over": "neighbours", "terms": {"S_i . S_j": 1}},
        {"over": "sites", "terms": {"Sz_i": "random(-1, 1)"}},
    ],
    "observables": {"spin": {"local": True, "terms": {"Z0": 1}}},
}


class _Stages(ExitStack):
    """While it is entered, it notes the seconds of the tasks that could run side by side."""

    def __init__(self) -> None:
        super().__init__()
        self.tasks: list[list[float]] = []
        share_out, advance = BoundedPool.map, Series._advance

        def timed_map(pool: BoundedPool, work: Callable[..., Any], tasks: Sequence[Any]) -> Any:
            if len(tasks) <= 1:
                return share_out(pool, work, tasks)
            results, seconds = zip(*(with_seconds(work, task) for task in tasks), strict=True)
            self.tasks.append(list(seconds))
            return list(results)

        def timed_steps(series: Series, state: Any, batch: slice, *plan: np.ndarray) -> Any:
            sums, seconds = with_seconds(advance, series, state, batch, *plan)
            windows = plan[0][batch]
            at_once = windows.clip(max=series.most_threads)
            share = seconds / max(1, windows.sum())
            for count, threads in zip(windows, at_once, strict=True):
                self.tasks.append([share * count / max(1, threads)] * threads)
            return sums

        self.enter_context(mock.patch.object(BoundedPool, "map", timed_map))
        self.enter_context(mock.patch.object(Series, "_advance", timed_steps))

    def saved_seconds(self, cores: int) -> float:
        """On so many cores, against one."""
        return sum(sum(stage) - _duration(stage, cores) for stage in self.tasks)

    @property
    def shared_seconds(self) -> float:
        """In which more than one thread had work."""
        return sum(sum(stage) for stage in self.tasks if len(stage) > 1)


def _duration(tasks: Sequence[float], cores: int) -> float:
    free_at = [0.0] * cores
    for seconds in tasks:
        heapq.heapreplace(free_at, free_at[0] + seconds)
    return max(free_at)


def thread_table(examples: Path) -> pd.DataFrame:
    """Two large runs, and many small ones."""

    def realisations(threads: int) -> float:
        options = {"samples": REALISATIONS, "strings": STRINGS_OF_A_REALISATION, "threads": threads}
        return timed(_RANDOM_CHAIN, 10, 0.1, **options)[1]

    def powder(threads: int) -> float:
        model = examples / "crystals/spinel.yaml"
        return timed_call(structure_factor, model, threads=threads, **_POWDER)[1]

    load_kernels()
    rows = []
    for name in ("the paper's chain", "square Heisenberg"):
        call = partial(cases(examples)[name].timed, strings=STRINGS)
        rows.append({"case": name} | _measured(call) | _projected(call))
    rows.append({"case": f"{REALISATIONS} realisations"} | _measured(realisations))
    rows.append({"case": "a powder"} | _measured(powder))
    return pd.DataFrame(rows)


def _measured(call: Callable[[int], float]) -> dict[str, float]:
    """call(threads) returns its seconds."""
    one, two = (min(call(threads), call(threads)) for threads in (1, 2))
    in_kernels, whole = kernel_seconds(partial(call, 1))
    return {
        "seconds": one,
        "speed-up on 2": round(one / two, 2),
        "share_outside_kernels": 1 - sum(in_kernels.values()) / whole,
    }


def _projected(call: Callable[[int], float]) -> dict[str, float]:
    with _Stages() as stages:
        whole = call(1)
    return {"serial_share": 1 - stages.shared_seconds / whole} | {
        f"projected on {cores}": round(whole / (whole - stages.saved_seconds(cores)), 1)
        for cores in NODE_CORES
    }
