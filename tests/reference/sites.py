"""Larger spins and fermions as dense matrices on QuSpin's bases, with nothing of the library.

A term is a coupling and a list of (operator, site), with the names of a model file.
"""

from fractions import Fraction
from functools import cache, reduce

import numpy as np
from quspin.basis import spin_basis_1d, spinless_fermion_basis_general
from scipy import linalg, optimize, special

MODES = {"spinless": [""], "spinful": ["_up", "_down"]}


def _matrix(basis, name, sites):
    values, rows, columns = basis.Op(name, sites, 1.0, complex)
    matrix = np.zeros((basis.Ns, basis.Ns), complex)
    np.add.at(matrix, (rows, columns), values)
    return matrix


@cache
def _spin(spin, part):
    basis = spin_basis_1d(1, S=str(spin), pauli=0)
    up, down = _matrix(basis, "+", [0]), _matrix(basis, "-", [0])
    parts = {"+": up, "-": down, "x": (up + down) / 2, "y": (up - down) / 2j}
    return parts[part] if part in parts else _matrix(basis, part, [0])


class Gibbs:
    """The state exp(-(H - shift)/T), where the shift commutes with H."""

    def __init__(self, hamiltonian, temperature, shift=0):
        self.hamiltonian, self.temperature = hamiltonian, temperature
        self.energies, self.states = np.linalg.eigh(hamiltonian - shift)
        self.weights = special.softmax(-self.energies / temperature)

    def mean(self, operator):
        return self.weights @ np.einsum("in,in->n", self.states.conj(), operator @ self.states)

    def lines(self, operator):
        """The frequencies and the weights in ⟨δO†(t) δO⟩, as [final, initial]."""
        rest = operator - self.mean(operator) * np.eye(len(operator))
        weights = abs(self.states.conj().T @ rest @ self.states) ** 2 * self.weights
        return np.subtract.outer(self.energies, self.energies), weights

    def equal_time(self, operator):
        return self.lines(operator)[1].sum()

    def susceptibility(self, operator):
        frequencies, weights = self.lines(operator)
        return (weights * special.exprel(-frequencies / self.temperature)).sum() / self.temperature

    def curve(self, operator, times):
        weights, phases = self.lines(operator)[1], np.exp(1j * np.outer(times, self.energies))
        return ((phases @ weights) * phases.conj()).sum(axis=1).real / weights.sum()


class Dense:
    def sum(self, terms):
        return sum(c * reduce(np.matmul, [self.of(*f) for f in factors]) for c, factors in terms)

    def connected(self, operator):
        """√√ρ (O - ⟨O⟩) √√ρ, normalised."""
        weights = self.populations**0.25
        rest = operator - self.populations @ operator.diagonal() * np.eye(len(operator))
        rest = weights[:, None] * rest * weights
        return rest / np.linalg.norm(rest)

    def signal(self, hamiltonian, operator, probe, times):
        """Re tr P† O(t)."""
        energies, states = np.linalg.eigh(hamiltonian)
        weights = (states.conj().T @ probe @ states).conj() * (states.conj().T @ operator @ states)
        phases = np.exp(1j * np.outer(times, energies))
        return ((phases @ weights) * phases.conj()).sum(axis=1).real

    def gibbs(self, hamiltonian, temperature):
        return Gibbs(hamiltonian, temperature)

    def coefficients(self, hamiltonian, operator, count):
        before, now, found = 0, self.connected(operator), [0]
        for _ in range(count):
            after = 1j * (hamiltonian @ now - now @ hamiltonian) + found[-1] * before
            found.append(np.linalg.norm(after))
            before, now = now, after / found[-1]
        return np.array(found[1:])

    def state(self, words):
        """The projector on a product state, which has the lowest energy in some fields."""
        fields = sum(self.field(word, site) for site, word in enumerate(words))
        lowest = linalg.eigh(fields)[1][:, 0]
        return np.outer(lowest, lowest.conj())

    def field(self, word, site):
        if word.startswith("m="):
            rest = self.of("Sz", site) - float(Fraction(word[2:])) * np.eye(len(self.populations))
            return rest @ rest
        if word in ("empty", "full"):
            return self.of("n", site) * (1 if word == "empty" else -1)
        return self.of(f"S{word[1]}", site) * (-1 if word[0] == "+" else 1)


class Spins(Dense):
    def __init__(self, spins):
        self.spins = [Fraction(spin) for spin in spins]
        dimension = int(np.prod([2 * spin + 1 for spin in self.spins]))
        self.populations = np.ones(dimension) / dimension

    def of(self, name, site):
        factors = [np.eye(int(2 * spin + 1)) for spin in self.spins]
        factors[site] = _spin(self.spins[site], name[1])
        return reduce(np.kron, factors)


class Fermions(Dense):
    def __init__(self, kind, filling, count):
        self.modes, self.count, self.filling = MODES[kind], count, filling
        self.basis = spinless_fermion_basis_general(count * len(self.modes))
        share = filling / len(self.modes)
        particles = sum(self.of("n", site) for site in range(count)).diagonal().real
        self.populations = share**particles * (1 - share) ** (self.basis.N - particles)

    def gibbs(self, hamiltonian, temperature):
        """With the chemical potential that holds the filling, if H conserves the particles."""
        number = sum(self.of("n", site) for site in range(self.count))
        if abs(hamiltonian @ number - number @ hamiltonian).max() > 1e-9:
            return Gibbs(hamiltonian, temperature)

        def excess(mu):
            found = Gibbs(hamiltonian, temperature, mu * number).mean(number).real
            return found - self.filling * self.count

        return Gibbs(hamiltonian, temperature, optimize.brentq(excess, -50, 50) * number)

    def of(self, name, site):
        if name == "n" and len(self.modes) > 1:
            return self.of("n_up", site) + self.of("n_down", site)
        if name.startswith("S"):
            up = self.of("cdag_up", site) @ self.of("c_down", site)
            z = (self.of("n_up", site) - self.of("n_down", site)) / 2
            parts = {"+": up, "-": up.T, "x": (up + up.T) / 2, "y": (up - up.T) / 2j, "z": z}
            return parts[name[1]]
        stem, mark, mode = name.partition("_")
        number = self.modes.index(mark + mode) * self.count + site
        return _matrix(self.basis, {"cdag": "+", "c": "-", "n": "n"}[stem], [number])
