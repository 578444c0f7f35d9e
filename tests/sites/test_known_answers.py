"""Larger spins and fermions, against closed forms and against the same models as spins 1/2."""

import numpy as np
import pytest
import yaml
from scipy.special import j0, jv

import lanczos_pascal as lp
from lanczos_pascal.cli import main
from lanczos_pascal.model.conserved import conserved_sums

HOPPING = {"cdag_up_i c_up_j + cdag_down_i c_down_j + h.c.": -1}


def heisenberg(spin, lattice="chain", site="0", **keys):
    return {
        "lattice": lattice,
        "spin": spin,
        "hamiltonian": [{"over": "neighbours", "terms": {"S_i . S_j": 1}}],
        "observables": {"o": {"local": True, "terms": {f"Sz{site}": 1}}},
    } | keys


def hubbard(lattice="chain", u=4, **keys):
    return {
        "lattice": lattice,
        "fermions": "spinful",
        "hamiltonian": [
            {"over": "neighbours", "terms": HOPPING},
            {"over": "sites", "terms": {"n_up_i n_down_i": u}},
        ],
        "observables": {"o": {"over": "sites", "terms": {"n_i": 1}}},
    } | keys


def test_a_spin_of_three_halves_is_two_qubits():
    """The first qubit is the high digit of 3/2 - m."""

    def parts(x):
        high, low = f"({x},0)", f"({x},1)"
        root = 3**0.5 / 2
        return [
            f"({root} X{low} + 0.5 X{high} X{low} + 0.5 Y{high} Y{low})",
            f"({root} Y{low} + 0.5 Y{high} X{low} - 0.5 X{high} Y{low})",
            f"(Z{high} + 0.5 Z{low})",
        ]

    bond = {f"{a} {b}": 1 for a, b in zip(parts(0), parts(1), strict=True)}
    observables = {"o": {"local": True, "terms": {parts(0)[2]: 1}}}
    qubits = {"lattice": "ladder", "hamiltonian": bond, "observables": observables}
    expected = lp.coefficients(qubits, "o", 6).b
    np.testing.assert_allclose(lp.coefficients(heisenberg("3/2"), "o", 6).b, expected, rtol=1e-10)


@pytest.mark.parametrize("q", [0.7, "pi"])
def test_the_hubbard_chain_is_a_ladder_of_spins(q):
    hops = {f"S+(0,{leg}) S-(1,{leg}) + h.c.": -1 for leg in (0, 1)}
    ladder = {
        "lattice": "ladder",
        "hamiltonian": hops | {"n(0,0) n(0,1)": 4},
        "observables": {"o": {"terms": {"n(0,0) + n(0,1)": 1}, "q": q}},
    }
    chain = hubbard(observables={"o": {"terms": {"n0": 1}, "q": q}})
    expected = lp.coefficients(ladder, "o", 10).b
    np.testing.assert_allclose(lp.coefficients(chain, "o", 10).b, expected, rtol=1e-10)


def triangular_return(times):
    k = np.arange(64) * 2 * np.pi / 64
    energies = 2 * (np.cos(k) + np.cos(k)[:, None] + np.cos(k + k[:, None]))
    return abs(np.exp(1j * np.outer(times, energies)).mean(axis=1)) ** 2


@pytest.mark.parametrize(
    ("lattice", "site", "exact"),
    [
        ("square", "(0,0)", lambda t: j0(2 * t) ** 4),
        ("triangular", "(0,0)", triangular_return),
        ("cubic", "(0,0,0)", lambda t: j0(2 * t) ** 6),
    ],
)
def test_free_fermions_return_as_their_band_says(lattice, site, exact):
    observables = {"o": {"local": True, "terms": {f"n{site}": 1}}}
    model = hubbard(lattice, u=0, filling=0.7, observables=observables)
    curve = lp.correlate(model, 3, 0.1, tolerance=0.003, strings=63_096)
    assert abs(curve.phi0 - exact(curve.t.to_numpy())).max() < 0.003


@pytest.mark.parametrize("spin", [1, 2.5, 3.5])
def test_the_second_moment_of_the_heisenberg_model(spin):
    (b,) = lp.coefficients(heisenberg(spin, "square", "(0,0)"), "o", 1).b
    assert b**2 == pytest.approx(4 * 2 * spin * (spin + 1) / 3, rel=1e-12)


