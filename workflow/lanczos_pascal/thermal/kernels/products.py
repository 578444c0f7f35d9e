"""Products of strings, term by term, each with its class. `pauli.products` defines them."""

import numpy as np

from lanczos_pascal.runtime.jit import inline, kernel
from lanczos_pascal.thermal.kernels.classes import class_of, is_odd, site_of
from lanczos_pascal.thermal.kernels.layout import (
    BLANK,
    CELL_MASK,
    IMAGINARY_PART,
    LETTER_MASK,
    ORIGIN,
    REAL_PART,
    SITE_SHIFT,
    Algebra,
    Group,
    Jobs,
    Products,
    Work,
)


@inline
def _factor(strings: np.ndarray, row: int, place: int) -> int:
    return int(strings[row, place]) if place < strings.shape[1] else BLANK


@inline
def _merge(
    algebra: Algebra, left: np.ndarray, a: int, shift: int, right: np.ndarray, b: int, work: Work
) -> tuple[int, int]:
    """List the sites of both in `work.merged`. Returns their count, and that of the shared."""
    i = j = length = shared = 0
    while True:
        one, two = _factor(left, a, i), _factor(right, b, j)
        if one == BLANK and two == BLANK:
            return length, shared
        one += shift * (one != BLANK)
        takes_one = one >> SITE_SHIFT <= two >> SITE_SHIFT
        takes_two = two >> SITE_SHIFT <= one >> SITE_SHIFT
        work.merged[length] = min(one, two)
        if takes_one and takes_two:
            pair = site_of(one), one & LETTER_MASK, two & LETTER_MASK
            work.shared[shared, 0] = length
            work.shared[shared, 1] = algebra.first[pair]
            work.shared[shared, 2] = algebra.counts[pair]
            shared += 1
        i, j, length = i + takes_one, j + takes_two, length + 1


@inline
def _fermion_phase(
    algebra: Algebra, left: np.ndarray, a: int, shift: int, right: np.ndarray, b: int
) -> complex:
    """From moving the odd letters into order, and from the i that each two of them have."""
    of_left = of_right = of_both = exchanges = 0
    for j in range(right.shape[1]):
        of_right += right[b, j] != BLANK and is_odd(algebra, right[b, j])
    for i in range(left.shape[1]):
        if left[a, i] != BLANK and is_odd(algebra, left[a, i]):
            of_left += 1
            site = (left[a, i] + shift) >> SITE_SHIFT
            for j in range(right.shape[1]):
                if right[b, j] >> SITE_SHIFT <= site and is_odd(algebra, right[b, j]):
                    of_both += right[b, j] >> SITE_SHIFT == site
                    exchanges += right[b, j] >> SITE_SHIFT < site
    pairs = of_left // 2 + of_right // 2 - (of_left + of_right - 2 * of_both) // 2
    turns = pairs + 2 * exchanges
    return (1j if turns & 1 else 1 + 0j) * (-1 if turns & 2 else 1)


@inline
def _choose(algebra: Algebra, shared: int, term: int, work: Work) -> complex:
    """Put the letters of one term on the shared sites, and return its coefficient."""
    value = 1 + 0j
    for k in range(shared):
        place, entry, count = work.shared[k, 0], work.shared[k, 1], work.shared[k, 2]
        if count > 1:
            entry, term = entry + term % count, term // count
        value *= algebra.values[entry]
        work.merged[place] = work.merged[place] & ~LETTER_MASK | algebra.letters[entry]
    return value


@inline
def _write(algebra: Algebra, group: Group, sites: int, work: Work, out: Products, row: int) -> bool:
    """The chosen term as a row of the output, unless a symmetry forbids it."""
    length = degree = 0
    for k in range(sites):
        factor = work.merged[k]
        work.factors[length] = factor
        length += factor & LETTER_MASK != 0
        degree += algebra.degrees[site_of(factor), factor & LETTER_MASK]
    out.key[row], out.sign[row] = class_of(algebra, group, length, work)
    out.degree[row] = degree
    for k in range(out.strings.shape[1]):
        out.strings[row, k] = work.factors[k] if k < length else BLANK
    return bool(out.sign[row])


@kernel
def multiply(
    algebra: Algebra,
    group: Group,
    left: np.ndarray,
    parts: np.ndarray,
    right: np.ndarray,
    jobs: Jobs,
    meets_at_anchor: bool,
    work: Work,
    position: np.ndarray,
    out: Products,
) -> int:
    """Fill the output with the terms that have one of the `parts` of their left string.

    `position` holds the job, the left string within it and the term at which to go on. With
    `meets_at_anchor`, a product counts only if the anchor is the first site that the two share.
    Returns the number of terms.
    """
    row, (start, skipped, first_term) = 0, (position[0], position[1], position[2])
    for job in range(start, len(jobs.right)):
        b, anchor = jobs.right[job], jobs.anchor[job]
        shift = (anchor & CELL_MASK) - ORIGIN
        for a in range(jobs.first[job] + skipped, jobs.last[job]):
            sites, shared = _merge(algebra, left, a, shift, right, b, work)
            if meets_at_anchor and (work.merged[work.shared[0, 0]] ^ anchor) >> SITE_SHIFT:
                continue
            terms, phase = 1, 1 + 0j
            for k in range(shared):
                terms *= work.shared[k, 2]
            if algebra.has_fermions:
                phase = _fermion_phase(algebra, left, a, shift, right, b)
            for term in range(first_term, terms):
                if row == len(out.key):
                    position[0], position[1], position[2] = job, a - jobs.first[job], term
                    return row
                value = phase * _choose(algebra, shared, term, work)
                found = REAL_PART * (value.real != 0) + IMAGINARY_PART * (value.imag != 0)
                if found & parts[a] and _write(algebra, group, sites, work, out, row):
                    out.job[row], out.left[row], out.value[row] = job, a, value
                    row += 1
            first_term = 0
        skipped = 0
    position[0] = len(jobs.right)
    return row
