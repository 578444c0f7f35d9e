"""The two ways to apply an operator: matrix-free on the whole space, or as a sparse matrix."""

import threading
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lanczos_pascal.typicality.algebra import Paulis, signs
from lanczos_pascal.typicality.kernels.products import (
    PauliTables,
    Tiling,
    Update,
    apply_paulis,
    apply_paulis_tiled,
    apply_sparse,
)
from lanczos_pascal.typicality.kernels.registers import AMPLITUDES, FLOATS, LANES, PIECE_BYTES
from lanczos_pascal.typicality.vectors import Team, new_vector

CACHED_BITS = 20
"""Flips of the spins below this bit find their partner in the cache without help."""
_TILE_BITS, _ROW_BITS, _WIDEST_TILING, _FEWEST_FLIPS = 15, 9, 8, 2


class Operator(ABC):
    """A linear map onto vectors of `length` amplitudes."""

    length: int
    team: Team

    def apply(
        self,
        x: np.ndarray,
        y: np.ndarray,
        factors: tuple[float, float, float] = (1.0, 0.0, 0.0),
        outputs: Sequence[np.ndarray] = (),
        weights: Any = (),
        fresh: bool = False,
    ) -> None:
        """y ← factors · (A·x, x, y), then outputs[m] += weights[m] · (x, new y).

        With `fresh`, the outputs are overwritten instead.
        """
        addresses = np.array([output.ctypes.data for output in outputs], np.int64)
        weights = np.array(weights, np.complex64, order="C").reshape(-1, 2)
        scale, shift, keep = map(float, factors)
        self._run(
            x, Update(x.ctypes.data, y.ctypes.data, scale, shift, keep, addresses, weights, fresh)
        )

    @abstractmethod
    def _run(self, x: np.ndarray, update: Update) -> None: ...


class PauliOperator(Operator):
    """A Pauli sum on `length` amplitudes, which may be several states side by side.

    Flipping a high spin costs a whole read of x from memory. Such terms get sweeps of their own,
    in tiles that bring several high spins into the cache at once.
    """

    def __init__(self, terms: Paulis, length: int, team: Team) -> None:
        self.length, self.team, self._local = length, team, threading.local()
        self._patterns: list[np.ndarray] = []
        self._tiled: list[tuple[PauliTables, Tiling]] = []
        rest = dict(terms)
        top = max((x.bit_length() for x, _ in terms), default=0)
        sweeps = -(-max(0, top - CACHED_BITS) // _WIDEST_TILING)
        for sweep in range(sweeps):
            high, end = (
                CACHED_BITS + (top - CACHED_BITS) * i // sweeps for i in (sweep, sweep + 1)
            )
            low = min(_TILE_BITS - (end - high), _ROW_BITS)
            below, above = (1 << low) - 1, (1 << end) - (1 << high)
            inside = [(x, z) for x, z in rest if x & above and not x & ~(below | above)]
            if len({x & above for x, _ in inside}) >= _FEWEST_FLIPS:
                flips = {x: x & below | x >> high << low for x, _ in inside}
                tables = self._tables({key: rest.pop(key) for key in inside}, flips)
                self._tiled.append((tables, Tiling(low + 3, high + 3, end - high)))
        self._direct = self._tables(rest, {x: x for x, _ in rest})

    def _run(self, x: np.ndarray, update: Update) -> None:
        for tables, tiling in self._tiled:
            part = update._replace(shift=0.0, outputs=update.outputs[:0])
            self.team.over(self.length, partial(self._sweep, tables, tiling, part))
            update = update._replace(keep=1.0)
        self.team.over(self.length, partial(apply_paulis, self._direct, update))

    def _sweep(self, tables: PauliTables, tiling: Tiling, update: Update, *chunks: int) -> None:
        if not hasattr(self._local, "buffer"):
            self._local.buffer = new_vector(2 << _TILE_BITS)
        apply_paulis_tiled(tables, tiling, update, self._local.buffer, *chunks)

    def _tables(self, terms: Paulis, moves: dict[int, int]) -> PauliTables:
        """The lowest bit of a float's index tells real from imaginary parts. Multiplying by i
        flips that bit with a sign, so every term is a real signed permutation."""
        scalars: dict[int, dict[int, float]] = defaultdict(dict)
        patterns: dict[int, dict[int, np.ndarray]] = defaultdict(dict)
        for (x, z), coefficient in terms.items():
            phased = coefficient * (-1j) ** ((x & z).bit_count() % 4)  # ⟨j|P|j^x⟩ · (-1)^|j&z|
            for part, value in enumerate((phased.real, -phased.imag)):
                flip, sign = moves[x] << 1 | part, z << 1 | part
                if value and sign % FLOATS:
                    pattern = patterns[flip].setdefault(sign & -FLOATS, np.zeros(FLOATS))
                    pattern += value * signs(np.arange(FLOATS), sign)
                elif value:
                    scalars[flip][sign] = value
        order = sorted(scalars, key=lambda flip: (4 * flip % PIECE_BYTES, -flip))
        plain = {flip: scalars[flip][0] for flip in order if set(scalars[flip]) == {0}}
        flips = sorted((scalars.keys() - plain.keys()) | patterns.keys() | {0})
        scalar_groups = [[] if flip in plain else list(scalars[flip].items()) for flip in flips]
        scalar_groups = [group + [(0, 0.0)] * (-len(group) % LANES) for group in scalar_groups]
        pattern_groups = [list(patterns[flip].items()) for flip in flips]
        rows = [row for group in pattern_groups for _, row in group]
        self._patterns.append(new_vector(AMPLITUDES * len(rows)))
        self._patterns[-1].view(np.float32)[:] = np.ravel(rows)
        return PauliTables(
            4 * np.array(flips, np.int64),
            *_flatten(scalar_groups),
            np.array([value for group in scalar_groups for _, value in group], np.float32),
            *_flatten(pattern_groups),
            self._patterns[-1].ctypes.data,
            4 * np.array(list(plain), np.int64),
            np.array(list(plain.values()), np.float32),
            sum(4 * flip % PIECE_BYTES == 0 for flip in plain),
        )


class SparseOperator(Operator):
    """A SciPy CSR matrix, kept in single precision."""

    def __init__(self, matrix: Any, team: Team) -> None:
        self.length, self.team = matrix.shape[0], team
        values = matrix.data.astype(
            np.complex64 if matrix.dtype.kind == "c" else np.float32, copy=False
        )
        self._matrix = (
            matrix.indptr.astype(np.int64),
            matrix.indices.astype(np.int32, copy=False),
            values,
        )

    def _run(self, x: np.ndarray, update: Update) -> None:
        def run(*chunks: int) -> None:
            apply_sparse(self._matrix, x, update, new_vector(AMPLITUDES), *chunks)

        self.team.over(self.length, run)


def _flatten(groups: Sequence[Sequence[tuple[int, Any]]]) -> tuple[np.ndarray, np.ndarray]:
    """Where each group starts, and the sign masks of all groups."""
    masks = [4 * sign for group in groups for sign, _ in group]
    return np.cumsum([0, *map(len, groups)], dtype=np.int64), np.array(masks, np.int64)
