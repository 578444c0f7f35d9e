"""Operator times vector, fused with the Chebyshev update. Vectors are passed by address."""

from typing import NamedTuple

import numpy as np

from lanczos_pascal.jit import inline, kernel
from lanczos_pascal.typicality.kernels.chunks import (
    AMPLITUDES,
    BYTES,
    LANES,
    Chunk,
    add_scaled,
    dot,
    flip_lanes,
    load,
    multiply,
    parity_sign,
    store,
    times_i,
    zeros,
)

_VECTOR_BITS = BYTES - 4 * LANES


class Update(NamedTuple):
    """y ← scale·A·x + shift·x + keep·y, then outputs[m] += weights[m] · (old y, x, new y).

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


class PauliTables(NamedTuple):
    """A Pauli sum as signed permutations of floats, grouped by the bits that they flip.

    Masks apply to byte offsets. A term whose sign varies inside a chunk is part of a pattern;
    the others add up to one number per chunk.
    """

    flips: np.ndarray
    first_scalar: np.ndarray
    scalar_signs: np.ndarray
    scalars: np.ndarray
    first_pattern: np.ndarray
    pattern_signs: np.ndarray
    patterns: int
    plain_flips: np.ndarray
    """The terms with no sign and no flip inside a vector, which need only a load each."""
    plain_scalars: np.ndarray


@inline
def _add_complex(total: Chunk, weight: complex, chunk: Chunk) -> Chunk:
    if weight.real != 0:
        total = add_scaled(total, weight.real, chunk)
    if weight.imag != 0:
        total = add_scaled(total, weight.imag, times_i(chunk))
    return total


@inline
def _finish(product: Chunk, at: int, update: Update, old: int) -> None:
    outputs, weights = update.outputs, update.weights
    new = add_scaled(zeros(), update.scale, product)
    if update.shift != 0:
        new = add_scaled(new, update.shift, load(update.x + at, 0))
    if update.keep != 0:
        new = add_scaled(new, update.keep, load(update.y + at, 0))
        if len(outputs):
            store(old, load(update.y + at, 0))
    store(update.y + at, new)
    for m in range(len(outputs)):
        total = zeros() if update.fresh else load(outputs[m] + at, 0)
        total = _add_complex(total, weights[m, 0], load(old, 0))
        total = _add_complex(total, weights[m, 1], load(update.x + at, 0))
        store(outputs[m] + at, _add_complex(total, weights[m, 2], load(update.y + at, 0)))


@kernel
def apply_paulis(
    tables: PauliTables, update: Update, scratch: np.ndarray, first: int, last: int
) -> None:
    """Update chunks first … last - 1 with a Pauli sum. `scratch` is one chunk."""
    flips, first_scalar, scalar_signs, scalars, first_pattern, pattern_signs = tables[:6]
    plain_flips, plain_scalars = tables.plain_flips, tables.plain_scalars
    for at in range(first * BYTES, last * BYTES, BYTES):
        total = zeros()
        for term in range(len(plain_flips)):
            flip = plain_flips[term]
            source = update.x + (at ^ flip & -BYTES)
            if flip & _VECTOR_BITS:
                total = add_scaled(total, plain_scalars[term], load(source, flip & _VECTOR_BITS))
            else:
                total = add_scaled(total, plain_scalars[term], load(source, 0))
        for group in range(len(flips)):
            flip = flips[group]
            source, vectors, lanes = update.x + (at ^ flip & -BYTES), flip & _VECTOR_BITS, flip >> 2
            scalar = np.float32(0)
            for term in range(np.uint64(first_scalar[group]), np.uint64(first_scalar[group + 1])):
                scalar += parity_sign(at & scalar_signs[term]) * scalars[term]
            if scalar != 0:
                total = add_scaled(total, scalar, flip_lanes(load(source, vectors), lanes & 15))
            for term in range(np.uint64(first_pattern[group]), np.uint64(first_pattern[group + 1])):
                pattern = load(tables.patterns + BYTES * np.int64(term), 0)
                product = multiply(pattern, flip_lanes(load(source, vectors), lanes & 15))
                total = add_scaled(total, parity_sign(at & pattern_signs[term]), product)
        _finish(total, at, update, scratch.ctypes.data)


@kernel
def apply_sparse(
    matrix: tuple[np.ndarray, np.ndarray, np.ndarray],
    x: np.ndarray,
    update: Update,
    scratch: np.ndarray,
    first: int,
    last: int,
) -> None:
    """Update chunks first … last - 1 with a CSR matrix. Rows past its end count as zero."""
    starts, columns, values = matrix
    for chunk in range(first, last):
        for i in range(AMPLITUDES):
            row = chunk * AMPLITUDES + i
            real = imaginary = np.float32(0)
            if row < len(starts) - 1:
                for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                    value, amplitude = values[entry], x[np.uint64(columns[entry])]
                    if isinstance(value, np.float32):
                        real += value * amplitude.real
                        imaginary += value * amplitude.imag
                    else:
                        real += value.real * amplitude.real - value.imag * amplitude.imag
                        imaginary += value.real * amplitude.imag + value.imag * amplitude.real
            scratch[i] = complex(real, imaginary)
        _finish(load(scratch.ctypes.data, 0), chunk * BYTES, update, scratch.ctypes.data)


@kernel
def inner_product(bra: int, ket: int, first: int, last: int) -> complex:
    """⟨bra|ket⟩ over chunks first … last - 1."""
    real = imaginary = 0.0
    for at in range(first * BYTES, last * BYTES, BYTES):
        real += dot(load(bra + at, 0), load(ket + at, 0))
        imaginary += dot(times_i(load(bra + at, 0)), load(ket + at, 0))
    return complex(real, imaginary)
