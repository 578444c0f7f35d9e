"""First half of a step: every source block tells the blocks it feeds where to find it."""

from numba import int64

from lanczos_pascal.krylov.kernels import layout as at
from lanczos_pascal.krylov.kernels.intrinsics import int32_at, int64_at
from lanczos_pascal.krylov.kernels.layout import LINK_BYTES, Rules, Scratch
from lanczos_pascal.runtime.jit import helper, inline, kernel


@inline
def _may_anticommute(letter: int, flags: int) -> bool:
    return ((letter >> 1) & flags | letter & (flags >> 1)) & 1 != 0


@inline
def mark_frame(work: Scratch, block: int, keep: int) -> None:
    """Set the flags of the block's sites (keep = 3), or clear them (keep = 0)."""
    for i in range(int32_at(block)[at.SITES]):
        entry = int32_at(block)[at.HEADER + i]
        int32_at(work.flags)[entry >> 2] = entry & keep


@helper
def find_placements(rules: Rules, work: Scratch, block: int, diagonal: int) -> int:
    """List (term, anchor) for the terms that may anticommute with a string of a marked block."""
    flags = int32_at(work.flags)
    found = int32_at(work.placements)
    offset = int32_at(rules.offset)
    letter = int32_at(rules.letter)
    start = int32_at(rules.start)
    count = 0
    for term in range(1, rules.terms):
        if int32_at(rules.diagonal)[term] != diagonal:
            continue
        for factor in range(start[term], start[term + 1]):
            basis = int32_at(rules.factor_basis)[factor]
            for i in range(int32_at(block)[at.SITES]):
                entry = int32_at(block)[at.HEADER + i]
                anchor = (entry >> 2) - offset[factor]
                fits = anchor == 0 if basis == -2 else int32_at(rules.basis)[entry >> 2] == basis
                if not (fits and _may_anticommute(letter[factor], entry)):
                    continue
                earlier, odd = False, False
                for other in range(start[term], start[term + 1]):
                    active = _may_anticommute(letter[other], flags[anchor + offset[other]])
                    earlier |= active and other < factor
                    odd ^= active
                if count >= work.capacity:
                    return at.BLOCK_OVERFLOW
                found[2 * count], found[2 * count + 1] = term, anchor
                # For a diagonal term the outer mask alone decides.
                count += not earlier and (odd or diagonal == 0)
    return count


@inline
def _target_outer(rules: Rules, work: Scratch, outer_sites: int, term: int, anchor: int) -> int:
    """Write the source's outer sites (in work.frame), toggled by the term, to work.places."""
    target = int32_at(work.places)
    for i in range(outer_sites):
        target[i] = int32_at(work.frame)[i]
    count = outer_sites
    for factor in range(int32_at(rules.start)[term], int32_at(rules.start)[term + 1]):
        if int32_at(rules.letter)[factor] & at.OUTER:
            site = anchor + int32_at(rules.offset)[factor]
            target[count] = site
            if int32_at(work.flags)[site] & at.OUTER:
                count -= 1
                for i in range(count):
                    target[i] = target[count] if target[i] == site else target[i]
            else:
                count += 1
    return count


@inline
def _link_to_orbit(
    rules: Rules, work: Scratch, first: int, sites: int, block: int, term: int, anchor: int
) -> int:
    """One link for each symmetry that takes the target to its image with the smallest hash."""
    target = int32_at(work.places)
    best = (1 << at.HASH_BITS) - 1
    end = first
    for g in range(rules.symmetries):
        image = int32_at(rules.image + 4 * g * rules.sites)
        shift = 0
        if rules.translates:
            lowest = rules.sites
            for i in range(sites):
                lowest = min(lowest, image[target[i]])
            shift = lowest - int32_at(rules.basis)[lowest] - rules.origin
        value = 0
        for i in range(sites):
            value ^= int64_at(rules.noise)[image[target[i]] - shift]
        if value < best:
            best, end = value, first
        if value == best:
            # Taking a minimum skews the high bits, and those choose the part.
            spread = (value & 0xFFFFFFFF) << 31 | value >> 32
            at.write_link(end, spread, block, term, anchor, g, shift)
            end += LINK_BYTES
    for link in range(first, end, LINK_BYTES):
        int32_at(link)[at.SYMMETRY] |= (end - first) // LINK_BYTES << 16
    return end


