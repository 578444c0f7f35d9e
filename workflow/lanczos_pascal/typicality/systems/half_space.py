"""A symmetry of H that turns the observable's sign round, and so splits the space in two."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lanczos_pascal.model import Observable
from lanczos_pascal.model.algebra.masks import Paulis, equal, is_own_inverse, permuted, signs
from lanczos_pascal.model.lattice.space_group import mirror_matrix, space_group
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.typicality.systems.periodic import System


@dataclass(frozen=True)
class Reversal:
    """S with S² = 1, SHS = H and SOS = -O. It permutes the bits, or is the Pauli string (x, z)."""

    targets: tuple[int, ...]
    x: int = 0
    z: int = 0

    @property
    def is_real(self) -> bool:
        """Whether S is a real matrix."""
        return (self.x & self.z).bit_count() % 2 == 0

    def image(self, vector: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Those rows of S·vector. The vector may hold several states side by side."""
        columns = rows & -1 << len(self.targets)
        for low in range(0, len(self.targets), 8):
            byte = enumerate(self.targets[low : low + 8])
            moved = np.sum([(np.arange(256) >> i & 1) << target for i, target in byte], axis=0)
            columns |= moved[rows >> low & 255]
        phase = (-1j) ** ((self.x & self.z).bit_count() % 4)
        return (
            (phase.real if self.is_real else phase) * signs(rows, self.z) * vector[columns ^ self.x]
        )


def find_reversal(system: System, observable: Observable) -> Reversal:
    """A Pauli string, or else a mirror or a shift by half the system."""
    hamiltonian = system.hamiltonian
    odd = system.observable(observable)
    if any(value.imag for value in odd.values()):
        raise UserError("at this q the wave is not Hermitian, as half needs. Use the full backend.")
    if string := _pauli_string(hamiltonian, odd, system.spins):
        return Reversal(tuple(range(system.spins)), *string)
    for targets in _exchanges(system):
        if equal(permuted(odd, targets), odd, -1) and equal(
            permuted(hamiltonian, targets), hamiltonian
        ):
            return Reversal(targets)
    raise UserError(
        "the half backend needs a spin flip, a mirror or a shift that keeps H and turns the "
        f"observable's sign round, and size {system.size} has none. Use the full backend."
    )


def _pauli_string(even: Paulis, odd: Paulis, spins: int) -> tuple[int, int] | None:
    """A string that commutes with all of `even` and with none of `odd`, by elimination mod 2."""
    pivots: dict[int, int] = {}  # an equation's lowest bit is its right-hand side
    for parity, terms in enumerate((even, odd)):
        for (x, z), value in terms.items():
            equation = (z << spins | x) << 1 | parity if value else 0
            while equation.bit_length() in pivots:
                equation ^= pivots[equation.bit_length()]
            if equation == 1:
                return None
            if equation:
                pivots[equation.bit_length()] = equation
    solution = 1
    for length in sorted(pivots):
        solution |= (pivots[length] & solution).bit_count() % 2 << length - 1
    return divmod(solution >> 1, 1 << spins)


def _exchanges(system: System) -> Iterator[tuple[int, ...]]:
    """The shifts and mirrors of the lattice that are their own inverse."""
    lattice = replace(system.lattice, period=(1, 1, 1))
    axes = [
        [(False, shift) for shift in range(size) if 2 * shift % size == 0]
        + [(True, centre) for centre in range(size)]
        for size in system.shape[: lattice.dimension]
    ]
    for choice in itertools.product(*axes):
        turned, shift = zip(*choice, strict=True)
        matrix = mirror_matrix(lattice, np.flatnonzero(turned).tolist())
        for g in (g for g in space_group(lattice) if g.matrix == matrix):
            targets = system.permutation(g.shifted(shift))
            if is_own_inverse(targets):
                yield targets
