"""The energy distribution of many states, as far as it matters up to a given time."""

from typing import Any

import numpy as np
from scipy import fft, sparse

from lanczos_pascal.typicality.chebyshev import series
from lanczos_pascal.typicality.kernels.machine_code import BYTES
from lanczos_pascal.typicality.kernels.products import BLOCK, block_moments
from lanczos_pascal.typicality.vectors import Team, new_vector


def quadrature(
    matrix: Any, bounds: tuple[float, float], states: np.ndarray, time: float, team: Team
) -> tuple[np.ndarray, np.ndarray]:
    """Energies E and weights w with ⟨n|exp(iHt)|n⟩ = Σ_j w[n, j] exp(iE_j t) for t ≤ `time`.

    The states |n⟩ are real columns. Each product with H gives two moments ⟨n|T_k|n⟩, by
    T_2k = 2 T_k² - T_0 and T_2k+1 = 2 T_k T_k+1 - T_1.
    """
    half_width = (bounds[1] - bounds[0]) / 2
    middle = (bounds[1] + bounds[0]) / 2
    steps = len(series(half_width * time, 1e-9)[0]) // 2 + 1
    doubled = _even_rows((matrix - middle * sparse.identity(len(states))) * (2 / half_width))

    def moments(first: int, _: int) -> np.ndarray:
        block = states[:, first // BYTES * BLOCK :][:, :BLOCK]
        size = len(states) * BLOCK
        x, y = (new_vector(size, np.float32)[:size].reshape(-1, BLOCK) for _ in range(2))
        x[:, : block.shape[1]] = block
        sums = np.empty((steps, 2, BLOCK))
        row = new_vector(BLOCK, np.float32)
        for k in range(steps):
            block_moments(doubled, x, y, row, sums[k])
            if k == 0:
                y /= 2
                sums[0, 1] /= 2
            x, y = y, x
        return (2 * sums - sums[0]).reshape(-1, BLOCK)[:, : block.shape[1]].T

    blocks = -(-states.shape[1] // BLOCK)
    weights = fft.dct(np.vstack(team.over(blocks * BYTES, moments, BYTES)), 3) / (2 * steps)
    return middle + half_width * np.cos(np.pi * (np.arange(2 * steps) + 0.5) / (2 * steps)), weights


def _even_rows(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The arrays of a CSR matrix, with a zero after each row of odd length."""
    matrix = sparse.csr_matrix(matrix)
    odd = np.diff(matrix.indptr) % 2
    ends = matrix.indptr[1:][odd == 1]
    return (
        (matrix.indptr + np.r_[0, np.cumsum(odd)]).astype(np.uint32),
        np.insert(matrix.indices, ends, 0).astype(np.uint32),
        np.insert(matrix.data, ends, 0).astype(np.float32),
    )
