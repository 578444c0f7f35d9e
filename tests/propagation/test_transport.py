"""D, areas, spectra, C(x, t) and S(q, ω) of a model with no n, against closed forms."""

import numpy as np
import pytest
import yaml
from scipy.integrate import quad
from scipy.special import j0, jv

import lanczos_pascal as lp
from benchmarks.transport_checks import ANOMALOUS, DIFFUSIVE
from lanczos_pascal.cli import main
from lanczos_pascal.measures.fourier_transform import bohman_window
from lanczos_pascal.tables.stored import read_table
from support import ROOT, chain, paper_model

HOPPING = {"X0 X1": 0.25, "Y0 Y1": 0.25}
GAUSSIAN = chain({"X0 X1": 1, "Y0 Y1": 1}, {"X0": 1})  # C(t) = exp(-4t²)
TILTED = {"Z0 Z1": 1, "X0": 1.2, "Z0": 0.7}


def test_the_published_diffusion_constant_of_the_tilted_chain_lies_in_the_interval():
    found = lp.diffusion(DIFFUSIVE["tilted Ising chain"], tolerance=0.05).attrs
    low, high = found["interval"]
    assert found["verdict"] == "diffusive" and low < 1.446 < high < 1.11 * low


def test_the_ladder_follows_the_current_of_typicality():
    """Its limit is disputed. Up to the times that a cluster reaches, D(t) is not."""
    current = read_table(ROOT / "results/corpus/xx_ladder.parquet")
    current = current[current.observable == "current:Z"]
    # That ladder is written in Pauli matrices, so its time runs four times as fast.
    time, weight = 4 * current.t.max(), 1 / 2
    table = lp.diffusion(DIFFUSIVE["XX ladder"], strings=16_000)
    expected = weight * 4 * np.trapezoid(current.phi0, current.t)
    assert np.interp(time, table.t, table.diffusion) == pytest.approx(expected, rel=0.01)


def test_the_running_integral_is_that_of_typicality():
    current = read_table(ROOT / "results/reference/typicality/cases/energy_current.parquet")
    expected = 2 * 1.05**2 / (1 + 1.05**2 + 0.5**2) * np.trapezoid(current.phi0, current.t)
    table = lp.diffusion(paper_model("fast_mode"), strings=40_000)
    assert np.interp(14, table.t, table.diffusion) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("name", ANOMALOUS)
@pytest.mark.parametrize("strings", [1000, 16_000])
def test_ballistic_and_superdiffusive_transport_is_never_called_diffusive(name, strings):
    found = lp.diffusion(ANOMALOUS[name], strings=strings).attrs
    integrable = name in ("spin, Δ = 0.5", "spin, Δ = 1")
    assert found["verdict"] == ("undecided" if integrable else "not diffusive")
    assert found["interval"] is None and found["diffusion_constant"] is None
    assert ("D(t)" if integrable else "spreads ballistically") in found["reason"]


@pytest.mark.slow
def test_a_localised_density_gets_no_interval():
    """The second leg is frozen, so the first is a free chain in random fields."""
    bonds = {"Sx(0,0) Sx(1,0) + Sy(0,0) Sy(1,0)": 1, "Sz(0,0) Z(0,1)": 0.35}
    found = lp.diffusion(chain(bonds, {"Z(0,0)": 1}) | {"lattice": "ladder"}, strings=4000).attrs
    assert found["verdict"] != "diffusive" and found["interval"] is None


def test_the_energy_in_a_field_has_two_modes():
    """The field changes no current, so the modes are the bare energy and the magnetisation."""
    bare = HOPPING | {"Sz0 Sz1": 1.6, "Sz0 Sz2": 0.4}
    in_field = bare | {"Sz0": 2}
    table = lp.diffusion(chain(in_field, in_field), strings=16_000)
    found = table.attrs
    assert found["verdict"] == "several modes" and found["diffusion_constant"] is None
    energy, spin = found["modes"]
    squares = [2 * 0.25**2 + 0.4**2 + 0.1**2, 1.0]
    assert [energy["weight"], spin["weight"]] == pytest.approx(np.divide(squares, sum(squares)))
    assert spin["terms"] == pytest.approx({"Z0": 1})
    own = [lp.diffusion(chain(bare, terms), strings=16_000) for terms in (bare, {"Z0": 1})]
    whole, fast, slow = (np.interp(5, part.t, part.diffusion) for part in (table, *own))
    assert whole == pytest.approx(energy["weight"] * fast + spin["weight"] * slow, rel=0.01)
    assert fast > 2 * slow


