"""The exact trace over the two sectors that a transition connects."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import linalg, sparse

from lanczos_pascal.model.masks import Paulis
from lanczos_pascal.typicality.bounds import spectral_bounds
from lanczos_pascal.typicality.matrices import Basis, bases_of, build
from lanczos_pascal.typicality.moments import quadrature
from lanczos_pascal.typicality.sectors import Transition, hamiltonian_mirror, has_real_hamiltonian
from lanczos_pascal.typicality.system import System
from lanczos_pascal.typicality.vectors import Team

_COLUMNS = 512


def exact_trace(
    system: System,
    wave: Paulis,
    transition: Transition,
    times: np.ndarray,
    single: bool,
    expanded: bool,
    team: Team,
) -> tuple[np.ndarray, np.ndarray, int]:
    """Σ |O_mn|² cos((E_m - E_n) t), its time derivative, and the dimension of the source.

    The source is diagonalized. So is the target, unless it is `expanded`: Chebyshev moments of
    each O|n⟩ then give the same sum over m.
    """
    source, target = bases_of(system.spins, transition)
    total = np.zeros(len(times))
    slope = np.zeros(len(times))
    if not source.dimension or not target.dimension:
        return total, slope, 0
    maps = [(source, system.hamiltonian, source), (target, system.hamiltonian, target)]
    *matrices, operator = (rows.to_csr() for rows in build([*maps, (target, wave, source)], float))
    (h_source, into_source), (h_target, into_target) = (
        _rotated(system, *pair, single) for pair in zip((source, target), matrices, strict=True)
    )
    operator = into_target.conj().T @ operator @ into_source
    before, kets = _diagonalize(h_source)
    if not expanded:
        after, bras = (before, kets) if source is target else _diagonalize(h_target)
    for first in range(0, source.dimension, _COLUMNS):
        columns = slice(first, first + _COLUMNS)
        for image in _images(operator, kets[:, columns], h_target.dtype):
            if expanded:
                after, weights = quadrature(
                    h_target, spectral_bounds(system), image, times[-1], team
                )
            else:
                weights = abs(image.conj().T @ bras).astype(float) ** 2
            for start in range(0, len(times), _COLUMNS):
                window = slice(start, start + _COLUMNS)
                right = np.exp(-1j * np.outer(before[columns], times[window]))
                left = np.exp(1j * np.outer(after, times[window]))
                sums = (weights @ left.view(float)).view(complex)
                moments = ((weights * after) @ left.view(float)).view(complex)
                total[window] += (sums * right).sum(0).real
                slope[window] -= ((moments - before[columns, None] * sums) * right).sum(0).imag
    return total, slope, source.dimension


def _images(operator: Any, kets: np.ndarray, kind: np.dtype) -> Iterator[np.ndarray]:
    """O·kets, or its real and imaginary parts if the target is real. Their weights add up."""
    if kind.kind == "c":
        yield (operator @ kets).astype(kind)
        return
    # In a real basis a Hermitian observable is often real or imaginary; skip the empty part.
    image = operator @ kets
    for part in (image.real, image.imag):
        if abs(part).max() > 1e-13:
            yield part.astype(kind)


def _diagonalize(matrix: Any) -> tuple[np.ndarray, np.ndarray]:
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
    partner, amplitudes = basis.amplitudes(*basis.orbits.find(images))
    phase = amplitudes.conj() / abs(amplitudes)  # the map takes e_j to phase · e_partner
    first = np.sqrt(phase) * np.select(
        [own < partner, own > partner], [0.5**0.5, 0.5**0.5 * 1j], 0.5
    )
    entries = np.concatenate([first, first.conj() * phase])
    return sparse.csr_matrix((entries, (np.concatenate([own, partner]), np.tile(own, 2))))
