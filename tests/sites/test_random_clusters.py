"""Seeded clusters and rings of larger spins and fermions, against dense matrices."""

import itertools
import random
from typing import NamedTuple

import numpy as np
import pytest

import lanczos_pascal as lp
from lanczos_pascal.model.symmetry import find_symmetries
from reference.sites import MODES, Fermions, Spins

T_MAX, DT = 2, 0.25
TIMES = np.arange(0, T_MAX + DT / 2, DT)
KINDS = {
    "spin 1": ({"spin": 1}, 3),
    "spin 3/2": ({"spin": "3/2"}, 2),
    "spin 2": ({"spin": 2}, 2),
    "spin 7/2": ({"spin": "7/2"}, 2),
    "mixed": ({"species": ["A", "B"], "spin": {"A": "1/2", "B": 1}}, 3),
    "spinless": ({"fermions": "spinless"}, 5),
    "spinless, doped": ({"fermions": "spinless", "filling": 0.3}, 5),
    "spinful": ({"fermions": "spinful"}, 3),
    "spinful, doped": ({"fermions": "spinful", "filling": 0.6}, 3),
}
"""The keys of the model, and how many sites a cluster has."""
STARS = {
    "chain": [(0,), (1,), (-1,), (2,), (-2,)],
    "square": [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)],
    "cubic": [(0, 0, 0), (0, 0, 1), (1, 0, 0), (0, 1, 0), (1, -1, 0)],
}


class Drawn(NamedTuple):
    keys: dict
    places: list
    dense: object
    rng: random.Random

    def word(self, width):
        """The operators of a term on so many sites."""
        if "fermions" not in self.keys:
            return [self.rng.choice(["Sx", "Sy", "Sz", "S+"]) for _ in range(width)]
        modes = MODES[self.keys["fermions"]]
        names = ["cdag", "c" if "filling" in self.keys else self.rng.choice(["c", "c", "cdag"])]
        names = [*names, *["n"] * (width - 2)] if width > 1 else ["n"]
        if width == 2 and self.rng.random() < 0.3:
            names = ["n", "n"]
        return [name + self.rng.choice(modes) for name in names]

    def terms(self, supports, is_real=False):
        """Some, with their adjoints left out. A site may be named twice."""
        draw = self.rng.uniform
        return [
            (
                complex(draw(0.3, 1), 0 if is_real else draw(-1, 1)),
                list(zip(self.word(len(sites)), sites, strict=True)),
            )
            for sites in supports
        ]

    def written(self, terms):
        total = {}
        for value, factors in terms:
            names = [f"{name}({','.join(map(str, self.places[site]))})" for name, site in factors]
            key = " ".join(names) + " + h.c."
            total[key] = total.get(key, 0) + value
        return total

    def matrix(self, terms):
        half = self.dense.sum(terms)
        return half + half.conj().T

    def words(self):
        """A product state."""
        if self.keys.get("fermions") == "spinless":
            options = ["empty", "full"]
        else:
            options = ["+x", "-y", "+z"] + (["empty", "full"] if "fermions" in self.keys else [])
        return self.rng.choice(options + (["m=0"] if self.keys.get("spin") in (1, 2) else []))


def drawn(kind, places, seed):
    keys, rng = KINDS[kind][0], random.Random(f"{kind} {seed}")
    if "fermions" in keys:
        usual = len(MODES[keys["fermions"]]) / 2
        dense = Fermions(keys["fermions"], keys.get("filling", usual), len(places))
    elif "species" in keys:
        dense = Spins([list(keys["spin"].values())[place[0] % 2] for place in places])
    else:
        dense = Spins([keys["spin"]] * len(places))
    return Drawn(keys, places, dense, rng)


