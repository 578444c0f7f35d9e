"""How the strings of a space are shared out as tasks."""

from itertools import pairwise

_LEAST_PIECE_BITS = 12
_MOST_PIECES = 1024
"""Every piece sends links to every other, so their number is limited."""


def piece_bits(count: int) -> int:
    """So many strings are cut into pieces of 2 to this power, which are one task each."""
    return max(_LEAST_PIECE_BITS, (count // _MOST_PIECES).bit_length())


def pieces(first: int, last: int, bits: int) -> list[tuple[int, int]]:
    """Ranges of the length 2^bits. The last may be shorter.

    >>> pieces(0, 5, 3), pieces(2, 20, 3), pieces(4, 4, 3)
    ([(0, 5)], [(2, 10), (10, 18), (18, 20)], [])
    """
    return list(pairwise([*range(first, last, 1 << bits), last]))
