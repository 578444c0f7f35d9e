"""Second half of a step: every target block fetches its sources and sums their commutators."""

from numba import int64

from lanczos_pascal.krylov.kernels import layout as at
from lanczos_pascal.krylov.kernels.accumulate import add_strings, move_keys, padded, rebuild_table
from lanczos_pascal.krylov.kernels.blocks import write_block
from lanczos_pascal.krylov.kernels.intrinsics import (
    bit_column,
    float64_at,
    int32_at,
    int64_at,
    popcount,
    uint32_at,
)
from lanczos_pascal.krylov.kernels.layout import LINK_BYTES, Rules, Scratch
from lanczos_pascal.krylov.kernels.links import find_placements, mark_frame
from lanczos_pascal.krylov.kernels.turns import turn_strings
from lanczos_pascal.runtime.intrinsics import prefetch
from lanczos_pascal.runtime.jit import helper, inline, kernel

# Two bits per pair of letters (a, b) hold e in a·b = i^e c. The letters are 1, 2, 3 = Z, X, Y.
_POWERS = sum(
    power << 2 * (4 * a + b)
    for first, second in ((2, 3), (3, 1), (1, 2))
    for a, b, power in ((first, second, 1), (second, first, 3))
)


@inline
def _symmetry(item: int) -> int:
    g = int32_at(item)[at.SYMMETRY] & 0xFFFF
    return 0 if g == at.IN_PLACE else g


@inline
def _image(rules: Rules, item: int) -> int:
    return rules.image + 4 * rules.sites * _symmetry(item)


@inline
def _same_source(work: Scratch, item: int) -> bool:
    before = item - LINK_BYTES
    return (
        item > work.items
        and int64_at(item)[at.SOURCE] == int64_at(before)[at.SOURCE]
        and int32_at(item)[at.SYMMETRY] == int32_at(before)[at.SYMMETRY]
        and int32_at(item)[at.SHIFT] == int32_at(before)[at.SHIFT]
    )


@helper
def _add_items(rules: Rules, work: Scratch, link: int, end: int) -> int:
    """Append a link to the work list, a diagonal one as one item per term. Returns the end."""
    room = work.capacity - (end - work.items) // LINK_BYTES
    if int32_at(link)[at.TERM] != at.DIAGONAL:
        if room < 1:
            return at.BLOCK_OVERFLOW
        at.copy_link(end, link)
        return end + LINK_BYTES
    block = int64_at(link)[at.SOURCE]
    mark_frame(work, block, 3)
    placements = find_placements(rules, work, block, 1)
    mark_frame(work, block, 0)
    if not 0 <= placements <= room:
        return at.BLOCK_OVERFLOW
    for p in range(placements):
        at.copy_link(end, link)
        int32_at(end)[at.TERM] = int32_at(work.placements)[2 * p]
        int32_at(end)[at.ANCHOR] = int32_at(work.placements)[2 * p + 1]
        end += LINK_BYTES
    return end


@inline
def _join_frame(work: Scratch, site: int, sites: int) -> int:
    int32_at(work.frame)[sites] = site
    sites += 1 if int32_at(work.slot)[site] < 0 else 0
    int32_at(work.slot)[site] = 0
    return sites


@helper
def _unite_frames(rules: Rules, work: Scratch, end: int) -> int:
    """Sort all sites that the items touch into work.frame, and note their ranks in work.slot."""
    sites = 0
    for item in range(work.items, end, LINK_BYTES):
        image = int32_at(_image(rules, item))
        shift = int32_at(item)[at.SHIFT]
        block = int32_at(int64_at(item)[at.SOURCE])
        term = int32_at(item)[at.TERM]
        if not _same_source(work, item):
            for i in range(block[at.SITES]):
                sites = _join_frame(work, image[block[at.HEADER + i] >> 2] - shift, sites)
        for factor in range(int32_at(rules.start)[term], int32_at(rules.start)[term + 1]):
            site = int32_at(item)[at.ANCHOR] + int32_at(rules.offset)[factor]
            sites = _join_frame(work, image[site] - shift, sites)
    frame = int32_at(work.frame)
    for i in range(1, sites):
        site, j = frame[i], i
        while j > 0 and frame[j - 1] > site:
            frame[j] = frame[j - 1]
            j -= 1
        frame[j] = site
    for i in range(sites):
        int32_at(work.slot)[frame[i]] = i
    return sites


@inline
def _fetch(rules: Rules, work: Scratch, item: int, words: int) -> None:
    """Bring the source's keys (to work.mapped) and outer mask (to work.mask) into the frame."""
    source = int64_at(item)[at.SOURCE]
    block, mask = int32_at(source), uint32_at(work.mask)
    image = int32_at(_image(rules, item))
    shift = int32_at(item)[at.SHIFT]
    for word in range(words):
        mask[word] = 0
    for i in range(block[at.SITES]):
        entry = block[at.HEADER + i]
        place = int32_at(work.slot)[image[entry >> 2] - shift]
        int32_at(work.places)[i] = place
        mask[place >> 5] |= (entry >> 1 & 1) << (place & 31)
    reverse = int32_at(rules.reverses)[_symmetry(item)] != 0
    keys = at.keys_of(source, rules.components)
    move_keys(
        work, keys, int64(block[at.COUNT]), int64(block[at.SITES]), reverse, work.mapped, words
    )


