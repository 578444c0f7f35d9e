"""q differs from -q, x from -x and ω from -ω, and an observable need not be Hermitian."""

import numpy as np
import pytest

import lanczos_pascal as lp
from reference.hot_spins import smoothed
from reference.wick import Chain
from support import chain

RAISING = chain({"Iz0 Iz1": 0.8, "Iz0": 3}, {"I+0": 1})
HANDED = Chain({1: 0.5 + 0j, 6: 0.3j})
HANDED_MODEL = HANDED.written({"z": {"terms": {"Z0": 1}}})


def precession(times):
    """(I+(t)|I+) / (I+|I+) in that model."""
    return np.exp(-3j * times) * np.cos(0.4 * times) ** 2


@pytest.mark.parametrize("method", ["auto", "propagation", "lanczos"])
def test_the_curve_of_a_raising_operator(method):
    table = lp.correlate(RAISING, 6, 0.25, method=method)
    np.testing.assert_allclose(table.phi0, precession(table.t.to_numpy()).real, atol=1e-4)


@pytest.mark.parametrize("backend", ["full", "quspin", "exact"])
def test_typicality_of_a_raising_operator(backend):
    table = lp.dqt(RAISING, "o", 10, 3, 0.5, backend=backend)
    truth = precession(table.t.to_numpy()).real
    assert (abs(table.phi0 - truth) <= 5 * table.phi0_error + 1e-5).all()


def test_its_line_lies_at_positive_frequencies():
    table = lp.spectrum(RAISING, 5, 0.25, omega_min=-5)
    np.testing.assert_allclose(table.spectrum, smoothed(precession, table.omega, 0.25), atol=2e-3)
    assert table.omega[table.spectrum.idxmax()] == 3 and table.omega[0] == -5


def test_one_side_of_an_uneven_spectrum_is_flagged(caplog):
    lp.spectrum(RAISING, 5, 0.5)
    assert "--omega-min" in caplog.text


@pytest.mark.slow
def test_a_list_says_that_it_gives_the_mean_of_both_sides(caplog):
    table = lp.space_time(HANDED_MODEL, n=6, t_max=0.2, dt=0.2)
    assert table.attrs["symmetrized"] and "only the mean" in caplog.text


def test_a_density_that_drifts():
    table = lp.space_time(HANDED_MODEL, t_max=2, dt=2, strings=1000).query("t == 2")
    (truth,) = HANDED.profile([2.0])
    places = table.x.astype(int)
    assert abs(truth[places] - truth[-places]).max() > 0.02
    np.testing.assert_allclose(table.phi0, truth[places], atol=1e-3)


def test_opposite_waves_have_mirrored_spectra():
    table = lp.structure_factor(HANDED_MODEL, None, None, 3, 1, omega_min=-3, q=[1, -1])
    forth, back = (table[table.q == q] for q in (1, -1))
    truth = smoothed(lambda times: HANDED.wave(1, times), forth.omega, 1)
    assert abs(truth - truth[::-1]).max() > 0.01
    np.testing.assert_allclose(forth.spectrum, truth, atol=3e-3)
    np.testing.assert_allclose(back.spectrum, truth[::-1], atol=3e-3)


@pytest.mark.parametrize(
    ("lattice", "q"), [("triangular", "K"), ("square", [1, 0.3]), ("cubic", [0.4, 1, 2])]
)
def test_a_wave_of_bonds_against_its_copy_starts_at_one(lattice, q):
    bonds = {"over": "neighbours", "terms": {"X_i Y_j": 1, "Z_i Z_j": 0.4}}
    model = {"lattice": lattice, "hamiltonian": [bonds]}
    model["observables"] = dict.fromkeys("ab", bonds | {"q": q})
    table = lp.correlate(model, 0.1, 0.1, observable="a", against="b", strings=100)
    assert table.phi0[0] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(("lowest", "remedy"), [(6, "less than omega_max"), (np.nan, "finite")])
def test_a_bad_lowest_frequency(lowest, remedy):
    with pytest.raises(lp.UserError, match=remedy):
        lp.spectrum(RAISING, 5, 0.5, omega_min=lowest)


def test_two_real_waves_of_one_cell_do_not_share_their_signs():
    """Along a ladder, both have the same phase from cell to cell."""
    groups = [{"over": "neighbours", "terms": {"Sz_i Sz_j": "x^2 + 2*y^2"}}]
    observables = {"x": {"over": "sites", "terms": {"Sx_i": 1}}}
    model = {"lattice": "ladder", "hamiltonian": groups, "observables": observables}
    table = lp.structure_factor(model, "x", None, 3, 0.5, q=[[0, 0], [0, np.pi]])
    exact = smoothed(lambda t: np.cos(t / 2) ** 2 * np.cos(t), np.arange(7) / 2, 0.5)
    np.testing.assert_allclose(table.spectrum, np.tile(exact, 2), atol=1e-4)