def test_the_peak_of_a_ballistic_current_is_unresolved(caplog):
    model = chain(HOPPING | {"Sz0 Sz1": 0.4}, {"X0 Y1 - Y0 X1": 1})
    table = lp.spectrum(model, 2, 0.1, strings=10_000)
    assert "is unresolved" in caplog.text and not table.attrs["applicable"]
    assert np.isinf(table.spectrum_error[0]) and np.isfinite(table.spectrum_error.iloc[-1])


@pytest.mark.parametrize("function", [lp.spectrum, lp.structure_factor])
def test_a_wide_band_of_a_spectrum_is_warned_of(function, caplog):
    table = function(chain(TILTED, {"Y0": 1}), omega_max=8, d_omega=0.25, strings=100)
    assert table.attrs["band"] > 0.05 and "Allow more strings" in caplog.text


def test_the_direction_picks_one_component_of_the_tensor():
    """The lattice is stretched by 2 along y, which multiplies D there by 4."""
    bonds = {f"{a}(0,0) {a}({step})": 1 for a in "XY" for step in ("1,0", "0,1")}
    model = chain(bonds, {"Z(0,0)": 1}) | {"lattice": {"vectors": [[1, 0], [0, 2]]}}
    found = {
        str(direction): lp.diffusion(model, direction=direction, strings=4000)
        for direction in (None, "y", [1, 1])
    }
    along_x, along_y, between = (table.diffusion.iloc[-1] for table in found.values())
    assert along_y == pytest.approx(4 * along_x, rel=0.02)
    assert between == pytest.approx(2.5 * along_x, rel=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lp.diffusion(GAUSSIAN), "is not conserved"),
        (lambda: lp.diffusion(DIFFUSIVE["XX ladder"], direction="y"), "does not extend along"),
        (lambda: lp.diffusion(DIFFUSIVE["XY, square"], direction=[1]), "each vector in full"),
        (lambda: lp.diffusion(DIFFUSIVE["XX ladder"], n=12, seconds=5), "`seconds` is for a model"),
        (lambda: lp.diffusion(DIFFUSIVE["XX ladder"], q_max=0.3), "`q_max` is for a fixed"),
        (lambda: lp.structure_factor(GAUSSIAN, q=[1, "2/2"]), "listed twice"),
        (lambda: lp.structure_factor(DIFFUSIVE["XY, square"], q=[1, 0]), "each vector in full"),
        (lambda: lp.spectrum([1, 2, 3]), "needs `omega_max`"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(lp.UserError, match=message):
        call()


@pytest.mark.parametrize("method", ["auto", "lanczos"])
def test_the_area_and_the_spectrum_of_a_gaussian(method):
    found = lp.area(GAUSSIAN, method=method, strings=10_000).attrs
    assert abs(found["area"] - np.sqrt(np.pi) / 4) <= found["area_error"] + 1e-6 < 0.03
    table = lp.spectrum(GAUSSIAN, method=method, strings=10_000)
    exact = np.sqrt(np.pi) / 2 * np.exp(-(table.omega**2) / 16)
    assert (abs(table.spectrum - exact) <= table.spectrum_error + 1e-6).all()
    assert table.spectrum_error.max() < 0.05 and exact.iloc[-1] < 0.01


def test_a_spectrum_with_a_plateau_keeps_its_sum_rule():
    table = lp.spectrum(chain(TILTED, {"X0": 1}), 30, 0.05, strings=2500)
    plateau = 1.2**2 / (1 + 1.2**2 + 0.7**2)
    assert table.attrs["plateau"] == pytest.approx(plateau) and (table.spectrum >= 0).all()
    total = np.trapezoid(table.spectrum, table.omega) / np.pi
    assert total == pytest.approx(1 - plateau, abs=1e-3)
    assert lp.area(chain(TILTED, {"X0": 1})).attrs["diverges"]


def test_a_slow_tail_makes_the_spectrum_diverge():
    model = chain(TILTED, TILTED, local=True)
    table = lp.spectrum(model, 10, 0.5, strings=1000)
    assert np.isinf(table.spectrum[0]) and np.isfinite(table.spectrum[1:]).all()
    assert table.attrs["resolution"] == 0.5 and lp.area(model).attrs["diverges"]


def test_a_line_is_smoothed_over_one_step():
    table = lp.spectrum(chain({"Z0": 1.5}, {"X0": 1}), 6, 0.25)
    assert table.omega[table.spectrum.idxmax()] == 3 and (table.spectrum >= 0).all()
    assert np.trapezoid(table.spectrum, table.omega) / np.pi == pytest.approx(1, abs=1e-3)


def test_a_free_spin_spreads_as_bessel_functions_say():
    table = lp.space_time(chain(HOPPING, {"Z0": 1}), t_max=6, dt=0.5, tolerance=1e-3)
    assert (abs(table.phi0 - jv(table.x, table.t) ** 2) <= table.phi0_error).all()
    assert table.attrs["stopped_by"] == "tolerance"
    np.testing.assert_allclose(table.groupby("t").phi0.sum(), 1, atol=1e-12)
    np.testing.assert_allclose(table.attrs["width"], table.t.unique() / np.sqrt(2), atol=5e-3)


def test_on_the_square_lattice_the_origin_holds_the_curve_of_one_spin():
    model = DIFFUSIVE["Heisenberg, square"]
    table = lp.space_time(model, t_max=1.5, dt=0.25, strings=1600)
    one_spin = model | {"observables": {"o": {"local": True, "terms": {"Z(0,0)": 1}}}}
    exact = lp.correlate(lp.coefficients(one_spin, "o", 7), 1.5, 0.25)
    origin = table[(table.x == 0) & (table.y == 0)]
    np.testing.assert_allclose(origin.phi0, exact.phi0, atol=5e-3)
    np.testing.assert_allclose(table.groupby("t").phi0.sum(), 1, atol=1e-12)


def test_the_structure_factor_at_chosen_wave_numbers():
    table = lp.structure_factor(chain(HOPPING, {"Z0": 1}), omega_max=8, d_omega=0.5, q=[0, 1, "pi"])
    assert table.q.unique().tolist() == [0, 1, np.pi] and table.attrs["static"] == [1, 1, 1]
    for q, wave in table.groupby("q"):

        def windowed(t, q=q):
            return 2 * j0(2 * t * np.sin(q / 2)) * bohman_window(t / (4 * np.pi))

        exact = [quad(windowed, 0, 4 * np.pi, weight="cos", wvar=w)[0] for w in wave.omega]
        assert (abs(wave.spectrum - exact) <= wave.spectrum_error + 1e-4).all()
        assert np.trapezoid(wave.spectrum, wave.omega) / np.pi == pytest.approx(1, abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "grid"),
    [(lp.space_time, {"t_max": 2, "dt": 1}), (lp.structure_factor, {"omega_max": 8, "d_omega": 1})],
)
def test_the_recorded_size_remakes_a_result_of_many_waves_on_any_threads(function, grid):
    model = chain(TILTED, TILTED)
    first = function(model, **grid, tolerance=0.02, threads=2)
    assert first.equals(function(model, **grid, strings=first.attrs["strings"], threads=1))


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ["correlate", "--observable", "cell", "--log", "xy"],
        ["spectrum", "--observable", "cell"],
        ["spectrum", "--observable", "x", "--log", "y"],
        ["spectrum", "--observable", "energy"],
        ["area", "--observable", "x"],
        ["area", "--observable", "y"],
        ["diffusion", "--observable", "energy", "--direction", "x"],
        ["diffusion", "--observable", "energy", "--set", "g=0"],
        ["space-time", "--observable", "energy"],
        ["structure-factor", "--observable", "x", "--q", "pi/2"],
        ["structure-factor", "--observable", "x", "--q", "2", "--q", "1", "--method", "lanczos"],
    ],
)
def test_every_command_saves_and_draws_a_model(words, tmp_path):
    terms = TILTED | {"Z0": "g"}
    observables = {"energy": {"terms": terms}, "cell": {"terms": terms, "local": True}}
    observables |= {letter.lower(): {"terms": {f"{letter}0": 1}} for letter in "XY"}
    model = chain(terms, {}) | {"parameters": {"g": 0.7}, "observables": observables}
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(model))
    files = ["-o", str(tmp_path / "out.parquet"), "--plot", str(tmp_path / "out.png")]
    main([words[0], str(tmp_path / "m.yaml"), *words[1:], "--strings", "400", *files])
    assert read_table(tmp_path / "out.parquet").attrs["method"]
    assert (tmp_path / "out.png").stat().st_size > 20_000
