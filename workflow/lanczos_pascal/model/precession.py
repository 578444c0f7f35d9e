"""Spins that precess in the field of many partners, whose couplings commute or nearly do.

If all terms of H have one letter, a string with another letter has C(t) = Π cos(2 J t), over the
terms that it anticommutes with. That revives when the factors are in step again. With k factors,
the revival passes through 2^k strings, and a smaller space shows nothing of it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model.algebra.pauli import (
    PauliString,
    PauliSum,
    Terms,
    collect,
    is_pauli,
    size_of,
    translated,
)
from lanczos_pascal.model.description import BaseModel, Model
from lanczos_pascal.model.lattice.geometry import Site

_FEWEST_PARTNERS = 8
"""The first rounds hold all strings of a precession with fewer."""
_SPARE_STRINGS = 4
"""A space holds 2^k strings once it is this many times larger."""
_DECAYED = 7
"""After this many lifetimes, no revival is left."""


class Precession(NamedTuple):
    """One string's share, its frequencies 2|J|, and the rate at which the rest of H damps it."""

    weight: float
    frequencies: Sequence[float]
    rate: float

    def curve(self, times: np.ndarray) -> np.ndarray:
        """What it adds to C(t)."""
        total = self.weight * np.exp(-self.rate * times)
        for frequency, count in zip(*np.unique(self.frequencies, return_counts=True), strict=True):
            total *= np.cos(frequency * times) ** count
        return np.asarray(total)

    def missed(self, strings: int, times: np.ndarray) -> np.ndarray:
        """Its size, at the times when more factors have passed zero than the strings can follow."""
        passed = np.searchsorted(np.sort(math.pi / 2 / np.array(self.frequencies)), times)
        return np.where(
            passed > max(0, math.log2(strings / _SPARE_STRINGS)), abs(self.curve(times)), 0
        )


def precessions(observable: Terms, near: PauliSum) -> list[Precession]:
    """Those of its strings, if one of them may revive. `near` has the terms of H on their sites."""
    if not all(map(is_pauli, [*observable, *near])):
        return []
    on_site: dict[Site, list[PauliString]] = {}
    for term in near:
        for site, _ in term:
            on_site.setdefault(site, []).append(term)
    found = []
    for string, value in observable.items():
        terms = {term: near[term] for site, _ in string for term in on_site.get(site, [])}
        weight = (abs(value) / size_of(observable)) ** 2
        options = (_precession(string, weight, terms, letter) for letter in "XYZ")
        found.append(min(options, key=lambda option: option.rate))
    lasting = [p for p in found if p.rate * math.pi <= _DECAYED * max(p.frequencies, default=0)]
    return lasting if any(len(p.frequencies) >= _FEWEST_PARTNERS for p in lasting) else []


def is_ising_limit(model: BaseModel, observable: Terms) -> bool:
    """Whether the precessions are the whole curve: for single spins, and pairs of one letter."""
    terms = [*model.cell_strings, *model.impurity]
    letters = {letter for term in terms for _, letter in term}
    return len(letters) == 1 and max(map(len, terms)) <= 2 and max(map(len, observable)) == 1


def terms_on(model: Model, sites: Sequence[Site]) -> PauliSum:
    """The terms of a model that repeats which act on one of these sites, and its impurity."""
    lattice = model.geometry
    copies = {
        (term, site.minus(own))
        for term in model.hamiltonian
        for own, _ in term
        for site in sites
        if not site.name and lattice.index(site) == lattice.index(own)
    }
    placed = [(translated(term, shift), model.hamiltonian[term]) for term, shift in sorted(copies)]
    return collect([*placed, *model.impurity.items()])


def _precession(string: PauliString, weight: float, terms: PauliSum, letter: str) -> Precession:
    """The other terms act on each partner as they do here, and damp by the golden rule."""
    across = {site for site, own in string if own != letter}
    along = [term for term in terms if all(own == letter for _, own in term)]
    turning = [term for term in along if sum(site in across for site, _ in term) % 2]
    frequencies = [2 * abs(terms[term]) for term in turning]
    others = math.fsum((2 * terms[term]) ** 2 for term in terms.keys() - {*along})
    if not others:
        return Precession(weight, frequencies, 0.0)
    if not turning:
        return Precession(weight, frequencies, math.inf)
    partners = len({site for term in turning for site, _ in term}) / len(string)
    return Precession(weight, frequencies, partners * others / (2 * math.hypot(*frequencies)))
