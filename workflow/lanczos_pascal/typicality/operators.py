"""The two ways to apply an operator: matrix-free on the whole space, or as a sparse matrix."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lanczos_pascal.typicality.algebra import Paulis, signs
from lanczos_pascal.typicality.kernels.chunks import AMPLITUDES, FLOATS, LANES
from lanczos_pascal.typicality.kernels.products import (
    PauliTables,
    Update,
    apply_paulis,
    apply_sparse,
)
from lanczos_pascal.typicality.vectors import Team, new_vector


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
        """y ← factors · (A·x, x, y), then outputs[m] += weights[m] · (old y, x, new y).

        With `fresh`, the outputs are overwritten instead.
        """
        addresses = np.array([output.ctypes.data for output in outputs], np.int64)
        weights = np.array(weights, np.complex64, order="C").reshape(-1, 3)
        scale, shift, keep = map(float, factors)
        update = Update(x.ctypes.data, y.ctypes.data, scale, shift, keep, addresses, weights, fresh)
        self.team.over(self.length, partial(self._kernel, x, update))

    @abstractmethod
    def _kernel(self, x: np.ndarray, update: Update, first: int, last: int) -> None: ...


class PauliOperator(Operator):
    """A Pauli sum on `length` amplitudes, which may be several states side by side.

    The lowest bit of a float's index tells real from imaginary parts. Multiplying by i flips
    that bit with a sign, so every term is a real signed permutation.
    """

    def __init__(self, terms: Paulis, length: int, team: Team) -> None:
        self.length, self.team = length, team
        scalars: dict[int, dict[int, float]] = defaultdict(dict)
        patterns: dict[int, dict[int, np.ndarray]] = defaultdict(dict)
        for (x, z), coefficient in terms.items():
            phased = coefficient * (-1j) ** (x & z).bit_count()  # ⟨j|P|j^x⟩ = this · (-1)^|j&z|
            for part, value in enumerate((phased.real, -phased.imag)):
                flip, sign = x << 1 | part, z << 1 | part
                if value and sign % FLOATS:
                    pattern = patterns[flip].setdefault(sign & -FLOATS, np.zeros(FLOATS))
                    pattern += value * signs(np.arange(FLOATS), sign)
                elif value:
                    scalars[flip][sign] = value
        plain = {
            flip: group[0]
            for flip, group in sorted(scalars.items(), reverse=True)
            if set(group) == {0} and flip % LANES == 0
        }
        flips = sorted((scalars.keys() - plain.keys()) | patterns.keys(), reverse=True)
        scalar_groups = [{} if flip in plain else scalars[flip] for flip in flips]
        pattern_groups = [patterns[flip] for flip in flips]
        rows = [row for group in pattern_groups for row in group.values()]
        self._patterns = new_vector(AMPLITUDES * len(rows))
        self._patterns.view(np.float32)[:] = np.ravel(rows)
        self._tables = PauliTables(
            4 * np.array(flips, np.int64),
            *_flatten(scalar_groups),
            np.array([value for group in scalar_groups for value in group.values()], np.float32),
            *_flatten(pattern_groups),
            self._patterns.ctypes.data,
            4 * np.array(list(plain), np.int64),
            np.array(list(plain.values()), np.float32),
        )

    def _kernel(self, x: np.ndarray, update: Update, first: int, last: int) -> None:
        apply_paulis(self._tables, update, new_vector(AMPLITUDES), first, last)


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

    def _kernel(self, x: np.ndarray, update: Update, first: int, last: int) -> None:
        apply_sparse(self._matrix, x, update, new_vector(AMPLITUDES), first, last)


def _flatten(groups: Sequence[dict[int, Any]]) -> tuple[np.ndarray, np.ndarray]:
    """Where each group starts, and the sign masks of all groups."""
    masks = [4 * sign for group in groups for sign in group]
    return np.cumsum([0, *map(len, groups)], dtype=np.int64), np.array(masks, np.int64)
