"""Pauli sums on a finite number of spins, as pairs of bit masks. `pauli` has their algebra."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from lanczos_pascal.model.algebra.pauli import product, size_of

Paulis = dict[tuple[int, int], complex]
"""Coefficients by (x, z): the spins with X or Y, and those with Z or Y."""


def signs(indices: np.ndarray, mask: int) -> np.ndarray:
    """(-1) to the number of bits that each index shares with the mask."""
    return 1.0 - 2.0 * (np.bitwise_count(indices & mask) & 1)


def bits_of(mask: int) -> list[int]:
    """The positions of the set bits."""
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]


def masks_of(letters: Iterable[tuple[int, str]]) -> tuple[int, int]:
    """The masks (x, z) of a string that is given as (bit, letter) pairs."""
    x = z = 0
    for bit, letter in letters:
        x |= (letter in "XY") << bit
        z |= (letter in "YZ") << bit
    return x, z


def letters_of(x: int, z: int) -> dict[int, str]:
    """The letter at each bit of a string.

    >>> letters_of(*masks_of([(0, "Y"), (2, "X")]))
    {0: 'Y', 2: 'X'}
    """
    return {bit: "IZXY"[2 * (x >> bit & 1) + (z >> bit & 1)] for bit in bits_of(x | z)}


def permuted(terms: Paulis, targets: Sequence[int] | dict[int, int]) -> Paulis:
    """Move the spin at bit i to bit targets[i]."""

    def move(mask: int) -> int:
        return sum(1 << targets[bit] for bit in bits_of(mask))

    return {(move(x), move(z)): value for (x, z), value in terms.items()}


def equal(first: Paulis, second: Paulis, factor: complex = 1) -> bool:
    """Whether first = factor · second, up to rounding."""
    difference = {key: first.get(key, 0) - factor * second.get(key, 0) for key in first | second}
    return size_of(difference) <= 1e-12 * size_of(first)


def is_real(terms: Paulis) -> bool:
    """Whether the matrix is real in the Z basis."""
    conjugate = {(x, z): (-1) ** (x & z).bit_count() * c.conjugate() for (x, z), c in terms.items()}
    return equal(terms, conjugate)


def real_multiple(terms: Paulis) -> Paulis | None:
    """The sum itself or i times it, if that is real."""
    return next(filter(is_real, (terms, {key: 1j * c for key, c in terms.items()})), None)


def commutator(first: Paulis, second: Paulis) -> Paulis:
    """[first, second].

    >>> commutator({(1, 0): 1}, {(1, 1): 1})  # [X, Y] = 2iZ
    {(0, 1): 2j}
    """
    total: Paulis = defaultdict(complex)
    others = [(letters_of(*masks), b) for masks, b in second.items()]
    for masks, a in first.items():
        left = letters_of(*masks)
        for right, b in others:
            if left.keys().isdisjoint(right):
                continue
            string, power = product(left.items(), right)
            if power % 2:
                total[masks_of(string)] += 2 * 1j**power * a * b
    return dict(total)


def dense(terms: Paulis, spins: int) -> np.ndarray:
    """The matrix, with spin up first."""
    rows = np.arange(1 << spins)
    matrix = np.zeros((len(rows), len(rows)), complex)
    for (x, z), value in terms.items():
        matrix[rows, rows ^ x] += value * (-1j) ** (x & z).bit_count() * signs(rows, z)
    return matrix if matrix.imag.any() else matrix.real


def flips(terms: Paulis) -> int:
    """How many entries each row of the operator's matrix has."""
    return len({x for x, _ in terms})


def is_own_inverse(targets: tuple[int, ...]) -> bool:
    """Whether a permutation of the spins, applied twice, moves none."""
    return all(targets[bit] == i for i, bit in enumerate(targets))
