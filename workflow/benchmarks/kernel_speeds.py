"""The time of each kernel of the propagation for one unit of its work, beside its target."""

from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
from numba.core.registry import CPUDispatcher

from benchmarks.held_out_scores import with_seconds
from benchmarks.speed import Case, cases
from lanczos_pascal.propagation import rounds
from lanczos_pascal.propagation.evolution import Evolved, evolve
from lanczos_pascal.propagation.problem import Problem
from lanczos_pascal.propagation.space import Space
from lanczos_pascal.typicality.kernels.machine_code import Function

STRINGS = 100_000
_WARMING_STRINGS = 1000
_NANOSECOND = 1e-9


class Target(NamedTuple):
    """For each unit of work, in all rounds of a run."""

    unit: str
    nanoseconds: float


TARGETS = {
    "index.identify": Target("string", 250),
    "index.insert": Target("string", 30),
    "links.find": Target("link", 150),
    "exchange.deal": Target("link", 10),
    "exchange.collect": Target("link", 5),
    "links.count_links": Target("link", 5),
    "links.sort_rows": Target("string", 15),
    "links.fill_rows": Target("link", 15),
    "steps.steps": Target("link and step", 1.2),
    "candidates.inflow": Target("link", 5),
    "candidates.survey": Target("string", 100),
    "candidates.propose": Target("string", 600),
    "candidates.add_up": Target("string", 30),
    "shells.write_out": Target("string", 200),
    "shells.deepen": Target("string", 100),
    "shells.copy_strings": Target("string", 50),
}
"""A link counts once in each direction, and a step visits half of them."""


def kernel_seconds(call: Callable[[], float]) -> tuple[dict[str, float], float]:
    """The time within each kernel during a call on one thread, and the call's own seconds.

    Only the kernels are clocked, since a profiler would slow all the rest down.
    """
    seconds: dict[str, float] = defaultdict(float)

    def clocking(kind: type, name_of: Callable[[Any], str]) -> AbstractContextManager[object]:
        run = kind.__call__

        def clocked(kernel: Any, *arguments: Any, **named: Any) -> object:
            result, taken = with_seconds(run, kernel, *arguments, **named)
            seconds[name_of(kernel)] += taken
            return result

        return mock.patch.object(kind, "__call__", clocked)

    with clocking(CPUDispatcher, _name), clocking(Function, lambda _: "generated code"):
        return seconds, call()


def _name(kernel: CPUDispatcher) -> str:
    return f"{kernel.__module__.rpartition('.')[-1]}.{kernel.__name__}"


def kernel_table(examples: Path) -> pd.DataFrame:
    """Nanoseconds for each kernel and case."""
    columns = {
        name: _nanoseconds(case) for name, case in cases(examples).items() if case.strings > STRINGS
    }
    targets = {
        "kernel": [f"`{name}`" for name in TARGETS],
        "for each": [target.unit for target in TARGETS.values()],
        "target": [target.nanoseconds for target in TARGETS.values()],
    }
    return pd.DataFrame(targets | columns)


def _nanoseconds(case: Case) -> list[float]:
    work: Counter[str] = Counter()

    def counted(problem: Problem, space: Space, *settings: Any) -> tuple[Evolved, float]:
        evolved, margin = evolve(problem, space, *settings)
        links = int(np.count_nonzero(space.rows.values))
        visits = links // 2 * len(evolved.lines[0])
        work.update({"string": len(space), "link": links, "link and step": visits})
        return evolved, margin

    case.timed(threads=1, strings=_WARMING_STRINGS)
    with mock.patch.object(rounds, "evolve", counted):
        seconds, _ = kernel_seconds(lambda: case.timed(threads=1, strings=STRINGS))
    return [
        float(f"{seconds.get(name, 0) / work[target.unit] / _NANOSECOND:.2g}")
        for name, target in TARGETS.items()
    ]
