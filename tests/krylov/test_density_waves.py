"""The limit q → 0 of a density wave, which starts from the current, against very long waves."""

import numpy as np
import pytest

import lanczos_pascal as lp
from lanczos_pascal.measures.diffusion.density_waves import density_waves
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.tables.stored import read_table
from support import CONFIG, ROOT, chain

ISING = {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}
DIMERS = {"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": 0.7, "X1 X2": 0.4, "Y1 Y2": 0.4, "Z0 Z2": 0.3}


def heisenberg(lattice, **density):
    hamiltonian = [{"over": "neighbours", "terms": {"S_i . S_j": 1}}]
    return {"lattice": lattice, "hamiltonian": hamiltonian, "observables": {"o": density}}


@pytest.mark.parametrize(
    ("model", "count"),
    [
        (chain(ISING, ISING), 10),
        (chain(DIMERS, {"Z0": 1, "Z1": 1}, period=2), 7),
        (heisenberg("honeycomb", over="sites", terms={"Sz_i": 1}), 5),
        (heisenberg("honeycomb", over="neighbours", terms={"S_i . S_j": 1}), 4),
        (heisenberg("kagome", over="sites", terms={"Sz_i": 1}), 4),
    ],
)
def test_the_limit_continues_the_long_waves(model, count, tmp_path):
    waves = density_waves(lp.load_model(model), "o", {1e-5: count}, Resources(1), tmp_path)
    (least, limit), (q, wave) = waves.items()
    assert limit[0] / least == pytest.approx(wave[0] / q, rel=1e-8)
    np.testing.assert_allclose(limit[1:], wave[1:], rtol=1e-6)


def test_the_recorded_limit_is_the_energy_current_at_full_length():
    record = ROOT / "results/reference"
    waves = read_table(record / "transport/coefficients.parquet")
    limit = waves.b[waves.q == waves.q.min()].to_numpy()
    current = read_table(record / "coefficients/energy_current.parquet").b.to_numpy()
    assert len(limit) == CONFIG["transport"]["drift_n"]
    np.testing.assert_allclose(limit[1:], current[: len(limit) - 1], rtol=1e-12)
