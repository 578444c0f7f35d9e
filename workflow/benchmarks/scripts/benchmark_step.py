"""One Chebyshev step of the full backend, beside a streaming pass and QuSpin."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from quspin.basis import spin_basis_general
from quspin.operators import quantum_LinearOperator

from lanczos_pascal import save
from lanczos_pascal.api.load_model import repeating_model
from lanczos_pascal.model.algebra.masks import Paulis
from lanczos_pascal.paper.pipeline.job import logged
from lanczos_pascal.tables.stored import described
from lanczos_pascal.typicality.operators.matrices import quspin_terms
from lanczos_pascal.typicality.operators.products import PauliOperator, Update
from lanczos_pascal.typicality.operators.vectors import VectorPool, new_vector
from lanczos_pascal.typicality.systems.periodic import System


def median_seconds(repeats: int, *actions: Callable[[], object]) -> list[float]:
    """The actions take turns, so that a busy spell of the machine hits them alike."""
    seconds = np.empty((repeats + 1, len(actions)))
    for index in np.ndindex(seconds.shape):
        started = time.perf_counter()
        actions[index[1]]()
        seconds[index] = time.perf_counter() - started
    return list(np.median(seconds[1:], axis=0))  # the first round compiles and touches memory


def step_seconds(spins: int, pool: VectorPool, *sums: Paulis) -> list[float]:
    """Seconds for y = 2Hx - y on real vectors, for each H. With no terms it is a streaming pass."""
    length = 1 << spins
    x = new_vector(length, np.float32)
    y = new_vector(length, np.float32)
    pool.randomise(x, length, [0], real=True)
    update = Update(x, y, y, (0.04, -0.2, -1))
    operators = [PauliOperator(terms, length, np.float32, pool) for terms in sums]
    return median_seconds(9, *(partial(operator.update, update) for operator in operators))


with logged() as snakemake:
    model = repeating_model(snakemake.params.model)
    pool = VectorPool(snakemake.threads)
    exchange = repeating_model(
        model.source | {"hamiltonian": {"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": 1.5}}
    )
    chains = [System(chain, 28).hamiltonian for chain in (model, exchange)]
    large, xxz, streaming = step_seconds(28, pool, *chains, {})
    system = System(model, 24)
    (small,) = step_seconds(24, pool, system.hamiltonian)
    operator = quantum_LinearOperator(
        quspin_terms(system.hamiltonian, 24),
        basis=spin_basis_general(24, pauli=1),
        dtype=np.float32,
        check_symm=False,
        check_herm=False,
        check_pcon=False,
    )
    vector = np.ones(1 << 24, np.float32)
    (rival,) = median_seconds(3, lambda: operator.dot(vector))
    rows = [
        ("step at L = 28 (s)", large, ""),
        ("streaming pass at L = 28 (s)", streaming, ""),
        ("step over streaming pass", large / streaming, "at most 2.5"),
        ("XXZ step over Ising step", xxz / large, "at most 1.5"),
        ("step at L = 24 (s)", small, ""),
        ("quantum_LinearOperator at L = 24 (s)", rival, ""),
        ("speed-up over QuSpin", rival / small, "at least 60"),
    ]
    table = pd.DataFrame(rows, columns=["quantity", "value", "target"])
    save(
        described(table, "benchmark", settings={"threads": snakemake.threads}), snakemake.output[0]
    )