def test_a_spin_precesses_in_the_field_of_larger_ones():
    """Each partner gives the mean of cos(mt) over its levels."""
    ising = [{"over": "neighbours", "terms": {"Sz_i Sz_j": 1}}]
    observables = {"o": {"over": "sites", "terms": {"Sx_i": 1}}}
    curve = lp.correlate(
        heisenberg(1, "square", hamiltonian=ising, observables=observables), 8, 0.2
    )
    np.testing.assert_allclose(curve.phi0, ((1 + 2 * np.cos(curve.t)) / 3) ** 4, atol=1e-4)


@pytest.mark.parametrize(("spin", "within"), [(1, 7), (1.5, 5), (3.5, 2)])
def test_the_band_allows_for_a_revival_among_many_larger_spins(spin, within):
    ising = [{"over": "pairs", "within": within, "terms": {"Sz_i Sz_j": 1}}]
    model = heisenberg(spin, hamiltonian=ising, observables={"o": {"terms": {"Sx0": 1}}})
    curve = lp.correlate(model, 7, 0.05, strings=1000)
    exact = np.cos(np.outer(curve.t, np.arange(-spin, spin + 1))).mean(axis=1) ** (2 * within)
    assert (abs(curve.phi0 - exact) <= curve.phi0_error + 1e-3).all()
    assert exact[-20:].max() > 0.9 and curve.phi0_error[2] < 0.01


def test_the_band_allows_for_a_revival_among_many_fermions():
    model = {
        "lattice": "chain",
        "fermions": "spinless",
        "hamiltonian": [{"over": "pairs", "within": 6, "terms": {"n_i n_j": 1}}],
        "observables": {"o": {"local": True, "terms": {"cdag0 c20 + h.c.": 1}}},
    }
    curve = lp.correlate(model, 7, 0.05, strings=1000)
    assert (abs(curve.phi0 - np.cos(curve.t / 2) ** 24) <= curve.phi0_error + 1e-3).all()


def test_the_conserved_sums_of_the_hubbard_model_are_found():
    """The charge, three components of the spin, and the energy."""
    assert len(conserved_sums(lp.load_model(hubbard("square", filling=0.8)))) == 5


def test_a_quadrupole_levels_off_at_its_share_of_the_energy():
    hamiltonian = {"S0 . S1": 1, "Sz0^2": 0.6}
    model = heisenberg(1, hamiltonian=hamiltonian, observables={"o": {"terms": {"Sz0^2": 1}}})
    of_anisotropy, of_exchange = 0.6**2 * 2 / 9, 3 * (2 / 3) ** 2
    plateau = lp.coefficients(model, "o", 2).attrs["plateau"]
    assert plateau == pytest.approx(of_anisotropy / (of_anisotropy + of_exchange))


def test_a_field_on_larger_spins_has_its_rotating_frame():
    model = heisenberg("3/2", observables={"o": {"terms": {"Sx0": 1}}})
    model["hamiltonian"] = {"S0 . S1": 1, "Sz0 Sz1": 0.5, "Sz0": 20}
    turned = lp.coefficients(model, "o", 4, rotating_frame=True)
    assert turned.attrs["settings"]["rotating_frame"] == pytest.approx(20)
    del model["hamiltonian"]["Sz0"]
    np.testing.assert_allclose(turned.b, lp.coefficients(model, "o", 4).b, rtol=1e-10)


def test_charge_and_energy_mix_away_from_half_filling():
    model = hubbard(filling=0.6)
    model["hamiltonian"].append({"over": "neighbours", "terms": {"n_i n_j": 2}})
    modes = lp.diffusion(model, strings=1000).attrs["modes"]
    assert len(modes) == 2 and sum(mode["weight"] for mode in modes) == pytest.approx(1)
    del model["filling"]
    assert not lp.diffusion(model, strings=1000).attrs.get("modes")


def test_of_counts_shells_among_its_species_and_orients_the_bonds():
    mixed = {"period": 2, "species": ["A", "B"], "spin": {"A": "1/2", "B": "3/2"}}
    grouped = [
        {"over": "neighbours", "of": ["B", "A"], "terms": {"Sz_i^2 X_j": 1}},
        {"over": "neighbours", "of": "A", "terms": {"Z_i Z_j": 2}},
        {"over": "sites", "of": "B", "terms": {"Sy_i": 3}},
    ]
    listed = {"Sz1^2 X0": 1, "Sz1^2 X2": 1, "Z0 Z2": 2, "Sy1": 3}
    first, second = (heisenberg(1, hamiltonian=h) | mixed for h in (grouped, listed))
    np.testing.assert_allclose(*(lp.coefficients(m, "o", 5).b for m in (first, second)), rtol=1e-12)


