"""ψ and Oψ of a real pair of sectors in one vector, so that one pass over H serves both.

Each orbit has two neighbouring floats: its amplitude in the source sector, and that in the
target. Where a sector has no state for the orbit, that amplitude stays 0.
"""

from collections.abc import Sequence

import numpy as np

from lanczos_pascal.model.algebra.masks import Paulis, flips
from lanczos_pascal.typicality.evolution.estimators import Summed
from lanczos_pascal.typicality.evolution.propagators import Propagator
from lanczos_pascal.typicality.kernels.interleaved import BAND_ROWS, Band, apply_band, sorted_band
from lanczos_pascal.typicality.kernels.sweeps import finishing_sweep
from lanczos_pascal.typicality.kernels.writer import packed_update
from lanczos_pascal.typicality.operators.matrices import Basis, matrix_elements
from lanczos_pascal.typicality.operators.products import Operator, Update
from lanczos_pascal.typicality.operators.vectors import VectorPool

_BAND_BYTES = 8 * BAND_ROWS


class InterleavedOperator(Operator):
    """It acts within each sector, or takes each into the other if it is `crossed`."""

    def __init__(
        self, bands: Sequence[Band], source: Basis, crossed: bool, pool: VectorPool
    ) -> None:
        super().__init__(2 * len(source.present), np.float32, pool)
        self.in_source = source.present
        """Whether each orbit has a state in the source sector."""
        self._bands = bands
        self._crossed = crossed
        self._finish = finishing_sweep(interleaved=False)

    def update(self, update: Update) -> None:
        packed = packed_update(*update)

        def run(first: int, last: int) -> None:
            product = self._buffer(_BAND_BYTES)[: (last - first) // self.dtype.itemsize]
            apply_band(*self._bands[first // _BAND_BYTES], update.x, product, self._crossed)
            self._finish(packed, product, first, last, buffer_starts_at=first)

        self.pool.over(self._bytes, run, _BAND_BYTES)


class Interleaved(Summed):
    """ψ is random in the source sector. The observable is O + O†, each from one sector."""

    def __init__(self, propagator: Propagator, observable: InterleavedOperator) -> None:
        super().__init__(propagator, [observable])
        self._rows = 2 * np.flatnonzero(observable.in_source)

    def _place(self, drawn: np.ndarray, psi: np.ndarray) -> None:
        psi[:] = 0
        psi[self._rows] = drawn[: len(self._rows)]


def interleaved_operators(
    hamiltonian: Paulis, wave: Paulis, source: Basis, target: Basis, pool: VectorPool
) -> tuple[InterleavedOperator, InterleavedOperator]:
    """H and the observable, for sums that are real in both sectors."""
    adjoint = {key: value.conjugate() for key, value in wave.items()}
    maps = [
        (source, hamiltonian, source),
        (target, hamiltonian, target),
        (target, wave, source),
        (source, adjoint, target),
    ]
    width = len(source.present)
    bands: tuple[list[Band], list[Band]] = [], []
    for start in range(0, width, BAND_ROWS):
        rows = slice(start, min(start + BAND_ROWS, width))
        shapes = [(flips(terms), rows.stop - start) for terms in (hamiltonian, wave)]
        columns = [np.empty(shape, np.uint32) for shape in shapes]
        values = [np.empty((*shape, 2), np.float32) for shape in shapes]
        for element in matrix_elements(maps, rows):
            operator, lane = divmod(element.map, 2)
            columns[operator][element.slot] = element.orbits
            values[operator][element.slot, :, lane] = element.values.real
        for operator, own in enumerate(bands):
            own.append(sorted_band(columns[operator], values[operator], width))
    return InterleavedOperator(bands[0], source, False, pool), InterleavedOperator(
        bands[1], source, True, pool
    )
