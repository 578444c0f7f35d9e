"""Edges, clusters, disorder and dilution, against closed forms and dense matrices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import jv

import lanczos_pascal as lp
from benchmarks.closed_forms import dilute_ising_decay
from lanczos_pascal.model import Site
from lanczos_pascal.model.disorder.realisations import Realisation
from reference.hot_spins import smoothed
from support import (
    ROOT,
    chain,
    dense_cross_correlation,
    dense_curve,
    dense_product_state,
    dense_signal,
    dense_sum,
    term_sums,
)

FIELDS = ROOT / "examples/random_fields.yaml"
XX = {"over": "neighbours", "terms": {"Sx_i Sx_j + Sy_i Sy_j": 1}}


def local(hamiltonian, terms, **keys):
    return chain(hamiltonian, terms, local=True) | keys


def terms_of(model, spins, seed=0, sample=0):
    model = lp.load_model(model)
    observable = next(iter(model.observables.values()))
    return Realisation(model, [observable], seed, sample).cluster(spins).terms()


def fields_of(model, spins, letter="Z", **draws):
    terms = terms_of(model, spins, **draws)
    return {s[0][0].x: value for s, value in terms.items() if len(s) == 1 and s[0][1] == letter}


@pytest.mark.parametrize("h", [0.3, 0.6])
def test_the_edge_spin_of_the_ising_chain_keeps_its_plateau(h):
    model = local({"Z0 Z1": 1, "X0": h}, {"Z0": 1}, where="x >= 0")
    curve = lp.correlate(model, 200, 1, tolerance=1e-3)
    assert abs(curve.phi0[curve.t > 150] - (1 - h**2)).max() < 1e-3
    assert curve.attrs["stopped_by"] == "tolerance"


def test_the_patch_follows_a_front_far_beyond_its_first_size():
    """The end of a half-infinite XX chain: X_0 is one Majorana, and decays as 2 J_1(t)/t."""
    curve = lp.correlate(local([XX], {"X0": 1}, where="x <= 0"), 600, 2, tolerance=1e-3)[1:]
    assert abs(curve.phi0 - 2 * jv(1, curve.t) / curve.t).max() < 2e-4


def test_a_cluster_of_eight_spins_gives_the_curve_of_dense_matrices():
    model = {
        "lattice": "square",
        "where": "0 <= x < 4 and 0 <= y <= 1",
        "hamiltonian": [
            {"over": "neighbours", "terms": {"X_i X_j": 1, "Z_i Z_j": "0.5 + 0.1 * x_i"}},
            {"over": "sites", "terms": {"X_i": 0.3, "Z_i": "0.7 * cos(y_i + x_i)"}},
        ],
        "observables": {"o": {"local": True, "terms": {"Z(1,0)": 1}}},
    }
    bonds = [(k, k + 1) for k in (0, 1, 2, 4, 5, 6)] + [(k, k + 4) for k in range(4)]
    terms = [(1, {i: "X", j: "X"}) for i, j in bonds]
    terms += [(0.5 + 0.1 * (i % 4), {i: "Z", j: "Z"}) for i, j in bonds]
    terms += [(0.3, {k: "X"}) for k in range(8)]
    terms += [(0.7 * np.cos(k // 4 + k % 4), {k: "Z"}) for k in range(8)]
    curve = lp.correlate(model, 12, 0.5, strings=1e6, method="propagation")
    exact = dense_curve(dense_sum(terms, 8), dense_sum([(1, {1: "Z"})], 8), curve.t)[0]
    assert curve.attrs["stopped_by"] == "complete"
    assert (abs(curve.phi0 - exact) <= curve.phi0_error).all() and curve.attrs["band"] < 1e-3
    finite = lp.dqt(model, "o", 20, 12, 0.5, backend="exact")
    np.testing.assert_allclose(finite.phi0, exact, atol=1e-9)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(
    term_sums(["0", "1", "2"], most=5), term_sums(["1", "2"]), term_sums(["0", "3"]), st.booleans()
)
def test_any_open_chain_matches_dense_matrices(hamiltonian, o, b, as_quench):
    def matrix(terms, shifts=(0,)):
        strings = [
            (value, {int(factor[1:]) + shift: factor[0] for factor in key.split()})
            for key, value in terms.items()
            for shift in shifts
        ]
        return dense_sum([(v, s) for v, s in strings if min(s) >= 0 and max(s) < 5], 5)

    model = local(hamiltonian, o, where="0 <= x < 5")
    model["observables"]["b"] = {"local": True, "terms": b}
    h, times = matrix(hamiltonian, range(-2, 5)), np.arange(5) * 0.5
    limits = {"strings": 1e5, "method": "propagation"}
    if as_quench:
        exact = dense_signal(h, matrix(o), dense_product_state([(0.48, 0.6, 0.64)] * 5), times)
        found = lp.quench(model, "o", [0.48, 0.6, 0.64], 2, 0.5, **limits).value
        finite = lp.dqt(model, "o", 5, 2, 0.5, state=[0.48, 0.6, 0.64]).value
        np.testing.assert_allclose(finite, exact, atol=1e-4)
    else:
        exact = dense_cross_correlation(h, matrix(o), matrix(b), times)
        found = lp.correlate(model, 2, 0.5, observable="o", against="b", **limits).phi0
    np.testing.assert_allclose(found, exact, atol=1e-4)


def test_a_missing_site_takes_its_whole_key_along():
    """n_i n_j holds fields on both sites. Neither may stay behind at an edge."""
    model = local([{"over": "neighbours", "terms": {"n_i n_j": 4}}], {"X0": 1}, where="x >= 0")
    assert fields_of(model, 4) == {0: 1, 1: 2, 2: 2, 3: 1}


def test_a_quasiperiodic_chain_follows_its_free_fermion():
    fields = {"over": "sites", "terms": {"Sz_i": "0.8 * cos(3.88 * x_i + 1)"}}
    curve = lp.correlate(local([XX, fields], {"Z2": 1}), 20, 0.5, tolerance=1e-3)
    x = np.arange(-60, 61)
    hopping = np.diag(0.8 * np.cos(3.88 * x + 1)) + (abs(x[:, None] - x) == 1) / 2
    energies, modes = np.linalg.eigh(hopping)
    exact = abs(np.exp(1j * np.outer(curve.t, energies)) @ modes[x == 2][0] ** 2) ** 2
    assert (abs(curve.phi0 - exact) <= curve.phi0_error).all() and curve.attrs["band"] < 1e-3


@pytest.mark.parametrize(
    ("coupling", "mean"),
    [
        ("random(-2, 2)", lambda t: np.sinc(2 * t / np.pi)),
        ("normal(0, 1)", lambda t: np.exp(-t * t / 2)),
    ],
)
def test_free_spins_dephase_within_the_band_of_their_sampling(coupling, mean):
    model = local([{"over": "sites", "terms": {"Sz_i": coupling}}], {"X0": 1})
    curve = lp.correlate(model, 5, 0.25, samples=300, seed=3)
    assert (abs(curve.phi0 - mean(curve.t)) <= curve.phi0_error + 1e-5).all()
    assert curve.attrs["sampling_band"] == pytest.approx(1.97 * np.sqrt(0.5 / 300), rel=0.15)
    assert curve.attrs["stopped_by"] == "samples"


def test_dilute_ising_dipoles_decay_as_their_closed_form():
    model = lp.load_model(ROOT / "examples/dilute.yaml", parameters={"flips": 0, "c": 0.02})
    curve = lp.correlate(model, 40, 2, samples=60, strings=1000)
    exact = dilute_ising_decay(curve.t.to_numpy(), 0.02, 5)
    assert (abs(curve.phi0 - exact) <= curve.phi0_error).all()
    assert exact[-1] < 0.3 and curve.attrs["band"] < 0.2


def test_neighbours_too_rare_for_any_sample_still_widen_the_band():
    bonds = [{"over": "neighbours", "terms": {"Z_i Z_j": 1}}]
    curve = lp.correlate(local(bonds, {"X0": 1}, where="random(0, 1) < 0.005"), 2, 0.1, samples=16)
    exact = (1 - 0.005 * (1 - np.cos(2 * curve.t))) ** 2
    assert curve.phi0.min() == pytest.approx(1, abs=1e-5)
    assert (abs(curve.phi0 - exact) <= curve.phi0_error).all()


def test_both_branches_see_the_same_realisations():
    options = {"samples": 3, "seed": 7}
    curve = lp.correlate(FIELDS, 5, 0.25, observable="spin", tolerance=0.003, **options)
    finite = lp.dqt(FIELDS, "spin", 16, 5, 0.25, **options)
    other = lp.dqt(FIELDS, "spin", 12, 5, 0.25, samples=3, seed=8)
    assert abs(curve.phi0 - finite.phi0).max() < 0.008 < abs(curve.phi0 - other.phi0).max() / 5


def test_its_size_remakes_a_mean_on_any_number_of_threads():
    options = {"observable": "spin", "against": "neighbour", "samples": 5}
    first = lp.correlate(FIELDS, 4, 0.25, threads=2, **options)
    again = lp.correlate(FIELDS, 4, 0.25, threads=1, strings=first.attrs["strings"], **options)
    assert first.equals(again)


def test_the_spectrum_of_free_spins_is_the_distribution_of_their_fields():
    model = local([{"over": "sites", "terms": {"Sz_i": "normal(0, 1)"}}], {"X0": 1})
    found = lp.spectrum(model, 5, 0.25, samples=300)
    exact = smoothed(lambda t: np.exp(-t * t / 2), found.omega, 0.25)
    bands = abs(found.spectrum - exact) / (found.spectrum_error + 1e-4)
    assert (bands < 1).mean() > 0.8 and bands.max() < 1.5
    assert found.spectrum_error.max() < 0.8


def test_no_band_of_few_samples_is_wider_than_what_is_possible():
    dilute = ROOT / "examples/dilute.yaml"
    curve = lp.correlate(dilute, 30, 1, samples=2, strings=200)
    assert (curve.phi0_error <= 1 + abs(curve.phi0)).all()
    line = lp.spectrum(dilute, 8, 0.1, samples=2, strings=200)
    assert line.spectrum_error.iloc[-1] < 0.02 * line.spectrum_error[0]


def test_a_draw_depends_on_its_seed_and_its_place_alone():
    def model(width=1, period=1, site=0, **other):
        terms = other | {"Z_i": f"random(-{width}, {width})"}
        return local([XX, {"over": "sites", "terms": terms}], {f"Z{site}": 1}, period=period)

    fields = fields_of(model(), 5)
    for same in (model(period=3), model(site=4), model(X_i="random(0, 1)")):
        assert fields.items() <= fields_of(same, 30).items()
    assert fields_of(model(width=2), 5) == pytest.approx({x: 2 * h for x, h in fields.items()})
    for draws in ({"seed": 1}, {"sample": 1}):
        assert not {*fields.values()} & {*fields_of(model(), 5, **draws).values()}


def test_draws_have_their_distributions_and_are_independent():
    terms = {"X_i": "random(1, 3)", "Y_i": "random(1, 3)", "Z_i": "normal(1, 2) - normal(0, 2)"}
    model = local([XX, {"over": "sites", "terms": terms}], {"Z0": 1})
    x, y, z = (np.array([h for _, h in sorted(fields_of(model, 2000, a).items())]) for a in "XYZ")
    assert stats.kstest(x, stats.uniform(1, 2).cdf).pvalue > 0.01
    assert stats.kstest(z, stats.norm(1, np.sqrt(8)).cdf).pvalue > 0.01
    assert abs(np.corrcoef([x, y, z, np.roll(x, 1)]) - np.eye(4)).max() < 0.07


def test_one_key_shares_its_draw_and_may_have_a_random_phase():
    bonds = {"over": "neighbours", "terms": {"2 S+_i S-_j + h.c.": "exp(i * random(0, 2*pi))"}}
    terms = terms_of(local([bonds], {"Z0": 1}), 2)
    xx, xy, yx, yy = (terms[(Site(-1), a), (Site(0), b)] for a in "XY" for b in "XY")
    assert (xx, xy, xx**2 + xy**2) == pytest.approx((yy, -yx, 1))


@pytest.mark.parametrize(
    "coupling", ["1 + (x_i - 30 == 47)", "1 + exp(-(x_i - 6 * 7)^2)", "1 + (x_i > 1e6)"]
)
def test_a_distant_defect_is_not_taken_for_a_periodic_coupling(coupling):
    hamiltonian = [{"over": "sites", "terms": {"X_i": coupling}}]
    with pytest.raises(lp.UserError, match="local: true"):
        lp.load_model(chain(hamiltonian, {"Z0": 1}))


def test_a_coupling_may_be_undefined_where_no_site_exists():
    model = local([XX, {"over": "sites", "terms": {"Z_i": "1/x_i"}}], {"Z1": 1})
    assert fields_of(model | {"where": "x > 0"}, 2) == {1: 1, 2: 0.5}
    with pytest.raises(lp.UserError, match="no finite real value at x_i = 0"):
        lp.load_model(model)


def test_a_boundary_through_sites_is_not_left_to_rounding():
    bonds = [{"over": "neighbours", "terms": {"Z_i Z_j": 1}}]
    hexagon = local(bonds, {"X(0,0)": 1}, lattice="triangular", where="r <= 1")
    assert len(terms_of(hexagon, 30)) == 12
    assert len(terms_of(hexagon | {"where": "r < sqrt(3) and not y < 0"}, 30)) == 7


def test_the_observable_s_site_exists_with_a_warning(caplog):
    curve = lp.correlate(local({"Z0 Z1": 1}, {"X-1": 1}, where="x >= 0"), 1, 0.5)
    np.testing.assert_allclose(curve.phi0, np.cos(2 * curve.t), atol=1e-5)
    assert "leaves out the site -1" in caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"where": "x = 0"}, "Write a condition"),
        ({"where": "x"}, "Write a condition"),
        ({"where": None}, "Write a condition"),
        ({"where": "x > 0 and 1"}, "Write a condition"),
        ({"where": "x > L"}, "unknown parameter 'L'"),
        ({"where": "__import__('os') > 0"}, "cannot read"),
        ({"where": "x > 0", "parameters": {"x": 1}}, "Rename the parameter"),
        ({"where": "x > 0", "hamiltonian": {"Z0 Z1 + X0": 1}}, "its own key"),
        ({"parameters": {"h": "random(0, 1)"}, "impurity": {"X0": "h"}}, "is random"),
        ({"impurity": {"X0": "random(0, 1)"}}, "Only the couplings of `hamiltonian`"),
        ({"hamiltonian": {"X0": "random(1)"}}, "cannot read"),
        ({"hamiltonian": {"S+0": "random(0, 1)", "S-0": "random(0, 1)"}}, "not Hermitian"),
        ({"samples": 10}, "--samples"),
    ],
)
def test_a_faulty_model_is_refused(changes, message):
    with pytest.raises(lp.UserError, match=message):
        lp.load_model(local({"Z0 Z1": 1}, {"X0": 1}) | changes)


@pytest.mark.parametrize(
    "ask",
    [
        lambda model: lp.coefficients(model, "spin", 5),
        lambda model: lp.area(model, observable="spin"),
        lambda model: lp.diffusion(model, "spin"),
        lambda model: lp.space_time(model, "spin"),
        lambda model: lp.structure_factor(model, "spin"),
        lambda model: lp.correlate(model, observable="spin", method="lanczos"),
        lambda model: lp.correlate(model, observable="spin", rotating_frame=True),
    ],
)
def test_a_method_that_needs_repetition_names_those_that_do_not(ask):
    with pytest.raises(lp.UserError, match=r"works with correlate|`propagation`"):
        ask(FIELDS)