@helper
def _link_to_empty(rules: Rules, end: int, block: int, term: int, anchor: int) -> int:
    """An empty outer mask fixes no position: try every cell in which a string may start."""
    sites = int32_at(block)[at.SITES]
    first_factor = int32_at(rules.start)[term]
    for g in range(rules.symmetries):
        first = end
        for i in range(sites + int32_at(rules.start)[term + 1] - first_factor):
            if i < sites:
                site = int32_at(block)[at.HEADER + i] >> 2
            else:
                site = anchor + int32_at(rules.offset)[first_factor + i - sites]
            site = int32_at(rules.image)[g * rules.sites + site]
            shift = site - int32_at(rules.basis)[site] - rules.origin
            new = True
            for link in range(first, end, LINK_BYTES):
                new &= int32_at(link)[at.SHIFT] != shift
            if new:
                at.write_link(end, 0, block, term, anchor, g | rules.symmetries << 16, shift)
                end += LINK_BYTES
    return end


@inline
def _link_in_place(link: int, block: int, term: int) -> None:
    symmetry = at.IN_PLACE | int32_at(block)[at.STABILISER] << 16
    at.write_link(link, int64_at(block)[at.BLOCK_HASH], block, term, 0, symmetry, 0)


@kernel
def write_links(
    rules: Rules, work: Scratch, block: int, stop: int, lowest: int, highest: int, seeding: bool
) -> int:
    """Write the links of a part's blocks with lowest <= hash <= highest to work.output.

    With `seeding`, blocks are only brought to their canonical position. Returns the number of
    links, or an overflow code.
    """
    end, found = work.output, int32_at(work.placements)
    factors = int32_at(rules.start)[rules.terms]
    while block < stop:
        sites, outer_sites = int32_at(block)[at.SITES], 0
        limit = work.output + work.output_bytes - LINK_BYTES * rules.symmetries * (sites + factors)
        if end >= limit:
            return at.OUTPUT_OVERFLOW
        if not seeding and lowest <= int64_at(block)[at.BLOCK_HASH] <= highest:
            _link_in_place(end, block, at.DIAGONAL)
            end += LINK_BYTES
        for i in range(sites):
            entry = int32_at(block)[at.HEADER + i]
            int32_at(work.frame)[outer_sites] = entry >> 2
            outer_sites += (entry >> 1) & 1
        mark_frame(work, block, 3)
        found[0], found[1] = at.COPY, 0
        placements = 1 if seeding else find_placements(rules, work, block, 0)
        if placements < 0:
            return placements
        for p in range(placements):
            if end >= limit:
                return at.OUTPUT_OVERFLOW
            term = int64(found[2 * p])
            anchor = int64(found[2 * p + 1])
            target_sites = _target_outer(rules, work, outer_sites, term, anchor)
            if target_sites == 0 and rules.translates:
                after = _link_to_empty(rules, end, block, term, anchor)
            else:
                after = _link_to_orbit(rules, work, end, target_sites, block, term, anchor)
            if lowest <= int64_at(end)[at.HASH] <= highest:
                end = after
        mark_frame(work, block, 0)
        block += 4 * int32_at(block)[at.LENGTH]
    return (end - work.output) // LINK_BYTES


@kernel
def write_copy_links(block: int, stop: int, link: int) -> None:
    """Link each block of a part to itself."""
    while block < stop:
        _link_in_place(link, block, at.COPY)
        link += LINK_BYTES
        block += 4 * int32_at(block)[at.LENGTH]


@kernel
def distribute_links(source: int, count: int, bits: int, target: int, bounds_address: int) -> None:
    """Sort links by the top `bits` of their hash; bounds[p], zero before, becomes p's first."""
    bounds = int64_at(bounds_address)
    shift = at.HASH_BITS - bits
    for link in range(source, source + count * LINK_BYTES, LINK_BYTES):
        bounds[int64_at(link)[at.HASH] >> shift] += 1
    for part in range(1 << bits):
        bounds[part + 1] += bounds[part]
    for link in range(source + (count - 1) * LINK_BYTES, source - 1, -LINK_BYTES):
        part = int64_at(link)[at.HASH] >> shift
        bounds[part] -= 1
        at.copy_link(target + bounds[part] * LINK_BYTES, link)


@kernel
def gather_links(starts: int, stops: int, ranges: int, target: int) -> None:
    """Concatenate the links between pairs of addresses."""
    for i in range(ranges):
        for link in range(int64_at(starts)[i], int64_at(stops)[i], LINK_BYTES):
            at.copy_link(target, link)
            target += LINK_BYTES
