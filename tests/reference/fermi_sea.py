"""Free fermions on a chain or a square lattice, at any filling and temperature, by their bands."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from reference.descriptions import pick
from reference.features import random_filling, random_units, strength
from reference.lines import Lines, Statics

POINTS = {1: 256, 2: 72}
"""Of the zone, along each axis."""


class FermiSea:
    """A chain may have two sites in a cell, with opposite potentials. The observable is n."""

    has_powder = False

    def __init__(self, random, dimension=None):
        self.axes, self.units = dimension or pick(random, [1, 1, 2]), random_units(random)
        self.spin_states = pick(random, [1, 1, 2])
        self.filling = random_filling(random, self.spin_states)
        self.potential = strength(random, 0.7 * bool(self.filling))
        self.staggered = strength(random, 0.3 * (self.axes == 1))
        self.sites = 2 if self.staggered else 1
        first = strength(random) * pick(random, [1, 1, 0.6 + 0.8j])
        second = strength(random, 0.4) / 2
        self.hops = {(1,): first, (2,): second}
        if self.axes == 2:
            self.hops = {
                (1, 0): first,
                (0, 1): pick(random, [first, strength(random)]),
                (1, 1): second,
            }
        self.energy_scale = self.axes * abs(first)
        steps = 2 * np.pi * np.arange(POINTS[self.axes]) / POINTS[self.axes] / self.sites
        self.zone = np.stack(np.meshgrid(*[steps] * self.axes), axis=-1).reshape(-1, self.axes)

    def written(self, q=None):
        modes, terms = ([""], ["_up", "_down"])[self.spin_states - 1], {}
        for step, hop in self.hops.items():
            for mode in modes * bool(hop):
                for start in np.eye(1, self.axes, dtype=int) * np.arange(self.sites)[:, None]:
                    here, there = (",".join(map(str, own)) for own in (start, start + step))
                    key = f"cdag{mode}({here}) c{mode}({there}) + h.c."
                    terms[key] = f"{np.real(hop)} + {np.imag(hop)}*i"
        origin = ",".join("0" * self.axes)
        potentials = {f"n({origin})": self.potential + self.staggered}
        potentials |= {"n(1)": self.potential - self.staggered} if self.staggered else {}
        terms |= {key: value for key, value in potentials.items() if value}
        density = {"local": True, "terms": {f"n({origin})": 1}}
        if q is not None:
            density = {"over": "sites", "terms": {"n_i": 1}, "q": q.tolist()}
        model = {"lattice": ("chain", "square")[self.axes - 1], "period": self.sites}
        model |= {"fermions": ("spinless", "spinful")[self.spin_states - 1]}
        model |= {"filling": self.filling} if self.filling else {}
        return model | self.units.keys | {"hamiltonian": terms, "observables": {"a": density}}

    def _bloch(self, k, derivative=False):
        """H in the plane waves k and k + π, or its derivative along x."""
        waves = k[:, None] + np.pi * np.arange(self.sites)[:, None]
        diagonal = sum(
            2 * (hop * (1j * step[0] if derivative else 1) * np.exp(1j * waves @ step)).real
            for step, hop in self.hops.items()
        )
        others = self.potential * np.eye(self.sites) + self.staggered * (1 - np.eye(self.sites))
        return diagonal[:, :, None] * np.eye(self.sites) + (0 if derivative else others)

    def _occupation(self, beta):
        energies = np.linalg.eigvalsh(self._bloch(self.zone))
        wanted, log_fugacity = 1 / 2, 0.0
        if self.filling != "free":
            wanted = self.filling / self.spin_states if self.filling else 1 / 2
            log_fugacity = brentq(
                lambda own: expit(own - beta * energies).mean() - wanted, -200, 200, xtol=1e-15
            )
        return lambda levels: expit(log_fugacity - beta * levels)

    def _lines(self, after, before, squares, beta):
        f = self._occupation(beta)
        squares = self.spin_states * squares / len(self.zone)
        forward, backward = f(before) * (1 - f(after)), f(after) * (1 - f(before))
        return Lines.of(after - before, squares * forward, squares * backward)

    def lines(self, q, beta):
        before, kets = np.linalg.eigh(self._bloch(self.zone))
        if q is None:
            on_site = (kets.sum(axis=1) ** 2).ravel() / self.sites
            squares = np.outer(on_site, on_site) / len(self.zone)
            return self._lines(before.ravel()[:, None], before.ravel(), squares, beta)
        after, bras = np.linalg.eigh(self._bloch(self.zone + q))
        return self._lines(after[:, :, None], before[:, None], (bras.mT @ kets) ** 2, beta)

    def current_lines(self, beta):
        energies, states = np.linalg.eigh(self._bloch(self.zone))
        velocities = states.mT @ self._bloch(self.zone, derivative=True) @ states
        return self._lines(energies[:, :, None], energies[:, None], velocities**2, beta)

    def hot_variance(self):
        return self.lines(np.zeros(self.axes), 0).equal_time

    def statics(self, beta):
        energies = np.linalg.eigvalsh(self._bloch(self.zone)).ravel()
        f, share = self._occupation(beta)(energies), self.spin_states / len(self.zone)
        variances = f * (1 - f)
        centre = 0 if self.filling == "free" else variances @ energies / variances.sum()
        heat = beta**2 * share * variances @ (energies - centre) ** 2
        return Statics(share * f @ energies, heat, share * f.sum())
