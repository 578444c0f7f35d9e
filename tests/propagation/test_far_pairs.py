"""`over: pairs` with no `within`, against closed forms that have the pairs at all distances."""

import numpy as np
import pytest

import lanczos_pascal as lp

MODES = 4096
WAVE_NUMBERS = 2 * np.pi * np.arange(MODES) / MODES
LIMITS = {"strings": 1000, "threads": 1}
ROUNDING = 1e-5


def paired(terms, observable, lattice="chain", others=(), **keys):
    hamiltonian = [{"over": "pairs", "terms": terms}, *others]
    return {"lattice": lattice, "hamiltonian": hamiltonian, "observables": {"o": observable}} | keys


def assert_holds(table, column, truth, widest):
    error, band = abs(table[column].to_numpy() - truth), table[f"{column}_error"].to_numpy()
    assert (error <= band + ROUNDING).all()
    assert band.max() < widest * abs(truth).max()


@pytest.mark.parametrize("seed", range(12))
def test_an_ising_spin_dephases_in_the_field_of_all_others(seed):
    """With any size of spin, on one or two dimensions, in a field, and in units."""
    rng = np.random.default_rng(seed)
    dimension, spin = 1 + seed % 2, rng.choice([0.5, 1, 1.5])
    power, field = dimension * rng.uniform(1.2, 2.5), rng.uniform(0.5, 2)
    observable = {"over": "sites", "terms": {"Sx_i": 1}}
    others = [{"over": "sites", "terms": {"Sz_i": field}}]
    lattice = ["chain", "square"][dimension - 1]
    model = paired({"Sz_i Sz_j": f"1/r^{power}"}, observable, lattice, others, spin=spin)
    unit = 1
    if seed % 3 == 0:
        model["units"], unit = "kHz", 2e-3 * np.pi
    curve = lp.correlate(model, 2 / spin / unit, 0.1 / spin / unit, **LIMITS)

    reach = [20_000, 150][dimension - 1]
    lengths = np.linalg.norm(np.indices([2 * reach + 1] * dimension) - reach, axis=0).ravel()
    times = unit * curve.t.to_numpy()
    phases = np.outer(times, lengths[lengths > 0] ** -power)
    factors = np.mean([np.cos(m * phases) for m in np.arange(-spin, spin + 1)], axis=0)
    assert_holds(curve, "phi0", np.cos(field * times) * factors.prod(axis=1), widest=0.2)


def hopping(seed, observable):
    """Free fermions at some filling, and their energies."""
    rng = np.random.default_rng(seed)
    power, filling = rng.uniform(2.2, 4), rng.uniform(0.2, 0.8)
    terms = {"cdag_i c_j + h.c.": f"0.5/r^{power}"}
    distances = np.arange(1, MODES // 2)
    energies = np.cos(np.outer(WAVE_NUMBERS, distances)) @ distances**-power
    return paired(terms, observable, fermions="spinless", filling=filling), energies


@pytest.mark.parametrize("seed", range(4))
def test_a_fermion_hops_to_all_distances(seed):
    model, energies = hopping(seed, {"over": "sites", "terms": {"n_i": 1}})
    table = lp.space_time(model, t_max=1, dt=0.5, **LIMITS)
    amplitudes = np.exp(1j * (np.outer(table.x, WAVE_NUMBERS) - np.outer(table.t, energies)))
    assert_holds(table, "phi0", abs(amplitudes.mean(axis=1)) ** 2, widest=0.05)


@pytest.mark.parametrize("seed", range(4, 8))
def test_the_spectra_of_their_waves_have_the_whole_band(seed):
    model, energies = hopping(seed, {"over": "sites", "terms": {"n_i": 1}})
    steps, width = [MODES // 16, MODES // 2], 2.0
    table = lp.structure_factor(
        model, omega_max=3, d_omega=0.5, q=WAVE_NUMBERS[steps].tolist(), resolution=width, **LIMITS
    )
    gaps = np.array([np.roll(energies, -step) - energies for step in steps])
    deviation = width / np.sqrt(8 * np.log(2))
    offsets = (table.omega.unique()[:, None] - gaps[:, None]) / deviation
    truth = np.sqrt(2 * np.pi) / deviation * np.exp(-(offsets**2) / 2).mean(axis=2)
    assert_holds(table, "spectrum", truth.ravel(), widest=0.05)


@pytest.mark.parametrize("power", [3, 4])
def test_the_conductivity_has_the_weight_of_all_currents(power):
    """∫ T σ dω/π = (J|J), which is Σ (J r)²/8 for an exchange J between spins 1/2."""
    others = [{"over": "sites", "terms": {"Sz_i": 0.4}}]
    model = paired({"S_i . S_j": f"1/r^{power}"}, {"terms": {"Sz0": 1}}, others=others)
    table = lp.conductivity(model, "o", 12, 2, **LIMITS)
    weight, doubt = (2 * np.trapezoid(table[name], table.omega) for name in table.columns[1:])
    truth = np.pi / 8 * (np.arange(1, 10**6) ** (2.0 - 2 * power)).sum()
    assert abs(weight + table.attrs["drude_weight"] - truth) <= doubt < 0.5 * truth


def test_an_area_has_the_far_pairs_in_its_band():
    model = paired({"Z_i Z_j": "1/r"}, {"local": True, "terms": {"X0": 1}})
    found = lp.area(model, **LIMITS).attrs
    times = np.linspace(0, 10, 1001)
    curve = (np.cos(2 * np.outer(times, 1 / np.arange(1, 20_000))) ** 2).prod(axis=1)
    assert abs(found["area"] - np.trapezoid(curve, times)) <= found["area_error"] < 0.02


MODEL = paired({"S_i . S_j": "1/r^3"}, {"over": "sites", "terms": {"Sz_i": 1}})


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (lp.quench, {"observable": "o", "state": "+z"}),
        (lp.correlate, {"temperature": 2}),
        (lp.correlate, {"against": "energy"}),
        (lp.correlate, {"method": "lanczos"}),
        (lp.coefficients, {"observable": "o", "n": 3}),
        (lp.dqt, {"observable": "o", "size": 10, "t_max": 1, "dt": 1}),
        (lp.thermodynamics, {"temperatures": 2}),
        (lp.diffusion, {"observable": "energy"}),
        (lp.diffusion, {"n": 12}),
        (lp.structure_factor, {"observable": "energy", "q": [1]}),
        (lp.space_time, {"n": 4}),
    ],
)
def test_a_question_that_would_lack_them_is_refused(function, arguments):
    with pytest.raises(lp.UserError, match="add `within: 4` to the group"):
        function(MODEL, **arguments)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"hamiltonian": [{"over": "pairs", "terms": {"Z_i Z_j": 1}}]}, "has no limit"),
        ({"hamiltonian": [{"over": "pairs", "terms": {"Z_i Z_j": "r^-0.6"}}]}, "most of"),
        ({"where": "x > 0"}, "lattice that repeats"),
        ({"observables": {"o": {"over": "pairs", "terms": {"Z_i Z_j": "r^-3"}}}}, "only the"),
    ],
)
def test_other_pairs_need_a_cut_off(changes, cause):
    with pytest.raises(lp.UserError, match=f"{cause}.*`within`"):
        lp.load_model(MODEL | changes)


def test_a_rotating_frame_would_leave_them_behind():
    others = [{"over": "sites", "terms": {"Sz_i": 5}}]
    model = paired({"S_i . S_j": "1/r^3"}, {"terms": {"Sx0": 1}}, others=others)
    with pytest.raises(lp.UserError, match="add `within: 4`"):
        lp.correlate(model, rotating_frame=True)