def test_the_waves_of_free_fermions_add_up_to_their_profile():
    table = lp.space_time(hubbard(u=0, filling=0.4), t_max=1, dt=0.5, strings=1000)
    np.testing.assert_allclose(table.phi0, jv(table.x, 2 * table.t) ** 2, atol=2e-3)


def test_a_random_chain_of_spins_one_agrees_with_its_clusters():
    model = heisenberg(1)
    model["hamiltonian"].append({"over": "sites", "terms": {"Sz_i^2": "random(-1, 1)"}})
    found = lp.correlate(model, 1.5, 0.25, samples=2, strings=4000)
    finite = lp.dqt(model, "o", 9, 1.5, 0.25, samples=2)
    np.testing.assert_allclose(found.phi0, finite.phi0, atol=0.02)


def test_a_quench_of_larger_spins_agrees_with_its_rings():
    model = heisenberg(1, period=2, observables={"o": {"terms": {"Sz0 - Sz1": 0.5}}})
    curves = [
        lp.quench(model, "o", "+z,-z", 1, 0.25, method=method, strings=100_000)
        for method in ("auto", "propagation")
    ]
    exact = lp.dqt(model, "o", 10, 1, 0.25, state="+z,-z").value
    assert "rings" in curves[0].attrs["reason"]
    assert all((abs(curve.value - exact) <= curve.value_error + 1e-4).all() for curve in curves)


def test_a_short_bloch_vector_gives_that_share_of_the_full_spin():
    curve = lp.quench(heisenberg("5/2"), "o", [0, 0, 0.4], 0.2, 0.1, strings=1000)
    assert curve.value[0] == pytest.approx(1, abs=1e-5)


def test_show_describes_the_sites(tmp_path, capsys):
    (tmp_path / "model.yaml").write_text(yaml.safe_dump(hubbard(filling=0.8)))
    main(["show", str(tmp_path / "model.yaml")])
    assert "spinful fermions, with the filling 0.8" in capsys.readouterr().out


MIXED = {"period": 2, "species": ["A", "B"]}


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (heisenberg(1, hamiltonian={"Z0 Z1": 1}), "Z is a Pauli matrix.*spins 1.*Write Sx"),
        (heisenberg(4), "up to 7/2"),
        (heisenberg(0.7), "Give 1/2, 1, 3/2"),
        (heisenberg({"A": 1}), "Name the sites"),
        (heisenberg({"A": 1}, **MIXED), "species B has no spin"),
        (heisenberg({"A": 1, "C": 1}, **MIXED), "unknown species 'C'"),
        (heisenberg(1, species=["A", "B"]), "lists 2, and the cell has 1"),
        (heisenberg(1, filling=1), "counts fermions"),
        (heisenberg(1, hamiltonian={"n0 n1": 1}), "spins 1 have no operator n"),
        (heisenberg("1/2", hamiltonian={"n_up0": 1}), "the key `fermions`"),
        (
            heisenberg(
                1, **MIXED, hamiltonian=[{"over": "sites", "of": "C", "terms": {"Sz_i": 1}}]
            ),
            "unknown species 'C'",
        ),
        (hubbard(hamiltonian={"cdag_up0 + h.c.": 1}), "odd number of fermion"),
        (hubbard(hamiltonian={"cdag0 c1 + h.c.": 1}), "no operator cdag.*cdag_up"),
        (hubbard(filling=0.5, hamiltonian={"c_up0 c_down0 + h.c.": 1}), "does not conserve"),
        (hubbard(filling=2), "between"),
        (hubbard(spin=1), "hold fermions"),
        (hubbard(fermions="bosons"), "spinless, spinful"),
    ],
)
def test_a_mistake_in_the_sites_is_named(model, message):
    with pytest.raises(lp.UserError, match=message):
        lp.load_model(model)


def test_what_a_method_cannot_serve_is_refused():
    with pytest.raises(lp.UserError, match="use the full backend"):
        lp.dqt(heisenberg(1), "o", 4, 1, 1, backend="quspin")
    with pytest.raises(lp.UserError, match=r"do(es)? not fit in memory"):
        lp.dqt(hubbard(), "o", 15, 1, 1)
    with pytest.raises(lp.UserError, match="acts on 4 sites"):
        lp.correlate(heisenberg("5/2", hamiltonian={"Sz0 Sz1 Sz2 Sx3": 1, "Sx0": 1}), 1, 1)
    with pytest.raises(lp.UserError, match=r"no m = 0\.5"):
        lp.quench(heisenberg(1), "o", "m=1/2", 1, 1)
    with pytest.raises(lp.UserError, match="state of fermions"):
        lp.quench(heisenberg(1), "o", "empty", 1, 1)
