"""The kernels of the propagation, against their plain definition and against dense matrices."""

import math

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import lanczos_pascal as lp
from lanczos_pascal.model.algebra.pauli import fold, in_first_cell, moved
from lanczos_pascal.propagation import growth, plain
from lanczos_pascal.propagation.evolution import KAPPA
from lanczos_pascal.propagation.kernels.candidates import Parents
from lanczos_pascal.propagation.kernels.shells import Admission
from lanczos_pascal.propagation.problem import lattice_problem
from lanczos_pascal.propagation.rounds import Propagation
from lanczos_pascal.propagation.sources import lattice_source
from lanczos_pascal.propagation.space import build_space, empty_table
from lanczos_pascal.runtime.pool import BoundedPool
from support import chain, dense_curve, dense_operators, term_sums

TIMES = np.linspace(0, 3, 13)
SITES = ["0", "1", "2"]
HEISENBERG = [{"over": "neighbours", "terms": {"S_i . S_j": 1}}]
TILTED = [
    {"over": "neighbours", "terms": {"Z_i Z_j": 1}},
    {"over": "sites", "terms": {"X_i": 0.9, "Z_i": 0.4}},
]


def propagated(source, size):
    model = lp.load_model(source)
    observable = model.observable("o")
    if not observable.local and not fold(observable.terms, model.geometry, observable.q):
        reject()  # the observable cancels
    return run_of(model, [lattice_source(model, observable)], size)


def run_of(model, sources, size):
    run = Propagation(lattice_problem(model, sources, BoundedPool(1)), TIMES[-1])
    run.up_to(size)
    return run


def orbits(codes, strings):
    """For each member, all the strings that it stands for."""
    found = []
    for i in range(len(strings.starts) - 1):
        string = codes.decoded(strings.codes[strings.starts[i] : strings.starts[i + 1]])
        images = [s.rotation.turned(*moved({string: 1}, s.site_map))[0] for s in codes.symmetries]
        if codes.box.folds:
            images = [in_first_cell(image, codes.lattice)[0] for image in images]
        found.append([(image, bool(strings.is_odd[i])) for image in dict.fromkeys(images)])
    return found


def assert_matches_plain_round(run):
    codes, lines = run.problem.codes, run.rounds[-1].lines
    members = [member for orbit in orbits(codes, run.seed.strings) for member in orbit]
    assert len(set(members)) == len(members)
    scale = lines.frequencies[-1] / math.cos(math.pi / 4 / len(lines.frequencies))
    expected = []
    for source in codes.sources:
        matrix, leak = plain.liouvillian(codes.model, source.observable, members)
        start = np.array([0 if odd else source.start.get(string, 0) for string, odd in members])
        for kappa in (KAPPA, KAPPA / 2):
            expected.append(plain.curve(matrix, kappa * leak, start, scale, TIMES))
    np.testing.assert_allclose(lines.curves(TIMES), expected, atol=2e-5)


@given(
    term_sums(SITES),
    term_sums(SITES),
    st.sampled_from([{}, {"q": "pi"}, {"q": 0.7}, {"q": "pi/2"}, {"local": True}]),
    st.integers(1, 3),
    st.booleans(),
)
def test_chains_match_the_plain_round(hamiltonian, terms, kind, period, mirrored):
    if mirrored:
        swap = str.maketrans("02", "20")
        for name, value in list(hamiltonian.items()):
            hamiltonian[" ".join(sorted(name.translate(swap).split(), key=lambda f: f[1]))] = value
    assert_matches_plain_round(propagated(chain(hamiltonian, terms, period, **kind), 160))


@settings(max_examples=15)
@given(term_sums(["0", "1"]), term_sums(["0", "2", "(a)"]), term_sums(["0", "(a)"]))
def test_impurities_and_extra_spins_match_the_plain_round(hamiltonian, impurity, terms):
    source = chain(hamiltonian, terms, local=True) | {"impurity": impurity, "extra_spins": ["a"]}
    assert_matches_plain_round(propagated(source, 160))


@pytest.mark.parametrize(
    ("lattice", "hamiltonian", "observable"),
    [
        ("square", TILTED, {"over": "sites", "q": [0.4, 0.4]}),
        ("square", HEISENBERG, {"over": "sites", "q": ["pi", 0]}),
        ("triangular", TILTED, {"local": True, "terms": {"X(0,0)": 1}}),
        ("triangular", HEISENBERG, {"over": "sites", "q": ["4*pi/3", 0]}),
        ("honeycomb", TILTED, {"over": "sites", "q": [0.9, 0]}),
        ("honeycomb", HEISENBERG, {"local": True, "terms": {"Z(0,0,1)": 1}}),
        ("kagome", HEISENBERG, {"over": "sites", "q": [1.3, 0]}),
        ("ladder", HEISENBERG, {"over": "sites", "q": [0.5, "pi"]}),
        ("cubic", TILTED, {"over": "sites", "q": [0.5, 0, 0]}),
    ],
)
def test_lattices_with_their_point_groups_match_the_plain_round(lattice, hamiltonian, observable):
    observables = {"o": {"terms": {"Z_i": 1}} | observable}
    run = propagated(
        {"lattice": lattice, "hamiltonian": hamiltonian, "observables": observables}, 100
    )
    assert len(run.problem.codes.symmetries) > 1
    assert_matches_plain_round(run)


