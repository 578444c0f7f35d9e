"""Deliberate noise on a vector, far above that of rounding."""

from numba import uint64

from lanczos_pascal.krylov.kernels import layout as at
from lanczos_pascal.krylov.kernels.intrinsics import float64_at, int32_at, int64_at
from lanczos_pascal.runtime.jit import kernel


@kernel
def add_noise(block: int, end: int, components: int, size: float, salt: int) -> None:
    """Scale each amplitude of the blocks up to `end` by a random factor within 1 ± size."""
    while block < end:
        values = float64_at(at.values_of(block))
        state = uint64(int64_at(block)[at.BLOCK_HASH] ^ salt)
        for i in range(components * int32_at(block)[at.COUNT]):
            state = (state ^ state >> uint64(29)) * uint64(0x5851F42D4C957F2D) + uint64(1)
            values[i] *= 1 + size * (float(state >> uint64(32)) * 2.0**-31 - 1)
        block += 4 * int32_at(block)[at.LENGTH]
