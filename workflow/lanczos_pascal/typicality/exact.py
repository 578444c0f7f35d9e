"""Exact diagonalization of the two sectors that a transition connects."""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from lanczos_pascal.typicality.algebra import Paulis
from lanczos_pascal.typicality.matrices import Basis
from lanczos_pascal.typicality.sectors import Transition, hamiltonian_mirror, has_real_hamiltonian
from lanczos_pascal.typicality.system import System

_COLUMNS = 512


def exact_trace(
    system: System, wave: Paulis, transition: Transition, times: np.ndarray, single: bool
) -> tuple[np.ndarray, np.ndarray, int]:
    """Σ |O_mn|² cos((E_m - E_n) t), its time derivative, and the dimension of the source."""
    source = Basis(system.spins, transition.source)
    same = transition.source == transition.target
    target = source if same else Basis(system.spins, transition.target)
    total, slope = np.zeros(len(times)), np.zeros(len(times))
    if not source.dimension or not target.dimension:
        return total, slope, 0
    before, kets, into_source = _diagonalize(system, source, single)
    after, bras, into_target = (
        (before, kets, into_source) if same else _diagonalize(system, target, single)
    )
    operator = into_target.conj().T @ source.operator_into(target, wave) @ into_source
    # In a real basis a Hermitian observable is often real or imaginary; skip the empty part.
    parts = [part for part in (operator.real, operator.imag) if (abs(part.data) > 1e-13).any()]
    for first in range(0, source.dimension, _COLUMNS):
        columns = slice(first, first + _COLUMNS)
        weights = np.zeros((target.dimension, len(before[columns])))
        for part in [operator] if np.iscomplexobj(kets) or np.iscomplexobj(bras) else parts:
            image = part @ kets[:, columns]
            image = image.astype(np.result_type(bras, 1j if np.iscomplexobj(image) else 1))
            weights += abs(image.conj().T @ bras).T.astype(float) ** 2
        for start in range(0, len(times), _COLUMNS):
            window = slice(start, start + _COLUMNS)
            right = np.exp(-1j * np.outer(before[columns], times[window]))
            left = np.exp(1j * np.outer(after, times[window]))
            sums = (weights.T @ left.view(float)).view(complex)
            moments = ((weights.T * after) @ left.view(float)).view(complex)
            total[window] += (sums * right).sum(0).real
            slope[window] -= ((moments - before[columns, None] * sums) * right).sum(0).imag
    return total, slope, source.dimension


def _diagonalize(system: System, basis: Basis, single: bool) -> tuple[np.ndarray, np.ndarray, Any]:
    """The energies, the eigenvectors in a rotated basis, and the rotation."""
    matrix, rotation = basis.operator(system.hamiltonian), sparse.identity(basis.dimension)
    if (
        not basis.is_real
        and has_real_hamiltonian(system)
        and (mirror := hamiltonian_mirror(system))
    ):
        rotation = _real_basis(basis, mirror)
        matrix = (rotation.conj().T @ matrix @ rotation).real
    if single:
        matrix = matrix.astype(np.complex64 if matrix.dtype.kind == "c" else np.float32)
    energies, vectors = linalg.eigh(
        matrix.toarray(order="F"), overwrite_a=True, check_finite=False, driver="evd"
    )
    return energies.astype(float), vectors, rotation


def _real_basis(basis: Basis, mirror: tuple[int, ...]) -> Any:
    """The unitary whose columns a mirror followed by complex conjugation leaves unchanged.

    That antiunitary map keeps k and commutes with H, so H is real in this basis, and a real
    matrix is about four times cheaper to diagonalize.
    """
    states, own = np.array(basis.quspin.states), np.arange(basis.dimension)
    images = np.zeros_like(states)
    for bit, moved in enumerate(mirror):
        images |= (states >> bit & 1) << moved
    partner, amplitudes = basis.amplitudes(images)
    phase = amplitudes.conj() / abs(amplitudes)  # the map takes e_j to phase · e_partner
    first = np.sqrt(phase) * np.select(
        [own < partner, own > partner], [0.5**0.5, 0.5**0.5 * 1j], 0.5
    )
    entries = np.concatenate([first, first.conj() * phase])
    return sparse.csr_matrix((entries, (np.concatenate([own, partner]), np.tile(own, 2))))