@pytest.mark.parametrize(
    ("lattice", "hamiltonian", "direction", "count"),
    [
        ("chain", TILTED, [1], 11),
        ("square", HEISENBERG, [1, 1], 3),
        ("kagome", HEISENBERG, [1, 0], 2),
        ("honeycomb", TILTED, [1, 0.3], 9),
    ],
)
def test_each_wave_of_a_bundle_matches_the_plain_round(lattice, hamiltonian, direction, count):
    density = {"o": {"over": "sites", "terms": {"Z_i": 1}}}
    model = lp.load_model({"lattice": lattice, "hamiltonian": hamiltonian, "observables": density})
    vectors = np.outer(np.linspace(0.3, 2, count), direction)
    sources = [lattice_source(model, model.wave(model.observable("o"), q)) for q in vectors]
    assert len({source.kind for source in sources}) == 1
    assert_matches_plain_round(run_of(model, sources, 100))


@pytest.mark.parametrize("kind", [{"q": 0.7}, {"q": "pi"}, {"local": True}])
@pytest.mark.parametrize("of_letters", [(), (1, 0.5, 0.3, 0.9)])
def test_scores_are_the_fluxes_of_the_plain_round(kind, of_letters):
    """In a quench, each letter has a relevance, which multiplies the flux."""
    by_factor = np.array(of_letters, np.float32)
    relevance = dict(zip(" XYZ", of_letters or (1, 1, 1, 1), strict=True))
    run = propagated(chain(TILTED, {"Z0": 1}, **kind), 100)
    problem, (strings, weight, *_) = run.problem, run.seed
    codes, space = problem.codes, build_space(problem, strings)
    weights = {
        member: float(w) / len(orbit)
        for w, orbit in zip(weight, orbits(codes, strings), strict=True)
        for member in orbit
    }
    flux = plain.fluxes(codes.model, codes.sources[0].observable, weights)

    flow = weight / (space.members.inside + space.members.outside)
    parents = Parents(strings, flow, space.members.outside, by_factor)
    search = growth._Search(problem, space, by_factor)
    found = search.proposed(parents, 0.0, chosen=space.table[:0])
    everything = Admission(0.0, empty_table(sum(map(len, found))), 1.0, codes.squares, by_factor)
    for shell in (search.members(parents), search.written(strings, found, everything)):
        expected = np.array(
            [
                sum(flux[m] * math.prod(relevance[a] for _, a in m[0]) for m in orbit)
                for orbit in orbits(codes, shell.strings)
            ]
        )
        scored = np.isfinite(shell.score)  # the core has no score
        assert scored.sum() > 20
        np.testing.assert_allclose(shell.score[scored], expected[scored], rtol=1e-4)


@given(term_sums(["0", "1", "2", "(a)"], most=7), term_sums(["0", "(a)"]))
def test_with_no_truncation_a_cluster_gives_the_curve_of_dense_matrices(impurity, terms):
    model = lp.load_model(
        chain({}, terms, local=True) | {"impurity": impurity, "extra_spins": ["a"]}
    )
    curve = lp.correlate(model, 10, 0.5, method="propagation", tolerance=1e-9)
    phi0, phi1 = dense_curve(*dense_operators(model, (3, 1)), curve.t)
    assert (abs(curve.phi0 - phi0) <= curve.phi0_error).all() and curve.phi0_error.max() < 1e-4
    np.testing.assert_allclose(curve.phi1, phi1, atol=1e-4)


def test_a_ring_of_seven_spins_fills_its_whole_space():
    ring = {f"Z{i} Z{(i + 1) % 7}": 1 for i in range(7)}
    ring |= {f"{a}{i}": value + 0.1 * i for i in range(7) for a, value in (("X", 0.9), ("Z", 0.4))}
    model = lp.load_model(chain({}, {"X0": 1}, local=True) | {"impurity": ring})
    curve = lp.correlate(model, 12, 0.5, method="propagation", tolerance=1e-9)
    assert curve.attrs["stopped_by"] == "complete" and curve.phi0_error.max() < 1e-4
    expected = dense_curve(*dense_operators(model, (7, 1)), curve.t)[0]
    assert (abs(curve.phi0 - expected) <= curve.phi0_error).all()
