"""Operator times vector, fused with the Chebyshev update. Vectors are passed by address."""

from typing import NamedTuple

import numpy as np

from lanczos_pascal.jit import inline, kernel
from lanczos_pascal.typicality.kernels.registers import (
    AMPLITUDES,
    BYTES,
    LANES,
    PIECE_BYTES,
    Piece,
    add_scaled,
    dot,
    filled,
    flip_lanes,
    load,
    multiply,
    parity_sign,
    prefetch_line,
    signed_sum,
    store,
    times_i,
    zeros,
)

_AHEAD, _FAR = 2 * BYTES, 512 * BYTES  # how far ahead to prefetch


class Update(NamedTuple):
    """y ← scale·A·x + shift·x + keep·y, then outputs[m] += weights[m] · (x, new y).

    With keep = 0 the old y counts as zero, and with `fresh` the old outputs do.
    """

    x: int
    y: int
    scale: float
    shift: float
    keep: float
    outputs: np.ndarray
    weights: np.ndarray
    fresh: bool


class Tiling(NamedTuple):
    """A tile spans the byte-offset bits below `low` and the `width` bits from `high` upwards."""

    low: int
    high: int
    width: int


class PauliTables(NamedTuple):
    """A Pauli sum as signed permutations of floats, grouped by the bits that they flip.

    Masks apply to byte offsets. A term whose sign varies inside a chunk is part of a pattern;
    the others, padded to whole vectors, add up to one number per chunk. Group 0 flips nothing.
    """

    flips: np.ndarray
    first_scalar: np.ndarray
    scalar_signs: np.ndarray
    scalars: np.ndarray
    first_pattern: np.ndarray
    pattern_signs: np.ndarray
    patterns: int
    plain_flips: np.ndarray
    """The terms with no sign."""
    plain_scalars: np.ndarray
    whole_moves: int
    """How many of them, from the first, move pieces as a whole."""


@inline
def prefetch(piece: int) -> None:
    for line in range(0, PIECE_BYTES, 64):
        prefetch_line(piece + line)


@inline
def _add_complex(total: Piece, weight: complex, piece: Piece) -> Piece:
    if weight.real != 0:
        total = add_scaled(total, weight.real, piece)
    if weight.imag != 0:
        total = add_scaled(total, weight.imag, times_i(piece))
    return total


@inline
def _finish(product: Piece, at: int, update: Update) -> None:
    outputs, weights = update.outputs, update.weights
    new = add_scaled(zeros(), update.scale, product)
    if update.shift != 0:
        new = add_scaled(new, update.shift, load(update.x + at, 0))
    if update.keep != 0:
        new = add_scaled(new, update.keep, load(update.y + at, 0))
    store(update.y + at, new)
    for m in range(len(outputs)):
        prefetch(outputs[m] + at + _AHEAD)
        total = zeros() if update.fresh else load(outputs[m] + at, 0)
        total = _add_complex(total, weights[m, 0], load(update.x + at, 0))
        store(outputs[m] + at, _add_complex(total, weights[m, 1], load(update.y + at, 0)))


@inline
def _scalar(tables: PauliTables, group: int, at: int) -> np.float32:
    masks, values, total = (
        tables.scalar_signs.ctypes.data,
        tables.scalars.ctypes.data,
        np.float32(0),
    )
    for term in range(tables.first_scalar[group], tables.first_scalar[group + 1], LANES):
        total += signed_sum(at, masks + 8 * term, values + 4 * term)
    return total


@inline
def _flipped(base: int, offset: int, flip: int) -> Piece:
    vectors = load(base + (offset ^ flip & -PIECE_BYTES), flip & PIECE_BYTES - 4 * LANES)
    return flip_lanes(vectors, flip >> 2 & LANES - 1)


