"""A Pauli sum as signed permutations of floats, with its coefficients in small look-up tables."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from lanczos_pascal.model.algebra.masks import Paulis, bits_of, signs
from lanczos_pascal.typicality.kernels.machine_code import LANES, PIECE_BYTES, VECTORS

Signed = dict[int, dict[int, float]]
"""By flip and sign mask, the values in y[j] += value · (-1)^|j & sign| · x[j ^ flip]."""
_PIECE = PIECE_BYTES // 4
_SCALAR_PROBES = 8
_PATTERN_PROBES = 3
"""The most bits in a row number: if a row holds one number, and if it holds a whole piece."""


@dataclass(frozen=True)
class Lookup:
    """Part of the coefficient of one flip, for a whole piece.

    Bit i of the row number is the parity of probes[i] in the piece's byte offset. A row holds
    one number, or one for each float of the piece.
    """

    probes: list[int]
    rows: np.ndarray

    @property
    def is_scalar(self) -> bool:
        """Whether all floats of a piece have the same coefficient."""
        return self.rows.ndim == 1


def signed_permutations(terms: Paulis, interleaved: bool) -> Signed:
    """The terms on real vectors, or on `interleaved` real and imaginary parts.

    There the lowest bit of an index tells the two parts apart, and i flips it with a sign.

    >>> signed_permutations({(1, 1): 1j}, interleaved=False)  # iY is real
    {1: {1: 1.0}}
    """
    groups: Signed = defaultdict(dict)
    for (x, z), coefficient in terms.items():
        phased = coefficient * (-1j) ** ((x & z).bit_count() % 4)  # ⟨j|P|j^x⟩ · (-1)^|j&z|
        parts = [phased.real, -phased.imag] if interleaved else [phased.real]
        for part, value in enumerate(parts):
            if value:
                groups[len(parts) * x + part][len(parts) * z + part] = value
    return dict(groups)


def lookups(group: dict[int, float]) -> list[Lookup]:
    """Tables that add up to the coefficient of one flip. The scalar ones come first."""
    patterned = {sign: value for sign, value in group.items() if sign % _PIECE}
    scalar = {sign: value for sign, value in group.items() if not sign % _PIECE}
    if patterned and len({p for sign in group for p in _probes(sign)}) <= _PATTERN_PROBES:
        patterned, scalar = group, {}
    return [
        _table(terms, probes)
        for kind, most in ((scalar, _SCALAR_PROBES), (patterned, _PATTERN_PROBES))
        for terms, probes in _packed(kind, most)
    ]


def _probes(sign: int) -> list[int]:
    """Masks whose parities give the sign of a piece. Terms can share single bits."""
    bits = bits_of(sign & -_PIECE)
    return [1 << bit for bit in bits] if len(bits) <= _PATTERN_PROBES else [sign & -_PIECE]


def _packed(terms: dict[int, float], most: int) -> list[tuple[dict[int, float], set[int]]]:
    """Share the terms among few tables, each with at most `most` probes."""
    tables: list[tuple[dict[int, float], set[int]]] = []
    for sign in sorted(terms):
        needed = set(_probes(sign))
        table = next((table for table in tables if len(table[1] | needed) <= most), None)
        if table is None:
            tables.append(table := ({}, set()))
        table[0][sign] = terms[sign]
        table[1].update(needed)
    return tables


def _table(terms: dict[int, float], probes: set[int]) -> Lookup:
    order = sorted(probes)
    rows = np.zeros((1 << len(probes), _PIECE))
    for sign, value in terms.items():
        selected = sum(1 << order.index(probe) for probe in _probes(sign))
        outer = signs(np.arange(len(rows)), selected)
        inner = signs(np.arange(_PIECE), sign)
        rows += value * np.outer(outer, inner)
    patterned = any(sign % _PIECE for sign in terms)
    rows = rows.reshape(-1, VECTORS, LANES) if patterned else rows[:, 0]
    return Lookup([4 * probe for probe in order], rows.astype(np.float32))
