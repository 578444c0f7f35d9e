"""The exact trace over the two sectors that a transition connects."""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.special import logsumexp, softmax

from lanczos_pascal.model.algebra.masks import Paulis
from lanczos_pascal.typicality.operators.matrices import Basis, bases_of, build
from lanczos_pascal.typicality.operators.vectors import VectorPool
from lanczos_pascal.typicality.systems.periodic import System
from lanczos_pascal.typicality.systems.sectors import (
    Transition,
    hamiltonian_mirror,
    has_real_hamiltonian,
)
from lanczos_pascal.typicality.trace.quadrature import quadrature

_COLUMNS = 512
_ROUNDING = 1e-13
Eigenstates = tuple[np.ndarray, np.ndarray]
"""The energies, and their states as columns."""


class Trace(NamedTuple):
    """Σ w_n |δO_mn|² cos((E_m - E_n) t), its time derivative, and the dimension of the source.

    The thermal weights w_n have the mean 1, and δO is O less its mean in the source.
    """

    total: np.ndarray
    slope: np.ndarray
    dimension: int
    log_partition: float = 0.0
    mean: complex = 0.0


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
    energies, states = before = _diagonalize(h_source)
    after = before if source is target else _diagonalize(h_target)
    log_partition, mean = 0.0, 0.0
    if beta:
        log_partition = float(logsumexp(-beta * energies))
        roots = np.sqrt(softmax(-beta * energies) * source.dimension)
        before = energies, states * roots.astype(states.dtype)
        if source is target:
            mean = np.vdot(before[1], operator @ before[1]) / source.dimension
            operator = operator - mean * sparse.identity(source.dimension)
    total, slope = _from_eigenstates(after, operator, before, times)
    return Trace(total, slope, source.dimension, log_partition, mean)


def _from_quadrature(
    h_target: Any, operator: Any, h_source: Any, times: np.ndarray, pool: VectorPool
) -> np.ndarray:
    """The sum and its derivative, for two real Hamiltonians."""
    sums = np.zeros((2, len(times)))
    for part in _parts(operator, h_target.dtype):
        frequencies, weights = quadrature(h_target, part, h_source, times[-1], pool)
        for frequency, weight in zip(frequencies, weights, strict=True):
            sums[0] += weight * np.cos(frequency * times)
            sums[1] -= weight * frequency * np.sin(frequency * times)
    return sums


def _from_eigenstates(
    target: Eigenstates, operator: Any, source: Eigenstates, times: np.ndarray
) -> np.ndarray:
    """The sum and its derivative."""
    (after, bras), (before, kets) = target, source
    total, slope = result = np.zeros((2, len(times)))
    for first in range(0, len(before), _COLUMNS):
        columns = slice(first, first + _COLUMNS)
        images = _parts(operator @ kets[:, columns], bras.dtype)
        weights = np.zeros((len(before[columns]), len(after)))
        for image in images:
            weights += abs(image.astype(bras.dtype).conj().T @ bras).astype(float) ** 2
        for start in range(0, len(times), _COLUMNS):
            window = slice(start, start + _COLUMNS)
            right = np.exp(-1j * np.outer(before[columns], times[window]))
            left = np.exp(1j * np.outer(after, times[window]))
            sums = (weights @ left.view(float)).view(complex)
            moments = ((weights * after) @ left.view(float)).view(complex)
            total[window] += (sums * right).sum(0).real
            slope[window] -= ((moments - before[columns, None] * sums) * right).sum(0).imag
    return result


def _parts(matrix: Any, kind: np.dtype) -> list[Any]:
    """The matrix, or its real and imaginary parts if the target is real. Their weights add up.

    In a real basis O is often real up to a phase. Without that phase, one part is empty.
    """
    if kind.kind == "c":
        return [matrix]
    entries = matrix.data if sparse.issparse(matrix) else matrix
    turned = matrix / np.exp(0.5j * np.angle(np.sum(entries**2)))
    return [part for part in (turned.real, turned.imag) if abs(part).max() > _ROUNDING]


def _diagonalize(matrix: Any) -> Eigenstates:
    energies, vectors = linalg.eigh(
        matrix.toarray(order="F"), overwrite_a=True, check_finite=False, driver="evd"
    )
    return energies.astype(float), vectors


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
