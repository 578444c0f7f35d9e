"""Writing a finished block, without the strings that cancelled and the sites they alone used."""

from numba import int64

from lanczos_pascal.krylov.kernels import layout as at
from lanczos_pascal.krylov.kernels.accumulate import move_keys, padded
from lanczos_pascal.krylov.kernels.intrinsics import float64_at, int32_at, int64_at, uint32_at
from lanczos_pascal.krylov.kernels.layout import Rules, Scratch
from lanczos_pascal.runtime.jit import helper


@helper
def write_block(
    rules: Rules, work: Scratch, output: int, link: int, sites: int, entries: int, count: int
) -> int:
    """Write the `count` non-zero entries as one block. Returns its end, or an error code."""
    words = at.words_for(sites)
    components = rules.components
    largest = 4 * (at.HEADER + sites + 2 + count * (2 * components + words))
    if output + largest > work.output + work.output_bytes:
        return at.OUTPUT_OVERFLOW
    values = float64_at(work.values)
    used = uint32_at(work.mask)
    kept = 0
    for word in range(words):
        used[word] = 0
    for entry in range(entries):
        real = values[components * entry]
        imaginary = values[components * (entry + 1) - 1]
        if real != 0 or imaginary != 0:
            values[components * kept], values[components * (kept + 1) - 1] = real, imaginary
            for word in range(words):
                key = uint32_at(work.keys)[entry * words + word]
                uint32_at(work.mapped)[word * count + kept] = key
                used[word] |= key
            kept += 1

    block, kept_sites = int32_at(output), 0
    for place in range(sites):
        word = place >> 5
        bit = place & 31
        site = int32_at(work.frame)[place]
        flags = 2 * (int64(uint32_at(work.outer)[word]) >> bit & 1) + (int64(used[word]) >> bit & 1)
        int32_at(work.places)[place] = kept_sites if flags else -1
        block[at.HEADER + kept_sites] = site << 2 | flags
        kept_sites += 1 if flags else 0
        if flags and not int32_at(rules.inside)[site]:
            return at.OFF_GRID
    block[at.COUNT], block[at.SITES] = count, kept_sites
    block[at.STABILISER] = int32_at(link)[at.SYMMETRY] >> 16
    int64_at(output)[at.BLOCK_HASH] = int64_at(link)[at.HASH]

    stored_values = float64_at(at.values_of(output))
    for i in range(components * count):
        stored_values[i] = values[i]
    words = at.words_for(kept_sites)
    keys = at.keys_of(output, components)
    move_keys(work, work.mapped, count, sites, False, work.keys, words)
    for word in range(words):
        for i in range(count):
            uint32_at(keys)[word * count + i] = uint32_at(work.keys)[word * padded(count) + i]
    end = keys + 4 * ((words * count + 1) & -2)
    block[at.LENGTH] = (end - output) // 4
    return end