@inline
def _product(tables: PauliTables, base: int, offset: int, at: int, diagonal: np.float32) -> Piece:
    """The piece at byte `at` of A·x, where that piece of x lies at base + offset."""
    flips, first_pattern, pattern_signs = tables.flips, tables.first_pattern, tables.pattern_signs
    total, patterns = zeros(), tables.patterns + (at & BYTES - 1)
    if first_pattern[1] or tables.first_scalar[1]:  # the diagonal: add up first, multiply once
        total = filled(diagonal)
        for term in range(first_pattern[1]):
            pattern = load(patterns + BYTES * term, 0)
            total = add_scaled(total, parity_sign(at & pattern_signs[term]), pattern)
        total = multiply(total, load(base + offset, 0))
    # One loop with a branch would make the compiler move the total out of the registers.
    plain_flips, plain_scalars = tables.plain_flips, tables.plain_scalars
    for term in range(tables.whole_moves):
        total = add_scaled(total, plain_scalars[term], load(base + (offset ^ plain_flips[term]), 0))
    for term in range(tables.whole_moves, len(plain_flips)):
        total = add_scaled(total, plain_scalars[term], _flipped(base, offset, plain_flips[term]))
    for group in range(1, len(flips)):
        flip, scalar = flips[group], _scalar(tables, group, at)
        if scalar != 0:
            total = add_scaled(total, scalar, _flipped(base, offset, flip))
        for term in range(first_pattern[group], first_pattern[group + 1]):
            pattern = load(patterns + BYTES * term, 0)
            product = multiply(pattern, _flipped(base, offset, flip))
            total = add_scaled(total, parity_sign(at & pattern_signs[term]), product)
    return total


@kernel
def apply_paulis(tables: PauliTables, update: Update, first: int, last: int) -> None:
    """Update chunks first … last - 1 with a Pauli sum that reads x where it lies."""
    for chunk in range(first * BYTES, last * BYTES, BYTES):
        diagonal = _scalar(tables, 0, chunk)
        for at in range(chunk, chunk + BYTES, PIECE_BYTES):
            prefetch(update.x + at + _FAR)
            prefetch(update.y + at + _AHEAD)
            _finish(_product(tables, update.x, at, at, diagonal), at, update)


@inline
def _position(tiling: Tiling, visit: int) -> int:
    """The byte offset of the piece that comes at `visit` when the vector is read tile by tile."""
    low, high, width = tiling
    within = visit >> low & (1 << width) - 1
    between = visit >> low + width & (1 << high - low) - 1
    return visit & ((1 << low) - 1 | -1 << high + width) | between << low | within << high


@kernel
def apply_paulis_tiled(
    tables: PauliTables, tiling: Tiling, update: Update, buffer: np.ndarray, first: int, last: int
) -> None:
    """Update with a Pauli sum that stays within tiles. The buffer holds two of them.

    The sum has no diagonal. The rows of a tile lie a power of two apart and would evict one another
    from the cache, so the next tile is copied into one half of the buffer while the other is used.
    """
    size, base = 1 << tiling.low + tiling.width, buffer.ctypes.data
    for visit in range(first * BYTES - size, last * BYTES, PIECE_BYTES):
        if visit + size < last * BYTES:
            prefetch(update.x + _position(tiling, visit + size + _AHEAD))
            piece = load(update.x + _position(tiling, visit + size), 0)
            store(base + (visit + size & 2 * size - 1), piece)
        if visit >= first * BYTES:
            prefetch(update.y + _position(tiling, visit + _AHEAD))
            at = _position(tiling, visit)
            _finish(_product(tables, base, visit & 2 * size - 1, at, np.float32(0)), at, update)


@kernel
def apply_sparse(
    matrix: tuple[np.ndarray, np.ndarray, np.ndarray],
    x: np.ndarray,
    update: Update,
    rows: np.ndarray,
    first: int,
    last: int,
) -> None:
    """Update chunks first … last - 1 with a CSR matrix. Rows past its end count as zero."""
    starts, columns, values = matrix
    final = np.uint64(len(columns) - 1)
    for chunk in range(first, last):
        for i in range(AMPLITUDES):
            row = chunk * AMPLITUDES + i
            real = imaginary = np.float32(0)
            if row < len(starts) - 1:
                for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                    upcoming = columns[min(entry + np.uint64(64), final)]
                    prefetch_line(update.x + 8 * upcoming)
                    value, amplitude = values[entry], x[np.uint64(columns[entry])]
                    if isinstance(value, np.float32):
                        real += value * amplitude.real
                        imaginary += value * amplitude.imag
                    else:
                        real += value.real * amplitude.real - value.imag * amplitude.imag
                        imaginary += value.real * amplitude.imag + value.imag * amplitude.real
            rows[i] = complex(real, imaginary)
        for at in range(0, BYTES, PIECE_BYTES):
            _finish(load(rows.ctypes.data + at, 0), chunk * BYTES + at, update)


@kernel
def inner_product(bra: int, ket: int, first: int, last: int) -> complex:
    """⟨bra|ket⟩ over chunks first … last - 1."""
    real = imaginary = 0.0
    for at in range(first * BYTES, last * BYTES, PIECE_BYTES):
        real += dot(load(bra + at, 0), load(ket + at, 0))
        imaginary += dot(times_i(load(bra + at, 0)), load(ket + at, 0))
    return complex(real, imaginary)