@inline
def _place_term(rules: Rules, work: Scratch, item: int, words: int) -> tuple[int, int]:
    """Prepare term·string = i^e string', where e = constant + Σ weight·(inner bit at place).

    Writes work.flip, and (place, weight) pairs to work.factors. Returns the constant and the
    number of pairs, which is negative if the item leads to another outer mask than the first.
    """
    image = int32_at(_image(rules, item))
    shift = int32_at(item)[at.SHIFT]
    term = int32_at(item)[at.TERM]
    mask = uint32_at(work.mask)
    flip = uint32_at(work.flip)
    for word in range(words):
        flip[word] = 0
        flip[words + word] = mask[word]
    first = int32_at(rules.start)[term]
    constant = 3 if term == at.COPY else 0
    pairs = int32_at(rules.start)[term + 1] - first
    for pair in range(pairs):
        factor = first + pair
        site = int32_at(item)[at.ANCHOR] + int32_at(rules.offset)[factor]
        place = int32_at(work.slot)[image[site] - shift]
        letter = int32_at(rules.letter)[factor]
        word, bit = place >> 5, place & 31
        powers = _POWERS >> 2 * (4 * letter + 2 * (int64(mask[word]) >> bit & 1))
        constant += powers & 3
        int64_at(work.factors)[2 * pair] = place
        int64_at(work.factors)[2 * pair + 1] = (powers >> 2) - powers & 3
        flip[word] ^= (letter & 1) << bit
        flip[words + word] ^= (letter >> 1) << bit
    for word in range(words):
        if item == work.items:
            uint32_at(work.outer)[word] = flip[words + word]
        elif uint32_at(work.outer)[word] != flip[words + word]:
            pairs = -1
    return constant, pairs


@inline
def _amplitude(
    rules: Rules, item: int, scale: float, copy_scale: float
) -> tuple[float, float, float, float]:
    """The real 2×2 matrix that takes a source value to its share of the target's."""
    term = int32_at(item)[at.TERM]
    g = int32_at(item)[at.SYMMETRY] & 0xFFFF
    size = copy_scale if term == at.COPY else scale * float64_at(rules.coupling)[term]
    if g == at.IN_PLACE:
        return size, 0.0, 0.0, size
    size /= int32_at(int64_at(item)[at.SOURCE])[at.STABILISER]
    phase = float64_at(rules.phase + 16 * g)
    wave = float64_at(rules.wave + 16 * (rules.origin + int32_at(item)[at.SHIFT]))
    real = size * (phase[0] * wave[0] - phase[1] * wave[1])
    imaginary = size * (phase[0] * wave[1] + phase[1] * wave[0])
    if int32_at(rules.conjugates)[g]:
        return real, imaginary, imaginary, -real
    return real, -imaginary, imaginary, real


@helper
def _start_in_first_cell(rules: Rules, work: Scratch, keys: int, stride: int, sites: int) -> int:
    """Which of 64 strings, once flipped, have their first site in the cell of the origin."""
    before, within = 0, 0
    for place in range(sites):
        site = int32_at(work.frame)[place]
        cell = site - int32_at(rules.basis)[site]
        if cell > rules.origin:
            break
        column = bit_column(keys + 4 * stride * (place >> 5), 1 << (place & 31))
        column ^= -(int64(uint32_at(work.flip)[place >> 5]) >> (place & 31) & 1)
        if cell < rules.origin:
            before |= column
        else:
            within |= column
    return within & ~before


@inline
def _has_no_outer_site(work: Scratch, words: int) -> bool:
    empty = True
    for word in range(words):
        empty &= uint32_at(work.outer)[word] == 0
    return empty


@helper
def _sum_turned_items(
    rules: Rules, work: Scratch, end: int, sites: int, scale: float, copy_scale: float
) -> tuple[int, int]:
    return _sum(rules, work, end, sites, scale, copy_scale, 1)


@helper
def _sum_items(
    rules: Rules, work: Scratch, end: int, sites: int, scale: float, copy_scale: float
) -> tuple[int, int]:
    """Sum the items into work.keys and work.values. Returns the entries and the generated terms.

    The code that turns spins slows the inner loop by a quarter even when idle, so it is kept apart.
    """
    for item in range(work.items, end, LINK_BYTES):
        if int64_at(rules.turn + 8 * _symmetry(item))[0]:
            return _sum_turned_items(rules, work, end, sites, scale, copy_scale)
    return _sum(rules, work, end, sites, scale, copy_scale, 0)


