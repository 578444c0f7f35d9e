"""The innermost loops: moving keys between frames, and summing equal strings in the cache."""

from numba import int64

from lanczos_pascal.krylov.kernels.intrinsics import (
    LANES,
    float64_at,
    int32_at,
    move_bits,
    pop_lowest,
    uint32_at,
)
from lanczos_pascal.krylov.kernels.layout import Scratch, words_for
from lanczos_pascal.runtime.jit import helper, inline


@inline
def padded(count: int) -> int:
    return (count + LANES - 1) & -LANES


@helper
def move_keys(
    work: Scratch, source: int, count: int, sites: int, reverse: bool, target: int, words: int
) -> None:
    """Move bit i of every key to bit work.places[i], or nowhere if that is negative.

    Neighbouring bits that travel the same distance move in one rotation. The columns of the
    target are padded.
    """
    stride = padded(count)
    for i in range(words * stride):
        uint32_at(target)[i] = 0
    for word in range(words_for(sites)):
        mask = 0
        route = -1
        last = min(32, sites - 32 * word)
        for i in range(last + 1):
            place = int32_at(work.places)[32 * word + i] if i < last else -1
            bit = 31 - i if reverse else i
            next_route = -1 if place < 0 else place & -32 | (place - bit) & 31
            if next_route != route:
                if route >= 0:
                    into = target + 4 * stride * (route >> 5)
                    out_of = source + 4 * count * word
                    for byte in range(0, 4 * stride, 4 * LANES):
                        move_bits(into + byte, out_of + byte, mask, route & 31, reverse)
                mask, route = 0, next_route
            mask |= 1 << (bit & 31)


@inline
def _mix(state: int, word: int) -> int:
    return (((state >> 13 | state << 19) & 0xFFFFFFFF ^ word) * 0x61C88647) & 0xFFFFFFFF


@helper
def rebuild_table(work: Scratch, bits: int, entries: int, words: int) -> None:
    """Index the first `entries` keys in a table of 2**bits slots."""
    table = int32_at(work.table)
    for slot in range(1 << bits):
        table[slot] = -1
    for entry in range(entries):
        state = 0
        for word in range(words):
            state = _mix(state, int64(uint32_at(work.keys)[entry * words + word]))
        slot = state >> (32 - bits)
        while table[slot] >= 0:
            slot = (slot + 1) & ((1 << bits) - 1)
        table[slot] = entry


@inline
def add_strings(
    work: Scratch,
    bits: int,
    entries: int,
    chosen: int,
    positive: int,
    source_keys: int,
    stride: int,
    source_values: int,
    matrix: tuple[float, float, float, float],
    words: int,
    components: int,
) -> int:
    """Add up to 64 strings: key ^ work.flip gets ± matrix·value. Returns the new entry count."""
    table = int32_at(work.table)
    keys = uint32_at(work.keys)
    values = float64_at(work.values)
    source = uint32_at(source_keys)
    amplitudes = float64_at(source_values)
    flip = uint32_at(work.flip)
    first_flip = int64(flip[0])
    while chosen:
        i, chosen = pop_lowest(chosen)
        sign = float(2 * (positive >> i & 1) - 1)
        real = matrix[0] * amplitudes[components * i]
        imaginary = 0.0
        if components == 2:
            real += matrix[1] * amplitudes[2 * i + 1]
            imaginary = matrix[2] * amplitudes[2 * i] + matrix[3] * amplitudes[2 * i + 1]
        key = int64(source[i]) ^ first_flip
        state = _mix(0, key)
        for word in range(1, words):
            state = _mix(state, int64(source[word * stride + i] ^ flip[word]))
        slot = state >> (32 - bits)
        while True:
            entry = int64(table[slot])
            if entry < 0:
                table[slot] = entries
                keys[entries * words] = key
                for word in range(1, words):
                    keys[entries * words + word] = source[word * stride + i] ^ flip[word]
                values[components * entries] = sign * real
                if components == 2:
                    values[2 * entries + 1] = sign * imaginary
                entries += 1
                break
            equal = int64(keys[entry * words]) == key
            for word in range(1, words):
                equal &= keys[entry * words + word] == source[word * stride + i] ^ flip[word]
            if equal:
                values[components * entry] += sign * real
                if components == 2:
                    values[2 * entry + 1] += sign * imaginary
                break
            slot = (slot + 1) & ((1 << bits) - 1)
    return entries
