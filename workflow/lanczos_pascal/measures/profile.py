"""From the curves of single waves to C(x, t) on a ring, and its width."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import fft


class Profile(NamedTuple):
    """C(cell, t), the cells as rows of whole numbers, and one error for each time."""

    cells: np.ndarray
    values: np.ndarray
    error: np.ndarray

    @property
    def length(self) -> int:
        """The cells round the ring."""
        return 2 * int(self.cells.max())

    @property
    def shares(self) -> np.ndarray:
        """What each cell counts for. Those at the edge are listed at both ends."""
        return np.asarray(0.5 ** (abs(self.cells) == self.cells.max()).sum(axis=1))

    @property
    def edge_width(self) -> int:
        """How many cells lie in the outer quarter of the ring. A longer hop can miss them all."""
        return 2 * (self.length // 8) + 1

    @property
    def edge(self) -> np.ndarray:
        """The largest value in the outer quarter of the ring, at each time."""
        distance = abs(self.cells).max(axis=1)
        return np.asarray(abs(self.values[distance >= 0.75 * distance.max()]).max(axis=0))


def profile(waves: Mapping[tuple[int, ...], np.ndarray], length: int) -> Profile:
    """The Fourier sum over a ring or torus of `length` cells, from -length/2 to length/2.

    `waves` maps whole wave numbers to the rows (h_q(t)|h_q), which may be complex, and its error.
    The errors are added as if they all had one sign.

    >>> flat = {(k,): np.array([[1.0], [0.1]]) for k in range(4)}
    >>> profile(flat, 4).values.ravel().tolist(), profile(flat, 4).error.tolist()
    ([0.0, 0.0, 1.0, 0.0, 0.0], [0.1])
    """
    dimension = len(next(iter(waves)))
    first = next(iter(waves.values()))
    curves = np.zeros((length,) * dimension + first.shape, np.result_type(*waves.values()))
    for index, wave in waves.items():
        curves[index] = wave
    sums = fft.ifftn(curves, axes=range(dimension)).real
    cells = np.indices((length + 1,) * dimension).reshape(dimension, -1).T - length // 2
    return Profile(cells, sums[tuple(cells.T)][:, 0], sums[(0,) * dimension][1])


def spreading_width(found: Profile, places: np.ndarray) -> np.ndarray:
    """The root mean square distance: over C if its sum is conserved, else over |C| above noise."""
    shares = found.shares
    weights = shares[:, None] * found.values
    if np.ptp(weights.sum(axis=0)) > 1e-9 or abs(weights[:, 0].sum()) < 1e-9:
        weights = shares[:, None] * np.maximum(abs(found.values) - found.edge, 1e-300)
    return np.asarray(np.sqrt(np.maximum((places**2).sum(axis=1) @ weights / weights.sum(0), 0)))