def cluster(kind, lattice, seed):
    """Random terms as an impurity in a lattice with no terms, and a state that repeats along x."""
    own = drawn(kind, STARS[lattice][: KINDS[kind][1]], seed)
    sites = range(len(own.places))
    supports = [(k,) for k in sites] + [(0, 0), *itertools.permutations(sites, 2)]
    supports += list(itertools.combinations(sites, 3))[:2]
    if own.keys.get("fermions") == "spinless" or "species" in own.keys:
        supports.remove((0, 0))
    terms = own.terms(supports)
    first, second = own.terms([(0,), (0, 1)]), own.terms([(1,), (1, 0)])
    observables = {
        name: {"local": True, "terms": own.written(part)}
        for name, part in (("o", first), ("b", second))
    }
    period = [2, 1, 1][: len(own.places[0])]
    model = {"lattice": lattice, "period": period, "hamiltonian": {}, "observables": observables}
    model |= own.keys | {"impurity": own.written(terms)}
    return own, model, *map(own.matrix, (terms, first, second))


@pytest.mark.parametrize("lattice", STARS)
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "spin 7/2"])
def test_with_no_truncation_a_cluster_gives_the_curves_of_dense_matrices(kind, lattice):
    own, model, hamiltonian, first, second = cluster(kind, lattice, lattice)
    dense, options = own.dense, {"method": "propagation", "strings": 10_000, "threads": 1}
    o, b = dense.connected(first), dense.connected(second)
    state = [own.words(), own.words()]
    start = dense.state([state[place[0] % 2] for place in own.places])
    asked = [
        (lp.correlate(model, T_MAX, DT, observable="o", **options).phi0, o, o),
        (lp.correlate(model, T_MAX, DT, observable="o", against="b", **options).phi0, o, b),
        (lp.quench(model, "o", state, T_MAX, DT, **options).value, first, start),
    ]
    for found, operator, probe in asked:
        expected = dense.signal(hamiltonian, operator, probe, TIMES)
        np.testing.assert_allclose(found, expected, atol=1e-4 * max(1, abs(expected).max()))


