"""Random chains of separate clusters at a temperature, against the eigenstates of one cluster."""

import numpy as np
import pytest

import lanczos_pascal as lp
from reference.sites import Fermions, Spins

TIMES = np.arange(7) * 0.5
KINDS = {
    "spins 1/2": (3, {}, lambda: Spins(["1/2"] * 3)),
    "spins 1": (2, {"spin": 1}, lambda: Spins([1, 1])),
    "two species": (
        2,
        {"species": ["A", "B"], "spin": {"A": "1/2", "B": "3/2"}},
        lambda: Spins(["1/2", "3/2"]),
    ),
    "spinless": (3, {"fermions": "spinless", "filling": 0.3}, lambda: Fermions("spinless", 0.3, 3)),
    "paired": (3, {"fermions": "spinless"}, lambda: Fermions("spinless", 0.5, 3)),
    "spinful": (2, {"fermions": "spinful", "filling": 0.8}, lambda: Fermions("spinful", 0.8, 2)),
}


def random_terms(kind, sites, count, random):
    """Products as lists of (operator, site), with their couplings."""
    terms = []
    for number in range(count):
        ring = number, (number + 1) % sites
        i, j = ring if number < sites else random.permutation(sites)[:2]
        if "fermions" not in KINDS[kind][1]:
            a, b = (f"S{axis}" for axis in random.choice([*"xyz"], 2))
            products = [[(a, i), (b, j)], [(a, i)]]
        else:
            mode = random.choice(["_up", "_down"]) if kind == "spinful" else ""
            other = "cdag" if kind == "paired" and number == 0 else "c"
            products = [[(f"cdag{mode}", i), (f"{other}{mode}", j)], [(f"n{mode}", i), ("n", j)]]
        product = products[0 if number < sites else random.integers(2)]
        terms.append((round(random.uniform(0.3, 1) * random.choice([-1, 1]), 2), product))
    return terms


def written(terms, suffix=""):
    texts = [" ".join(f"{name}{site}" for name, site in product) + suffix for _, product in terms]
    return [{"terms": {text: float(c)}} for text, (c, _) in zip(texts, terms, strict=True)]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_statics_and_curves_are_those_of_the_cluster(kind, seed):
    sites, keys, reference = KINDS[kind]
    random, dense, temperature = np.random.default_rng([seed, len(kind)]), reference(), 2.5
    terms = random_terms(kind, sites, 5, random)
    own = random_terms(kind.replace("paired", "spinless"), sites, 2, random)
    observable = {text: c for group in written(own) for text, c in group["terms"].items()}
    model = {"lattice": "chain", "period": sites, "hamiltonian": written(terms, " + h.c.")} | keys
    model["observables"] = {"o": {"terms": observable}}
    half = dense.sum(terms)
    hamiltonian, operator = half + half.conj().T, dense.sum(own)
    state = dense.gibbs(hamiltonian, temperature)

    (row,) = lp.thermodynamics(model, temperature, observable="o", strings=1000).itertuples()
    expected = {
        "energy": state.mean(hamiltonian).real,
        "mean": state.mean(operator).real,
        "equal_time": state.equal_time(operator),
        "susceptibility": state.susceptibility(operator),
    }
    warmer, colder = (dense.gibbs(hamiltonian, temperature + step) for step in (1e-4, -1e-4))
    expected["specific_heat"] = (warmer.mean(hamiltonian) - colder.mean(hamiltonian)).real / 2e-4
    for name, value in expected.items():
        error = getattr(row, f"{name}_error")
        assert abs(getattr(row, name) - value) <= error + 1e-6 and error < 1e-3, name

    curve = lp.correlate(model, 3, 0.5, temperature=temperature, strings=1000, method="propagation")
    assert (abs(curve.phi0 - state.curve(operator, TIMES)) <= curve.phi0_error + 1e-4).all()
    assert curve.phi0_error[:3].max() < 0.05