@inline
def _sum(
    rules: Rules, work: Scratch, end: int, sites: int, scale: float, copy_scale: float, turning: int
) -> tuple[int, int]:
    words = at.words_for(sites)
    components = rules.components
    largest = 0
    for item in range(work.items, end, LINK_BYTES):
        largest = max(largest, int32_at(int64_at(item)[at.SOURCE])[at.COUNT])
    if words * padded(largest) > work.capacity:
        return at.BLOCK_OVERFLOW, 0
    bits, entries, generated = 6, 0, 0
    while 1 << bits < 8 * largest:
        bits += 1
    rebuild_table(work, bits, entries, words)
    for item in range(work.items, end, LINK_BYTES):
        if not _same_source(work, item):
            _fetch(rules, work, item, words)
        constant, pairs = _place_term(rules, work, item, words)
        if pairs < 0:
            return at.HASH_COLLISION, 0
        floating = (rules.translates != 0) & _has_no_outer_site(work, words)
        turns = int32_at(rules.turn + 8 * _symmetry(item))
        turn, other = int64(turns[0]), int64(turns[1])
        source = int64_at(item)[at.SOURCE]
        matrix = _amplitude(rules, item, scale, copy_scale)
        count = int64(int32_at(source)[at.COUNT])
        stride = padded(count)
        for first in range(0, count, 64):
            size = min(64, count - first)
            keys = work.mapped + 4 * first
            if words * padded(entries + size) > work.capacity:
                return at.BLOCK_OVERFLOW, 0
            if 4 * (entries + size) > 1 << bits:
                bits += 1
                rebuild_table(work, bits, entries, words)
            # The two bits of e for 64 strings at once. Odd e anticommutes: i[T, P] = 2i^(e+1) P'.
            odd, high = -(constant & 1), -(constant >> 1 & 1)
            for pair in range(pairs):
                place = int64_at(work.factors)[2 * pair]
                weight = int64_at(work.factors)[2 * pair + 1]
                column = bit_column(keys + 4 * stride * (place >> 5), 1 << (place & 31))
                high ^= column & (odd & -(weight & 1) ^ -(weight >> 1))
                odd ^= column & -(weight & 1)
            odd &= ~(-2 << (size - 1))
            if floating:
                odd &= _start_in_first_cell(rules, work, keys, stride, sites)
            spacing = stride
            if turning and turn | other:
                if words == 1:
                    odd, high = turn_strings(work, turn, other, odd, high, keys, stride, 1)
                else:
                    odd, high = turn_strings(work, turn, other, odd, high, keys, stride, words)
                keys, spacing = work.turned, 64
            generated += popcount(odd)
            values = at.values_of(source) + 8 * components * first
            batch = (work, bits, entries, odd, high, keys, spacing, values, matrix)
            if words == 1 and components == 1:
                entries = add_strings(*batch, 1, 1)
            elif words == 1:
                entries = add_strings(*batch, 1, 2)
            elif words == 2 and components == 1:
                entries = add_strings(*batch, 2, 1)
            else:
                entries = add_strings(*batch, words, components)
    return entries, generated


@kernel
def merge_links(
    rules: Rules,
    work: Scratch,
    links: int,
    order_address: int,
    count: int,
    scale: float,
    copy_scale: float,
    store: bool,
) -> tuple[int, float, int, int, int]:
    """Build the blocks that links[order] lead to; with `store`, write them to work.output.

    Returns the bytes written (or an error code), the squared norm, and the numbers of blocks,
    strings and generated terms.
    """
    order, output = int64_at(order_address), work.output
    norm = 0.0
    blocks = 0
    strings = 0
    terms = 0
    i = 0
    while i < count:
        first = links + LINK_BYTES * order[i]
        end = work.items
        while i < count and int64_at(links)[4 * order[i]] == int64_at(first)[at.HASH]:
            prefetch(links + LINK_BYTES * order[min(i + 32, count - 1)])
            ahead = int64_at(links + LINK_BYTES * order[min(i + 16, count - 1)])[at.SOURCE]
            for line in range(4):
                prefetch(ahead + 64 * line)
            end = _add_items(rules, work, links + LINK_BYTES * order[i], end)
            if end < 0:
                return end, 0.0, 0, 0, 0
            i += 1
        sites = _unite_frames(rules, work, end)
        entries, generated = _sum_items(rules, work, end, sites, scale, copy_scale)
        if entries < 0:
            return entries, 0.0, 0, 0, 0
        for place in range(sites):
            int32_at(work.slot)[int32_at(work.frame)[place]] = -1
        block_norm, kept = 0.0, 0
        for entry in range(entries):
            value = float64_at(work.values + 8 * rules.components * entry)
            imaginary = value[1] if rules.components == 2 else 0.0
            block_norm += value[0] * value[0] + imaginary * imaginary
            kept += (value[0] != 0) | (imaginary != 0)
        halved = int32_at(rules.turn)[1] != 0
        if halved and _has_no_outer_site(work, at.words_for(sites)):
            block_norm *= 2  # each string adds to itself, where others stand for a pair
        norm += block_norm / (int32_at(first)[at.SYMMETRY] >> 16)
        blocks += 1 if kept else 0
        strings += kept
        terms += generated
        if store and kept:
            output = write_block(rules, work, output, first, sites, entries, kept)
            if output < 0:
                return output, 0.0, 0, 0, 0
    return output - work.output, norm, blocks, strings, terms