@pytest.mark.parametrize("lattice", ["chain", "cubic"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_cluster_has_the_coefficients_of_dense_matrices(kind, lattice):
    own, model, hamiltonian, first, _ = cluster(kind, lattice, lattice)
    expected = own.dense.coefficients(hamiltonian, first, 6)
    np.testing.assert_allclose(lp.coefficients(model, "o", 6).b, expected, rtol=1e-10)


@pytest.mark.parametrize("filling", [0.5, 0.2])
def test_symmetries_reorder_fermions_with_their_signs(filling):
    """The centre of a star with four arms, whose tips form a ring."""
    places = STARS["square"]
    own = Drawn({}, places, Fermions("spinless", filling, len(places)), None)
    bonds = [(0, k) for k in range(1, 5)] + [(k, k % 4 + 1) for k in range(1, 5)]
    terms = [
        (c, [(a, i), (b, j)]) for i, j in bonds for c, a, b in ((-1, "cdag", "c"), (0.6, *"nn"))
    ]
    model = {"lattice": "square", "fermions": "spinless", "filling": filling, "hamiltonian": {}}
    observables = {"o": {"local": True, "terms": {"n(0,0)": 1}}}
    model = lp.load_model(model | {"impurity": own.written(terms), "observables": observables})
    assert len({s.site_map for s in find_symmetries(model, model.observable("o"))}) == 8
    o = own.dense.connected(own.dense.of("n", 0))
    found = lp.correlate(model, T_MAX, DT, method="propagation", strings=1000).phi0
    np.testing.assert_allclose(found, own.dense.signal(own.matrix(terms), o, o, TIMES), atol=2e-5)


def ring(kind, length, seed, q=0):
    """A chain with random terms on sites and bonds, and its matrices on a ring."""
    own = drawn(kind, [(k,) for k in range(length + 2)], seed)
    own = own._replace(dense=drawn(kind, own.places[:length], seed).dense)
    cell = 2 if "species" in own.keys else 1
    bonds = [(k, k + 1) for k in range(cell)]
    terms, density = own.terms([(0,), *bonds, *bonds, *bonds]), own.terms([(0,)])

    def summed(parts, wave):
        total = 0
        for step in range(0, length, cell):
            shifted = [(c, [(a, (k + step) % length) for a, k in word]) for c, word in parts]
            total = total + np.exp(1j * wave * step) * own.matrix(shifted)
        return total

    observables = {"o": {"terms": own.written(density), "q": q}}
    model = {"lattice": "chain", "period": cell, "hamiltonian": own.written(terms)}
    return (
        own,
        model | own.keys | {"observables": observables},
        summed(terms, 0),
        summed(density, q),
    )


RINGS = {"spin 1": 5, "spin 3/2": 4, "mixed": 6, "spinless": 8, "spinless, doped": 8}
RINGS |= {"spinful": 4, "spinful, doped": 4}


@pytest.mark.parametrize("turns", [0, 1])
@pytest.mark.parametrize(("kind", "length"), RINGS.items())
def test_a_wave_has_the_first_coefficients_of_a_ring_and_their_curve(kind, length, turns):
    own, model, hamiltonian, wave = ring(kind, length, 1, q=2 * np.pi * turns / length)
    count = (length - 1) // 2
    listed = lp.coefficients(model, "o", 6)
    if len(listed):
        expected = own.dense.coefficients(hamiltonian, wave, count)
        np.testing.assert_allclose(listed.b[:count], expected, rtol=1e-10)
        early = 2.5 / listed.b.max()
        found = lp.correlate(model, early, early / 4, method="propagation", strings=4000)
        np.testing.assert_allclose(
            found.phi0, lp.correlate(listed, early, early / 4).phi0, atol=2e-4
        )
    else:
        assert np.allclose(hamiltonian @ wave, wave @ hamiltonian)


@pytest.mark.parametrize(("kind", "length"), RINGS.items())
def test_typicality_gives_the_curves_of_dense_matrices(kind, length):
    own, model, hamiltonian, total = ring(kind, length, 2)
    o = own.dense.connected(total)
    found = lp.dqt(model, "o", length, T_MAX, DT, samples=60)
    apart = abs(found.phi0 - own.dense.signal(hamiltonian, o, o, TIMES))
    assert (apart <= 4 * found.phi0_error + 1e-4).all() and found.phi0_error.max() < 0.02

    words = [own.words() for _ in range(model["period"])]
    start = own.dense.state(words * (length // len(words)))
    expected = own.dense.signal(hamiltonian, total, start, TIMES) * len(words) / length
    found = lp.dqt(model, "o", length, T_MAX, DT, state=words)
    np.testing.assert_allclose(found.value, expected, atol=1e-3)


@pytest.mark.parametrize("method", ["auto", "propagation"])
@pytest.mark.parametrize("kind", ["spin 1", "spinless, doped", "spinful"])
def test_a_plaquette_cut_from_the_square_lattice(kind, method):
    """The spins of a patch are numbered from its centre, and so not in the order of their sites."""
    places = [(0, 0), (-1, 0), (0, -1), (-1, -1)][: 4 if kind == "spinless, doped" else 3]
    own = drawn(kind, places, 3)
    bonds = [(1, 0), (2, 0), (3, 1), (3, 2)][: 4 if len(places) == 4 else 2]
    words = [own.word(2) for _ in range(3)]
    keys = {f"{a}_i {b}_j + h.c.": 0.3 * k + 0.4j for k, (a, b) in enumerate(words, 1)}
    values = dict(zip(map(tuple, words), (0.3 * k + 0.4j for k in (1, 2, 3)), strict=True))
    terms = [(c, [(a, i), (b, j)]) for (a, b), c in values.items() for i, j in bonds]
    density = own.terms([(0,), (1, 2)])
    inside = "-1 <= x <= 0 and -1 <= y <= 0" + ("" if len(places) == 4 else " and x + y > -2")
    model = own.keys | {
        "lattice": "square",
        "where": inside,
        "hamiltonian": [{"over": "neighbours", "terms": keys}],
        "observables": {"o": {"local": True, "terms": own.written(density)}},
    }
    o = own.dense.connected(own.matrix(density))
    found = lp.correlate(model, T_MAX, DT, method=method, strings=10_000).phi0
    np.testing.assert_allclose(found, own.dense.signal(own.matrix(terms), o, o, TIMES), atol=5e-5)
