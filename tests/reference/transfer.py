"""Ising models of any spin on a chain, a ladder or the square lattice, by the transfer matrix.

The square lattice is a cylinder. What a narrower one gives differently is granted to the truth.
"""

import copy
import itertools

import numpy as np

from reference.descriptions import pick
from reference.features import random_units, strength
from reference.lines import Lines, Statics

LATTICES = ["chain", "ladder", "square", "square"]
CYLINDERS = {0.5: 8, 1: 6}
"""Their widths, by the spin."""


class Ising:
    """The observable is Sx, which moves, or else Sz."""

    has_powder = False

    def __init__(self, random, density="Sx"):
        self.lattice, self.units = pick(random, LATTICES), random_units(random)
        self.axes, self.density = 1 if self.lattice == "chain" else 2, density
        self.spin = pick(random, [0.5, 0.5, 1] + [1.5] * (self.lattice == "chain"))
        self.along = strength(random)
        self.across = pick(random, [self.along, strength(random)]) * (self.axes - 1)
        self.diagonal = strength(random, 0.3 * (self.axes - 1)) / 2
        self.field = strength(random, 0.8) * pick(random, [1, 1, 0.1, 0.02]) * self.spin
        self.anisotropy = strength(random, 0.5 * (self.spin > 0.5))
        self.width = CYLINDERS[self.spin] if self.lattice == "square" else self.axes
        self.energy_scale = self.spin**2 * (abs(self.along) + abs(self.across))

    def narrower(self):
        other = copy.copy(self)
        other.width -= 2 * (self.lattice == "square")
        return other

    def written(self, q=None):
        couplings = f"{self.along} * x^2 + {self.across} * y^2"
        groups = [{"over": "neighbours", "terms": {"Sz_i Sz_j": couplings}}]
        groups += [{"over": "neighbours", "shell": 2, "terms": {"Sz_i Sz_j": self.diagonal}}]
        groups += [{"over": "sites", "terms": {"Sz_i": self.field}}]
        groups += [{"over": "sites", "terms": {"Sz_i^2": self.anisotropy}}]
        density = {"local": True, "terms": {f"{self.density}({','.join('0' * self.axes)})": 1}}
        if q is not None:
            density = {"over": "sites", "terms": {f"{self.density}_i": 1}, "q": q.tolist()}
        hamiltonian = [group for group in groups if all(group["terms"].values())]
        model = {"lattice": self.lattice, "spin": self.spin, "hamiltonian": hamiltonian}
        return model | self.units.keys | {"observables": {"a": density}}

    @property
    def _cells(self):
        """In a row."""
        return self.width if self.lattice == "square" else 1

    def _rows(self):
        """All states of a row, who is beside whom in it, and the energy of each pair of rows."""
        values = np.arange(-self.spin, self.spin + 1)
        rows = np.array([*itertools.product(values, repeat=self.width)])
        beside = np.eye(self.width, k=1)
        beside[-1, 0] += self.lattice == "square"
        beside = beside + beside.T
        inner = self.across * ((rows @ beside) * rows).sum(axis=1) / 2
        inner += (self.field * rows + self.anisotropy * rows**2).sum(axis=1)
        between = rows @ (self.along * np.eye(self.width) + self.diagonal * beside) @ rows.T
        return rows, beside, between + (inner[:, None] + inner) / 2

    def _chain(self, beta):
        """The probability of each row, and that of the next one given this."""
        energies = self._rows()[2]
        matrix = np.exp(-beta * (energies - energies.min()))
        leading = abs(np.linalg.eigh(matrix)[1][:, -1])
        for _ in range(3):  # its tiny entries are only rounding
            leading = matrix @ leading / np.linalg.norm(matrix @ leading)
        return leading**2, matrix * leading / (matrix @ leading)[:, None]

    def _covariance(self, beta, first, turn):
        """Σ_x turn^x ⟨δA_0* δA_x⟩, for a function of one row."""
        p, step = self._chain(beta)
        first = first - p @ first
        moving = step - p
        later = [np.linalg.solve(np.eye(len(p)) - own * moving, first) for own in (turn, 1 / turn)]
        return ((p * first.conj()) @ (sum(later) - first)).real

    def lines(self, q, beta):
        rows, beside, _ = self._rows()
        if self.density == "Sz":
            along, across = np.append(q, 0)[:2]
            wave = rows @ np.exp(1j * across * np.arange(self.width))
            weight = self._covariance(beta, wave, np.exp(1j * along)) / self._cells
            return Lines.of(0.0, weight, weight)
        p, step = self._chain(beta)
        of_neighbour = rows @ (self.along * np.eye(self.width) + self.diagonal * beside)[0]
        fields, which = np.unique(of_neighbour.round(12), return_inverse=True)
        chances = step @ np.eye(len(fields))[which]
        m = rows[:, 0, None, None]
        local = (
            (self.field + self.across * rows @ beside[0])[:, None, None] + fields[:, None] + fields
        )
        weights = p[:, None, None] * chances[:, :, None] * chances[:, None] / 4
        weights *= self.spin * (self.spin + 1) - m * (m + 1)
        gains = local + self.anisotropy * (2 * m + 1)
        raised = Lines.of(gains, weights, weights * np.exp(-beta * gains))
        both = Lines.joined([raised, Lines(-raised.omega, raised.backward, raised.forward)])
        return both.times(1 if q is None else self.width / self._cells)

    def hot_variance(self):
        return self.spin * (self.spin + 1) / 3 * self.width / self._cells

    def statics(self, beta):
        rows, _, energies = self._rows()
        p, step = self._chain(beta)
        pairs = p[:, None] * step
        excess = energies - (pairs * energies).sum()
        given_row = (step * excess).sum(axis=1)
        later = np.linalg.solve(np.eye(len(p)) - (step - p), given_row)
        variance = (pairs * excess**2).sum() + 2 * (p * given_row) @ later
        mean = p @ rows.sum(axis=1) * (self.density == "Sz")
        return Statics(
            *np.array([(pairs * energies).sum(), beta**2 * variance, mean]) / self._cells
        )
