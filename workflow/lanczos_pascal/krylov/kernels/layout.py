"""The memory layouts that the kernels share.

A block holds the strings with one outer mask, as a run of 32-bit words:

    header (6) | frame (SITES, padded to even) | values (float64) | keys (one column per word)

A frame entry is `site << 2 | OUTER | INNER`. Bit i of a key is the inner bit of the i-th frame
site. A link tells a target block to fetch a source block, in eight words:

    target's hash (2) | source's address (2) | TERM | ANCHOR | SYMMETRY | SHIFT
"""

from typing import NamedTuple

from lanczos_pascal.krylov.kernels.intrinsics import int32_at, int64_at
from lanczos_pascal.runtime.jit import inline

# The header of a block, in 32-bit words.
COUNT = 0
"""Of its strings."""
SITES = 1
"""Of its frame."""
STABILISER = 2
"""How many symmetries keep its outer mask."""
LENGTH = 3
"""Of the whole block, in words."""
HEADER = 6
"""Its own length."""
BLOCK_HASH = 2
"""In 64-bit words."""

# The flags of a frame entry.
INNER = 1
OUTER = 2

# A link: two 64-bit words, and then 32-bit words.
LINK_BYTES = 32
HASH = 0
SOURCE = 1
TERM = 4
ANCHOR = 5
SYMMETRY = 6
SHIFT = 7
HASH_BITS = 63

COPY = 0
"""The term that leaves every string as it is."""
DIAGONAL = -1
"""Stands for all terms that leave the outer mask as it is."""
IN_PLACE = 0xFFFF
"""In the low half of SYMMETRY: the source already has the target's coordinates. The high half
is the size of the target's stabiliser."""

# The bits of a turn, which is a rotation of the spins about the inner axis or its reverse.
SWAPS = 1
"""It swaps the two outer letters."""
BY_BOTH = 2
"""It changes a string's sign once for each site that has both bits."""
BY_INNER = 4
"""The same for each site with the inner bit alone."""
BY_OUTER = 8
"""The same for each site with the outer bit."""
NEGATES = 16
"""It changes the sign once in all."""

PADDING = 256
"""Bytes after an array that vector loads may touch."""

# What a kernel returns if it cannot finish.
BLOCK_OVERFLOW = -1
OUTPUT_OVERFLOW = -2
HASH_COLLISION = -3
OFF_GRID = -4


class Rules(NamedTuple):
    """The lattice and the Hamiltonian. Names in the second group are addresses of arrays."""

    sites: int
    origin: int
    symmetries: int
    translates: int
    components: int
    terms: int

    image: int  # int32[symmetries, sites]
    basis: int  # int32[sites]: place in the unit cell, -1 for an extra spin
    inside: int  # int32[sites]: whether the next step stays on the grid
    noise: int  # int64[sites]: the site's share of a hash
    wave: int  # complex[sites]: exp(-iq·k) for the cell k of the site
    phase: int  # complex[symmetries]
    conjugates: int  # int32[symmetries]
    reverses: int  # int32[symmetries]: whether the order of the sites mostly turns round
    turn: int  # int32[symmetries, 2]: the second is the first, or that followed by the exchange
    coupling: int  # float64[terms]
    diagonal: int  # int32[terms]
    start: int  # int32[terms + 1]: the term's first factor
    offset: int  # int32[factors]: site minus anchor
    letter: int  # int32[factors]: OUTER | INNER
    factor_basis: int  # int32[factors]: -2 in a term that is not repeated


class Scratch(NamedTuple):
    """One thread's working memory: two sizes, then addresses."""

    capacity: int
    output_bytes: int

    output: int
    slot: int  # int32[sites], -1 between blocks
    flags: int  # int32[sites], 0 between blocks
    frame: int  # int32[sites]
    places: int  # int32[sites]
    outer: int  # uint32[sites]
    mask: int  # uint32[sites]
    flip: int  # uint32[sites]
    turned: int  # uint32[2 * sites]
    factors: int  # int64[3 * factors]
    placements: int  # int32[2 * capacity]
    items: int  # links[capacity]
    mapped: int  # uint32[capacity]
    keys: int  # uint32[capacity]
    values: int  # float64[2 * capacity]
    table: int  # int32[16 * capacity]


@inline
def words_for(sites: int) -> int:
    return max(1, (sites + 31) >> 5)


@inline
def values_of(block: int) -> int:
    return block + 4 * (HEADER + ((int32_at(block)[SITES] + 1) & -2))


@inline
def keys_of(block: int, components: int) -> int:
    return values_of(block) + 8 * components * int32_at(block)[COUNT]


@inline
def write_link(
    link: int, target: int, source: int, term: int, anchor: int, symmetry: int, shift: int
) -> None:
    int64_at(link)[HASH] = target
    int64_at(link)[SOURCE] = source
    int32_at(link)[TERM] = term
    int32_at(link)[ANCHOR] = anchor
    int32_at(link)[SYMMETRY] = symmetry
    int32_at(link)[SHIFT] = shift


@inline
def copy_link(target: int, source: int) -> None:
    for word in range(4):
        int64_at(target)[word] = int64_at(source)[word]
