"""From the curves of single waves to C(x, t), its width, and S(q, ω)."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import fft

from lanczos_pascal.closure.ensemble import half_width
from lanczos_pascal.closure.pascal_chain import PascalChain
from lanczos_pascal.closure.refined import RefinedChain
from lanczos_pascal.runtime.errors import UserError

_MOST_TIMES = 100_000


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


def bohman_window(shares: np.ndarray) -> np.ndarray:
    """It falls from 1 to 0 as the share of its length goes from 0 to 1."""
    return (1 - shares) * np.cos(np.pi * shares) + np.sin(np.pi * shares) / np.pi


def resolved_spectrum(chain: PascalChain | RefinedChain, frequencies: np.ndarray) -> np.ndarray:
    """Φ(ω) and its error, as two rows, smoothed over about one step of the even grid.

    Bohman's window ends at t = 2π/step and has a positive transform. So no line falls between the
    points, no value is negative, and the sum over the grid is exact.
    """
    step = frequencies[1] - frequencies[0]
    count = math.ceil((abs(frequencies).max() + 2 * chain.b.max(initial=0)) / step) + 64
    if count > _MOST_TIMES:
        raise UserError(f"d_omega is too fine. Give at least {step * count / _MOST_TIMES:.1g}.")
    share = np.arange(count) / count
    window = bohman_window(share)
    window[0] /= 2
    times = 2 * np.pi / step * share
    if isinstance(chain, RefinedChain):
        curves = chain.members(times)
    else:
        curves = chain.curve(times).phi0.to_numpy()[None]
    transforms = fft.fft(curves * window * np.exp(-1j * frequencies[0] * times))
    spectra = 2 * times[1] * transforms[:, np.arange(len(frequencies)) % count].real
    centre = spectra.mean(axis=0)
    return np.array([np.maximum(centre, 0), half_width(spectra - centre) + abs(centre.clip(max=0))])
