"""One pass of a Pauli sum over a vector, written out term by term and compiled.

A general kernel would read each term's flip from a table and shuffle by run-time indices. Here
every offset and shuffle is a constant, which leaves one multiply-add for each term and register.
"""

from typing import NamedTuple

from lanczos_pascal.typicality.kernels.lookups import Signed
from lanczos_pascal.typicality.kernels.machine_code import PIECE_BYTES, Function, compiled
from lanczos_pascal.typicality.kernels.writer import AHEAD, Writer

_FARTHEST = 1 << 20


class Tiling(NamedTuple):
    """A tile spans the bits of a float's index below `low`, and `width` bits from `high` on."""

    low: int
    high: int
    width: int

    def holds(self, flip: int) -> bool:
        """Whether this flip stays within a tile."""
        return not flip & ~((1 << self.low) - 1 | (1 << self.width) - 1 << self.high)


def direct_sweep(terms: Signed, interleaved: bool) -> Function:
    """run(update, unused, first byte, last byte), which reads x where it lies."""
    code = Writer()
    # x has to arrive before its farthest partner asks for it.
    reach = max((2 << flip.bit_length() for flip in terms if 4 * flip < 2 * _FARTHEST), default=0)
    with code.loop("%first", "%last", PIECE_BYTES) as at:
        code.prefetch(code.op("add", code.x, at), reach + AHEAD)
        code.prefetch(code.op("add", code.old, at), AHEAD)
        total = code.product(terms, code.x, at, at, lambda flip: flip)
        own = code.load(code.op("add", code.x, at))
        new = code.store_update(total, at, own)
        code.accumulate(at, new, interleaved)
    return compiled(code.source())


def finishing_sweep(interleaved: bool) -> Function:
    """run(update, address of A·x, first byte, last byte), for a product that is already there."""
    code = Writer()
    with code.loop("%first", "%last", PIECE_BYTES) as at:
        product, own = (code.load(code.op("add", start, at)) for start in ("%buffer", code.x))
        code.accumulate(at, code.store_update(product, at, own), interleaved)
    return compiled(code.source())


def tiled_sweep(terms: Signed, tiling: Tiling) -> Function:
    """run(update, buffer for two tiles, first byte, last byte), with no shift and no outputs.

    The rows of a tile lie a power of two apart and would evict one another from the cache. So
    the next tile is copied into one half of the buffer while the other half is used.
    """
    code, (low, high, width) = Writer(), tiling
    size = 4 << low + width

    def position(visit: str, ahead: int = 0) -> str:
        """The byte offset that comes at `visit` when the vector is read tile by tile."""
        visit = code.op("add", visit, ahead)
        kept = code.op("and", visit, (4 << low) - 1 | -4 << high + width)
        within = code.field(visit, low + 2, width, high + 2)
        between = code.field(visit, low + width + 2, high - low, low + 2)
        return code.op("or", kept, code.op("or", within, between))

    def copy(visit: str) -> None:
        code.prefetch(code.op("add", code.x, position(visit, AHEAD)))
        place = code.op("add", "%buffer", code.op("and", visit, 2 * size - 1))
        code.store(place, code.load(code.op("add", code.x, position(visit))))

    with code.loop("%first", code.op("add", "%first", size), PIECE_BYTES) as visit:
        copy(visit)
    with code.loop("%first", "%last", PIECE_BYTES) as visit:
        upcoming = code.op("add", visit, size)
        inside = code.value(f"icmp slt i64 {upcoming}, %last")
        copy(code.value(f"select i1 {inside}, i64 {upcoming}, i64 {visit}"))
        code.prefetch(code.op("add", code.old, position(visit, AHEAD)))
        at = position(visit)
        offset = code.op("and", visit, 2 * size - 1)
        total = code.product(
            terms, "%buffer", offset, at, lambda flip: flip & (1 << low) - 1 | flip >> high << low
        )
        code.store_update(total, at)
    return compiled(code.source())
