"""The two operators near one site that the KMS condition relates.

For any A and B, and any function f of L = [H, ·], a thermal state has

    ⟨[F, B]⟩ + ⟨{G, B}⟩ = 0,    with F = f(L) A and G = tanh((βL - ν)/2) F.

A is a spin component or a fermion's creator. F and G are taken from the first Lanczos vectors of
A. f is the polynomial for which G has the least weight beyond those, while F stays close to A.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from lanczos_pascal.thermal.ensemble import Ensemble
from lanczos_pascal.thermal.kernels.layout import (
    ACTING,
    IMAGINARY_PART,
    ORIGIN,
    REAL_PART,
    SITE_SHIFT,
)
from lanczos_pascal.thermal.multiplier import Factors, centred_terms
from lanczos_pascal.thermal.strings import StringSet, is_acting, only, padded, stacked
from lanczos_pascal.thermal.tables import generator_letters, spaces_of

_LEASH = 0.01
"""How much the distance of F from A counts, beside the weight that G loses."""
_MOST_VECTORS = 40
_CENTRED_TERMS_PER_STRING = 64
_GUESSED_LEVELS = 40
_CLOSED_BELOW = 1e-9
"""A Lanczos coefficient, over the largest coupling."""
_STEP = 1e-4
"""Of the differences that give derivatives."""
_NEGLIGIBLE = 1e-11
_FUGACITY_RANGE = 0.1
"""A term counts with what it would be at a ν this far away. Some vanish at ν = 0."""


class Point(NamedTuple):
    """β and ν, and by which of them the derivatives are wanted."""

    beta: float
    log_fugacity: float
    by_beta: bool
    by_fugacity: bool


class Recursion:
    """The Lanczos vectors of A = Σ phase · letter on one site. Their strings keep a mark there."""

    def __init__(self, ensemble: Ensemble, site: int, phases: dict[int, complex]) -> None:
        self._ensemble, self.site, self.phases = ensemble, site, phases
        place = ORIGIN + (site << SITE_SHIFT)
        start = np.array([[place + 1, ACTING + place + letter] for letter in phases])
        self.strings = StringSet()
        self.strings.add(ensemble.unsymmetric.classified(start)[1])
        self._vectors = [np.array([*phases.values()], complex) / np.sqrt(len(phases))]
        self._diagonal: list[float] = []
        self._off_diagonal: list[float] = []
        self._counts = [len(phases)]
        self._is_closed = False

    def depth_within(self, strings: float, centres: np.ndarray) -> int:
        """The steps that have no more than about so many strings. There are at least two.

        In a chain, few strings may be so long that they fall into far more once they are centred.
        """
        depth = 0
        while depth < 2 or (depth < _MOST_VECTORS and self._expected(depth + 1) <= strings):
            if depth == len(self._off_diagonal) and not self._step():
                break
            terms = centred_terms(self.strings.members.strings[: self._counts[depth + 1]], centres)
            if depth >= 2 and terms.sum() > _CENTRED_TERMS_PER_STRING * strings:
                break
            depth += 1
        return depth

    def operators(
        self, strings: float, point: Point, centres: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Strings in letters less their centres, amplitudes, and the share of G that is lost.

        The amplitudes are indexed by F or G, by the value or a derivative, and by the string.
        """
        depth = self.depth_within(strings, centres)
        chain = linalg.eigh_tridiagonal(*self._chain(depth))
        place = np.array([point.beta, point.log_fugacity])
        polynomials, residual = _polynomials(chain, depth, *place)
        channels = [polynomials]
        for step in np.diag([_STEP * point.beta, _STEP])[[point.by_beta, point.by_fugacity]]:
            above, below = (
                _polynomials(chain, depth, *end)[0] for end in (place + step, place - step)
            )
            channels.append((above - below) / (2 * step.sum()))
        count = self._counts[depth]
        vectors = np.array([padded(vector, count) for vector in self._vectors[: depth + 1]])
        values = np.sqrt(len(self.phases)) * np.stack(channels, axis=1) @ vectors
        rows = self.strings.members.strings[:count]
        if centres.any():
            centred = StringSet()
            expansion = self._ensemble.unsymmetric.expansion(rows, centred, centres)
            values, rows = np.array([own @ expansion for own in values]), centred.members.strings
        return only(rows, is_acting(rows)), values, residual

    def _expected(self, depth: int) -> float:
        return self._counts[depth - 1] ** 2 / self._counts[depth - 2]

    def _step(self) -> bool:
        if self._is_closed:
            return False
        ensemble, last = self._ensemble, self._vectors[-1]
        image = -1j * ensemble.commutator(ensemble.unsymmetric, self.strings, last, self.strings)
        self._diagonal.append(np.vdot(last, image[: len(last)]).real)
        for vector in self._vectors[::-1]:
            image[: len(vector)] -= np.vdot(vector, image[: len(vector)]) * vector
        size = float(np.linalg.norm(image))
        self._is_closed = size <= _CLOSED_BELOW * abs(ensemble.couplings).max(initial=0)
        if not self._is_closed:
            self._vectors.append(np.where(abs(image) > _NEGLIGIBLE * size, image / size, 0))
            self._off_diagonal.append(size)
            self._counts.append(len(self.strings))
        return not self._is_closed

    def _chain(self, depth: int) -> tuple[np.ndarray, np.ndarray]:
        """The Lanczos matrix, with a straight line as the guess for its later coefficients."""
        a, b = self._diagonal, self._off_diagonal[:depth]
        if self._is_closed and depth == len(self._off_diagonal):
            return np.array(a), np.array(b)
        slope = max(0, (b[-1] - b[-3]) / 2 if depth > 2 else b[-1] - b[0])
        later = (b[-1] + b[-2] + slope) / 2 + slope * np.arange(1, _GUESSED_LEVELS)
        centre = np.mean(a[depth - 2 : depth])
        return np.append(a[:depth], np.full(_GUESSED_LEVELS, centre)), np.append(b, later)


