"""Every lattice, against published moments and a commutator that knows only Cartesian points."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
from scipy import sparse

import lanczos_pascal as lp
from lanczos_pascal.krylov import recurrence
from lanczos_pascal.krylov.encoding import AXES
from lanczos_pascal.krylov.grid import Grid
from lanczos_pascal.model import Site
from lanczos_pascal.model.lattice.geometry import NAMED
from lanczos_pascal.model.lattice.space_group import space_group
from lanczos_pascal.model.parse.arithmetic import evaluate
from lanczos_pascal.model.symmetry import Rotation
from support import PAULI, ROOT, run

# S^z on one site, from the moments in Burkard, Schneider and Sbierski's Dyn-HTE (MIT licence).
PUBLISHED = {
    "chain": [1.0, 1.3228756555323, 1.22474487139159,
        1.54688627340769, 1.66939187289925, 1.94943624799949],
    "square": [1.4142135623731, 2.06155281280883, 2.42535625036333,
        3.09820868548643, 3.67337956712566, 4.29612451428619],
    "triangular": [1.73205080756888, 2.39791576165636, 2.80527453511975,
        3.65688912841582, 4.32717267394806, 5.01865745661194],
    "honeycomb": [1.22474487139159, 1.73205080756888, 1.93649167310371,
        2.52927306201253, 2.94392868783735],
}  # fmt: skip
NEIGHBOURS = {"chain": 2, "ladder": 3, "square": 4, "triangular": 6, "honeycomb": 3, "kagome": 4,
              "cubic": 6, "pyrochlore": 6}  # fmt: skip
XYZ = {"Sx_i Sx_j": 1, "Sy_i Sy_j": 0.6, "Sz_i Sz_j": -0.3}


def model_on(name, bond, **observable):
    site = NAMED[name].label(Site())
    observable = observable or {"local": True, "terms": {f"Sz{site}": 1}}
    hamiltonian = [{"over": "neighbours", "terms": bond}]
    return {"lattice": name, "hamiltonian": hamiltonian, "observables": {"o": observable}}


def slow_coefficients(name, couplings, count):
    """S^z on one site, with neighbours found by distance. Strings are sets of (site, letter)."""
    lattice = NAMED[name]
    cells = np.array([*itertools.product(range(-count, count + 1), repeat=lattice.dimension)])
    points = ((cells @ lattice.vectors)[:, None] + lattice.sites).reshape(-1, 3)
    near = {}

    def commuted(operator):
        result = defaultdict(float)
        for string, value in operator.items():
            letters = dict(string)
            for i, own in string:
                if i not in near:
                    near[i] = np.flatnonzero(
                        np.isclose(np.linalg.norm(points - points[i], axis=1), 1)
                    )
                for j, a in itertools.product(near[i].tolist(), {0, 1, 2} - {own}):
                    if letters.get(j, a) == a:
                        new = letters | {i: 3 - a - own}
                        new.pop(j) if j in letters else new.update({j: a})
                        sign = 1 if (own - a) % 3 == 1 else -1
                        result[frozenset(new.items())] += sign * value * couplings[a] / 2
        return result

    before, now, b = {}, {frozenset([(int(np.linalg.norm(points, axis=1).argmin()), 2)]): 1.0}, [0]
    for _ in range(count):
        new = commuted(now)
        for string, value in before.items():
            new[string] += b[-1] * value
        b.append(np.linalg.norm([*new.values()]))
        before, now = now, {string: value / b[-1] for string, value in new.items()}
    return b[1:]


@pytest.mark.parametrize(("name", "b"), PUBLISHED.items())
def test_heisenberg_lists_match_the_published_ones(name, b):
    found = lp.coefficients(model_on(name, {"S_i . S_j": 1}), "o", len(b))
    np.testing.assert_allclose(found.b, b, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize("couplings", [(1, 1, 1), (1, 0.6, -0.3)])
def test_lattices_match_a_slow_commutator(name, couplings):
    count = 4 if NEIGHBOURS[name] == 6 else 5
    model = model_on(name, dict(zip(XYZ, couplings, strict=True)))
    expected = slow_coefficients(name, couplings, count)
    np.testing.assert_allclose(lp.coefficients(model, "o", count).b, expected, rtol=1e-12)
    assert expected[0] ** 2 == pytest.approx(NEIGHBOURS[name] * np.dot(*[couplings[:2]] * 2) / 4)


@pytest.mark.slow
@pytest.mark.parametrize("axes", AXES)
@pytest.mark.parametrize(
    "model",
    [
        lp.load_model(ROOT / "examples/kitaev.yaml").source
        | {"observables": {"o": {"over": "sites", "terms": {"Sx_i + Sy_i": 1}, "q": [0, 0.4]}}},
        {
            "lattice": "square",
            "hamiltonian": {"X(0,0) X(1,0)": 1, "Y(0,0) Y(0,1)": 1, "Z(0,0)": 0.4},
            "observables": {"o": {"terms": {"Z(0,0)": 1}, "q": [0.7, 0.7]}},
        },
        model_on("kagome", {"S_i . S_j": 1}, over="sites", terms={"Sz_i": 1}, q=["pi/2", 0]),
        model_on("pyrochlore", {"S_i . S_j": 1}, over="sites", terms={"Sz_i": 1}, q=[1, 1, 1]),
    ],
    ids=["kitaev", "compass", "kagome", "pyrochlore"],
)
def test_symmetries_change_no_coefficient(model, axes, monkeypatch):
    monkeypatch.setattr(recurrence, "AXES", [axes])
    model = lp.load_model(model)
    assert len({s.site_map for s in Grid(model, model.observable("o")).symmetries}) > 1
    reduced = lp.coefficients(model, "o", 4).b
    monkeypatch.setattr("lanczos_pascal.model.symmetry.ROTATIONS", [Rotation()])
    monkeypatch.setattr(
        "lanczos_pascal.model.symmetry.space_group", lambda lattice: space_group(lattice)[:1]
    )
    model = lp.load_model(model.source)
    assert len(Grid(model, model.observable("o")).symmetries) <= 2
    np.testing.assert_allclose(reduced, lp.coefficients(model, "o", 4).b, rtol=1e-11)


@pytest.mark.parametrize("name", NAMED)
def test_a_wave_takes_the_phase_of_each_true_position(name):
    """b_1² = ½ Σ_δ (1 - cos q·δ), averaged over the sites of a cell."""
    lattice = NAMED[name]
    q = [0.9, -0.5, 1.3][: lattice.axes]
    model = model_on(name, {"S_i . S_j": 1}, over="sites", terms={"Sz_i": 1}, q=q)
    bonds = np.array([bond.vector[: lattice.axes] for bond in lattice.shell(1)])
    expected = (1 - np.cos(bonds @ q)).sum() / len(lattice.sites)
    assert lp.coefficients(model, "o", 1).b[0] ** 2 == pytest.approx(expected)


def test_a_custom_lattice_is_the_named_one_in_any_description():
    named = model_on("honeycomb", XYZ)
    lattice = {"vectors": [[1.5, 0.866], [1.5, -0.866]], "sites": [[0, 0], [1, 0]]}
    both = [lp.coefficients(m, "o", 6).b for m in (named, named | {"lattice": lattice})]
    np.testing.assert_allclose(*both, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("theta", [0, 90, np.degrees(np.arccos(3**-0.5))])
def test_dipolar_moments_are_van_vlecks(theta):
    """Van Vleck, Phys. Rev. 74, 1168 (1948), for H = Σ b (2 SzSz - SxSx - SySy) and spin ½."""
    source = lp.load_model(ROOT / "examples/caf2.yaml").source
    source["parameters"] |= {"theta": theta, "cutoff": 1.5}
    sine, cosine = np.sin(np.radians(theta)), np.cos(np.radians(theta))
    field = np.array([sine / 2**0.5, sine / 2**0.5, cosine])

    def coupling(vectors):
        r = np.linalg.norm(vectors, axis=-1).clip(0.1)
        return 1.5 * (1 - 3 * (vectors @ field / r) ** 2) / r**3 * ((r > 0.5) & (r <= 1.5))

    points = np.array([p for p in itertools.product(range(-3, 4), repeat=3) if any(p)])
    b, between = coupling(points), coupling(points[:, None] - points)
    triples = (between**2 * (b[:, None] - b) ** 2).sum()
    m2 = (b**2).sum() / 4
    m4 = (3 * (b**2).sum() ** 2 - triples / 3 - 2 * (b**4).sum()) / 16
    b1, b2 = lp.coefficients(source, "fid", 2).b
    assert (b1**2, b1**2 * (b1**2 + b2**2)) == pytest.approx((m2, m4), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["full", "quspin", "exact"])
@pytest.mark.parametrize(
    ("name", "size", "q"),
    [("ladder", 4, ["pi", "pi/2"]), ("kagome", "2x2", ["pi/2", "pi/2/sqrt(3)"]),
     ("honeycomb", "2x2", [0, "2*pi/3"]), ("triangular", "3x3", ["4*pi/3", 0])],
)  # fmt: skip
def test_clusters_match_dense_matrices(name, size, q, backend):
    model = lp.load_model(model_on(name, XYZ, over="sites", terms={"Sz_i": 1}, q=q))
    lattice = model.geometry
    shape = (*map(int, str(size).split("x")), 1, 1)[:3]
    sites = lattice.block(shape)

    def spin(letter, site):
        k = lattice.index(site, shape)
        left = sparse.kron(sparse.identity(2**k), PAULI[letter] / 2)
        return sparse.kron(left, sparse.identity(2 ** (len(sites) - k - 1)), "csr")

    hamiltonian = sum(
        coupling * spin(a, bond.i.shifted(*cell)) @ spin(a, bond.j.shifted(*cell))
        for cell in {site[:3] for site in sites}
        for bond in lattice.shell(1)
        for a, coupling in zip("XYZ", XYZ.values(), strict=True)
    )
    wave_vector = [evaluate(part, {}) for part in q]
    phases = np.exp(1j * lattice.positions(sites)[:, :2] @ wave_vector)
    wave = sum(phase * spin("Z", site) for phase, site in zip(phases, sites, strict=True))
    moments, operator = [], wave
    for _ in range(6):
        moments.append(sparse.linalg.norm(operator) ** 2)
        operator = hamiltonian @ operator - operator @ hamiltonian
    samples = 1 if backend == "exact" else 2 ** (17 - len(sites))
    curve = lp.dqt(model, "o", size, 0.5, 0.25, backend=backend, samples=samples)
    series = sum(
        (-1) ** k * m / moments[0] * curve.t ** (2 * k) / np.prod(np.arange(1, 2 * k + 1))
        for k, m in enumerate(moments)
    )
    assert (abs(curve.phi0 - series) < 1e-6 + 3 * curve.phi0_error).all()


def test_bonds_that_wrap_onto_each_other_are_refused():
    with pytest.raises(lp.UserError, match="wraps round onto another"):
        lp.dqt(model_on("cubic", XYZ), "o", "2x2x2", 1, 0.5)


def test_spin_spreads_on_the_honeycomb_lattice_with_its_sum_kept():
    model = model_on("honeycomb", {"S_i . S_j": 1}, over="sites", terms={"Sz_i": 1})
    table = lp.space_time(model, "o", 6, t_max=0.2, dt=0.1)
    np.testing.assert_allclose(table.groupby("t").phi0.sum(), 1, atol=1e-3)
    neighbour = table[np.isclose(table.x, 3**0.5) & np.isclose(table.y, 0) & (table.t == 0.1)]
    assert neighbour.phi0.item() == pytest.approx(0.1**2 / 8, rel=0.02)  # one bond joins the cells


@pytest.mark.slow
def test_show_describes_and_draws_a_model(tmp_path):
    result = run("show", ROOT / "examples/kitaev.yaml", "--plot", tmp_path / "bonds.png")
    assert "+0.25 Z(0,0,1) Z(0,1,0)" in result.stdout and "coefficients in" in result.stdout
    assert "12 maps of the sites, each with 4 rotations" in result.stdout
    assert (tmp_path / "bonds.png").stat().st_size > 10_000
