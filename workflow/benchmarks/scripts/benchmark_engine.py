"""The Lanczos engine beside pauliengine, and its time per generated term."""

import math
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lanczos_pascal import UserError, save
from lanczos_pascal.api.load_model import repeating_model
from lanczos_pascal.krylov import LanczosRun, lanczos_coefficients
from lanczos_pascal.model import Model, PauliSum
from lanczos_pascal.paper.pipeline.job import logged
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.tables.stored import described

RIVAL_COUNT = 22
RING = 26
"""The rival's ring, which that many coefficients do not yet feel."""


def ours(model: Model, count: int, threads: int, repeats: int) -> tuple[float, LanczosRun]:
    """The fastest of several runs, set-up included."""
    (observable,), runs = model.observables.values(), []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder, muted("lanczos_pascal.krylov"):
            started = time.perf_counter()
            run = lanczos_coefficients(model, observable, count, Resources(threads), Path(folder))
            runs.append((time.perf_counter() - started, run))
    return min(runs, key=lambda timed: timed[0])


def theirs(model: Model) -> tuple[float, list[float]]:
    """The same recurrence on a ring. Only the library's own arithmetic is timed."""
    import pauliengine

    def summed(terms: PauliSum, q: float) -> Any:
        return pauliengine.QubitHamiltonian(
            [
                pauliengine.PauliString(
                    value * math.cos(q * k), {(s.x + k) % RING: a for s, a in string}
                )
                for k in range(RING)
                for string, value in terms.items()
            ]
        )

    def norm(operator: Any) -> float:
        return float(np.linalg.norm([string.coeff for string in operator.paulistrings()]))

    (observable,) = model.observables.values()
    hamiltonian = summed(model.hamiltonian, 0)
    current = summed(observable.terms, observable.q[0])
    previous = None
    size = norm(current)
    b = list[float]()
    seconds = 0.0
    for _ in range(RIVAL_COUNT):
        started = time.perf_counter()
        current = current * (1 / size)
        new = hamiltonian.commutator(current)
        new = new if previous is None else new + previous * -size
        seconds += time.perf_counter() - started
        previous, current, size = current, new, norm(new)
        b.append(size)
    return seconds, b


with logged() as snakemake:
    if not find_spec("pauliengine"):
        raise UserError("pauliengine is missing. Run `make benchmarks`, which installs it.")
    model = repeating_model(snakemake.params.model)
    threads = snakemake.threads
    ours(model, 5, threads, 1)  # compiles
    short_seconds, short = ours(model, RIVAL_COUNT, threads, 9)
    rival_seconds, rival_b = theirs(model)
    (one, _) = ours(model, 40, 1, 2)
    (many, run) = ours(model, 40, threads, 2)
    per_term = [1e9 * threads * run.seconds[n - 1] / run.terms[n - 1] for n in range(30, 41)]
    rows = [
        (f"pauliengine, ring of {RING}, n = {RIVAL_COUNT} (s)", rival_seconds, ""),
        (f"this engine, n = {RIVAL_COUNT} (s)", short_seconds, ""),
        ("speed-up over pauliengine", rival_seconds / short_seconds, "at least 500"),
        ("largest relative difference", abs(np.divide(short.b, rival_b) - 1).max(), "below 1e-9"),
        ("n = 40, 1 thread (s)", one, ""),
        (f"n = 40, {threads} threads (s)", many, "at most 60"),
        (f"speed-up from {threads} threads", one / many, "at least 1.7 from 2"),
        *((f"per term at n = {n} (core-ns)", per_term[n - 30], "flat") for n in range(30, 41, 2)),
    ]
    table = pd.DataFrame(rows, columns=["quantity", "value", "target"])
    save(described(table, "benchmark", settings={"threads": threads}), snakemake.output[0])
