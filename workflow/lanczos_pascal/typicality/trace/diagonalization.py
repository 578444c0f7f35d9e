"""The exact trace over the two sectors that a transition connects."""

from typing import Any

import numpy as np
from scipy import sparse

from lanczos_pascal.model.algebra.masks import Paulis
from lanczos_pascal.typicality.operators.matrices import Basis, bases_of, build
from lanczos_pascal.typicality.operators.vectors import VectorPool
from lanczos_pascal.typicality.systems.periodic import System
from lanczos_pascal.typicality.systems.sectors import (
    Transition,
    hamiltonian_mirror,
    has_real_hamiltonian,
)
from lanczos_pascal.typicality.trace.eigenstates import (
    Trace,
    diagonalize,
    from_eigenstates,
    real_parts,
    thermal_trace,
)
from lanczos_pascal.typicality.trace.quadrature import quadrature


def exact_trace(
    system: System,
    wave: Paulis,
    transition: Transition,
    times: np.ndarray,
    single: bool,
    by_quadrature: bool,
    pool: VectorPool,
    beta: float = 0.0,
) -> Trace:
    """The times and β are in the system's units. No mean is taken off at infinite temperature."""
    source, target = bases_of(system.spins, transition)
    if not source.dimension or not target.dimension:
        return Trace(np.zeros(len(times)), np.zeros(len(times)), 0)
    maps = [(source, system.hamiltonian, source), (target, system.hamiltonian, target)]
    *matrices, operator = (rows.to_csr() for rows in build([*maps, (target, wave, source)], float))
    (h_source, into_source), (h_target, into_target) = (
        _rotated(system, *pair, single) for pair in zip((source, target), matrices, strict=True)
    )
    operator = into_target.conj().T @ operator @ into_source
    if by_quadrature:
        total, slope = _from_quadrature(h_target, operator, h_source, times, pool)
        return Trace(total, slope, source.dimension)
    before = diagonalize(h_source)
    after = before if source is target else diagonalize(h_target)
    if beta:
        return thermal_trace(after, operator, before, times, -beta * before[0])
    total, slope = from_eigenstates(after, operator, before, times)
    return Trace(total, slope, source.dimension)


def _from_quadrature(
    h_target: Any, operator: Any, h_source: Any, times: np.ndarray, pool: VectorPool
) -> np.ndarray:
    """The sum and its derivative, for two real Hamiltonians."""
    sums = np.zeros((2, len(times)))
    for part in real_parts(operator, h_target.dtype):
        frequencies, weights = quadrature(h_target, part, h_source, times[-1], pool)
        for frequency, weight in zip(frequencies, weights, strict=True):
            sums[0] += weight * np.cos(frequency * times)
            sums[1] -= weight * frequency * np.sin(frequency * times)
    return sums


def _rotated(system: System, basis: Basis, matrix: Any, single: bool) -> tuple[Any, Any]:
    """H in a basis that makes it real, if there is one, and the rotation into that basis."""
    rotation = sparse.identity(basis.dimension)
    if (
        not basis.is_real
        and has_real_hamiltonian(system)
        and (mirror := hamiltonian_mirror(system))
    ):
        rotation = _real_basis(basis, mirror)
        matrix = (rotation.conj().T @ matrix @ rotation).real
    if single:
        matrix = matrix.astype(np.complex64 if matrix.dtype.kind == "c" else np.float32)
    return matrix, rotation


def _real_basis(basis: Basis, mirror: tuple[int, ...]) -> Any:
    """The unitary whose columns a mirror followed by complex conjugation leaves unchanged.

    That antiunitary map keeps k and commutes with H, so H is real in this basis, and a real
    matrix is about four times cheaper to diagonalize.
    """
    states = basis.orbits.states[basis.present]
    own = np.arange(basis.dimension)
    images = np.zeros_like(states)
    for bit, moved in enumerate(mirror):
        images |= (states >> bit & 1) << moved
    orbits, elements = basis.orbits.find(images)
    partner, amplitudes = basis.places[orbits], basis.amplitudes(orbits, elements)
    phase = amplitudes.conj() / abs(amplitudes)  # the map takes e_j to phase · e_partner
    first = np.sqrt(phase) * np.select(
        [own < partner, own > partner], [0.5**0.5, 0.5**0.5 * 1j], 0.5
    )
    entries = np.concatenate([first, first.conj() * phase])
    return sparse.csr_matrix((entries, (np.concatenate([own, partner]), np.tile(own, 2))))
