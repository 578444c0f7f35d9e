"""One Chebyshev step of the full backend, beside a streaming pass and QuSpin."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from quspin.basis import spin_basis_general
from quspin.operators import quantum_LinearOperator

from lanczos_pascal import load_model, save
from lanczos_pascal.pipeline.job import logged
from lanczos_pascal.tables.stored import described
from lanczos_pascal.typicality.matrices import quspin_terms
from lanczos_pascal.typicality.operators import PauliOperator
from lanczos_pascal.typicality.system import System
from lanczos_pascal.typicality.vectors import Team, new_vector


def median_seconds(repeats: int, *actions: Callable[[], object]) -> list[float]:
    """The actions take turns, so that a busy spell of the machine hits them alike."""
    seconds = np.empty((repeats + 1, len(actions)))
    for index in np.ndindex(seconds.shape):
        started = time.perf_counter()
        actions[index[1]]()
        seconds[index] = time.perf_counter() - started
    return list(np.median(seconds[1:], axis=0))  # the first round compiles and touches memory


def step_and_stream(system: System, team: Team) -> list[float]:
    """Seconds for y = 2Hx - y and for y = 2x - y. The second is the kernel with no terms."""
    length = 1 << system.spins
    x, y = new_vector(length), new_vector(length)
    team.randomise(x, length, [0])
    y[:] = 0
    step, stream = (PauliOperator(terms, length, team) for terms in (system.hamiltonian, {}))
    return median_seconds(
        9, lambda: step.apply(x, y, (0.04, -0.2, -1)), lambda: stream.apply(x, y, (0, 2, -1))
    )


with logged() as snakemake:
    model, team = load_model(snakemake.params.model), Team(snakemake.threads)
    large, streaming = step_and_stream(System(model, 28), team)
    system = System(model, 24)
    small, _ = step_and_stream(system, team)
    operator = quantum_LinearOperator(
        quspin_terms(system.hamiltonian, 24),
        basis=spin_basis_general(24, pauli=1),
        dtype=np.float32,
        check_symm=False,
        check_herm=False,
        check_pcon=False,
    )
    vector = np.ones(1 << 24, np.complex64)
    (rival,) = median_seconds(3, lambda: operator.dot(vector))
    rows = [
        ("step at L = 28 (s)", large, ""),
        ("streaming pass at L = 28 (s)", streaming, ""),
        ("step over streaming pass", large / streaming, "at most 6"),
        ("step at L = 24 (s)", small, ""),
        ("quantum_LinearOperator at L = 24 (s)", rival, ""),
        ("speed-up over QuSpin", rival / small, "at least 60"),
    ]
    table = pd.DataFrame(rows, columns=["quantity", "value", "target"])
    save(
        described(table, "benchmark", settings={"threads": snakemake.threads}), snakemake.output[0]
    )