def _polynomials(
    chain: tuple[np.ndarray, np.ndarray], depth: int, beta: float, log_fugacity: float
) -> tuple[np.ndarray, float]:
    """F and G as rows of Lanczos amplitudes, and the share of G beyond the depth."""
    energies, states = chain
    tanh = (states * np.tanh((beta * energies - log_fugacity) / 2)) @ states[: depth + 1].T
    kept, lost = tanh[: depth + 1], tanh[depth + 1 :]
    size = np.linalg.norm(tanh[1:, 0]) or 1
    system = np.vstack([lost[:, 1:], _LEASH * np.eye(depth)])
    f = np.append(1, np.linalg.lstsq(system, -np.append(lost[:, 0], np.zeros(depth)))[0])
    return np.array([f, kept @ f]), float(np.linalg.norm(lost @ f) / size)


def recursions_of(ensemble: Ensemble) -> list[Recursion]:
    """Those of S+ and Sz, or of each c†, on every site of the cell."""
    found = []
    for site, space in enumerate(spaces_of(ensemble.model)):
        letters = generator_letters(space)
        turn = -1j if space.has_fermions else 1j
        for first in range(0, len(letters), 2):
            phases = dict(zip(letters[first : first + 2], (1, turn), strict=False))
            found.append(Recursion(ensemble, site, phases))
    return found


class Identities(NamedTuple):
    """For each Hermitian generator A, the strings of F and of T = iG, the largest first.

    Those of generator k run from starts[k] to starts[k + 1]. `amplitudes` has F + iT, and in
    further rows the derivatives that are wanted.
    """

    generators: np.ndarray
    starts: np.ndarray
    factors: Factors
    amplitudes: np.ndarray
    sizes: np.ndarray
    """About how much each term adds to an equation."""
    residual: float
    """The largest share of G that is lost."""


def identities_of(
    recursions: list[Recursion],
    strings: int,
    point: Point,
    centres: np.ndarray,
    usual_sizes: np.ndarray,
) -> Identities:
    """With about so many strings for each A. The usual sizes go by the number of factors."""
    generators, rows, amplitudes, sizes, residuals = [], [], [], [], []
    for recursion in recursions:
        own, (f, g), residual = recursion.operators(strings, point, centres)
        residuals.append(residual)
        for letter, phase in recursion.phases.items():
            values = (f * np.conj(phase)).real - 1j * (g * np.conj(phase)).imag
            weights = abs(values[0]) + point.by_fugacity * _FUGACITY_RANGE * abs(values[-1])
            size = weights * usual_sizes[is_acting(own).sum(axis=1)]
            present = np.flatnonzero(weights > _NEGLIGIBLE)
            order = present[np.argsort(-size[present], kind="stable")]
            generators.append([ACTING + ORIGIN + (recursion.site << SITE_SHIFT) + letter])
            rows.append(own[order])
            amplitudes.append(values[:, order])
            sizes.append(size[order])
    every = np.hstack(amplitudes)
    has_f, has_t = (abs(part).max(axis=0) > _NEGLIGIBLE for part in (every.real, every.imag))
    factors = Factors(stacked(rows), (IMAGINARY_PART * has_f + REAL_PART * has_t).astype(np.int8))
    starts = np.cumsum([0, *map(len, rows)])
    return Identities(
        np.array(generators), starts, factors, every, np.hstack(sizes), max(residuals)
    )
