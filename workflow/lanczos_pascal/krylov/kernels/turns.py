"""Rotations of the spins that keep the inner axis, applied to the strings of a block."""

from numba import int64

from lanczos_pascal.krylov.kernels import layout as at
from lanczos_pascal.krylov.kernels.intrinsics import pop_lowest, popcount, uint32_at
from lanczos_pascal.krylov.kernels.layout import Scratch
from lanczos_pascal.runtime.jit import inline


@inline
def turn_strings(
    work: Scratch,
    turn: int,
    other: int,
    chosen: int,
    positive: int,
    keys: int,
    stride: int,
    words: int,
) -> tuple[int, int]:
    """Rotate up to 64 strings, once flipped, into work.turned. Returns the new two bit masks.

    If `other` differs from `turn`, the two give equal shares of the operator. Each string then
    takes the one that clears the inner bit of its first outer site, which halves the block.
    """
    source = uint32_at(keys)
    turned = uint32_at(work.turned)
    outer = uint32_at(work.outer)
    flip = uint32_at(work.flip)
    common, pivot_word = at.NEGATES, 0
    for word in range(words - 1, -1, -1):
        common ^= (popcount(int64(outer[word])) & 1) * at.BY_OUTER
        pivot_word = word if outer[word] else pivot_word
    pivot = int64(outer[pivot_word]) & -int64(outer[pivot_word])
    start = int64(flip[pivot_word]) ^ -(turn & at.SWAPS)
    rest, differ = chosen, turn ^ other
    while rest:
        i, rest = pop_lowest(rest)
        code = turn ^ differ & -int64((int64(source[pivot_word * stride + i]) ^ start) & pivot != 0)
        both, inner = 0, 0
        for word in range(words):
            key = int64(source[word * stride + i])
            mask = int64(outer[word])
            turned[64 * word + i] = key ^ mask & -(code & at.SWAPS)
            both ^= (key ^ int64(flip[word])) & mask
            inner ^= (key ^ int64(flip[word])) & ~mask
        parities = common | (popcount(both) & 1) * at.BY_BOTH | (popcount(inner) & 1) * at.BY_INNER
        positive ^= (popcount(code & parities) & 1) << i
        if pivot == 0:  # the string is its own partner, and may cancel against itself
            chosen ^= (popcount(differ & parities) & 1) << i
    return chosen, positive
