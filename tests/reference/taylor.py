"""The infinite lattice at short times, from nested commutators.

A string is a pair of bit masks (x, z), and stands for i^|x&z| X^x Z^z.
"""

import math
from collections import defaultdict

import numpy as np

from reference.descriptions import shifted

MOST_STRINGS = 1500
"""The series ends with the first order that has more."""
HIGHEST_ORDER = 16
LAST_TERM = 5e-4
"""At the last time, the highest order has this share of the size of the observable."""
BITS = {"X": (1, 0), "Y": (1, 1), "Z": (0, 1)}
LETTERS = {bits: letter for letter, bits in BITS.items()}


def combined(terms):
    """Equal strings added up, without the constant."""
    total = defaultdict(complex)
    for coefficient, letters in terms:
        if letters:
            total[frozenset(letters.items())] += coefficient
    return total


def size(operator):
    return math.hypot(*map(abs, operator.values()))


class Series:
    """O(t) = Σ t^n orders[n], for the terms of one cell or of a local observable."""

    def __init__(self, description, terms):
        self.geometry, self._description = description.geometry, description
        self._cell_terms = description.cell_terms()
        self._sites, self._near = [], {}
        start = {self._masks(letters): value for letters, value in combined(terms).items()}
        self.constant = sum(coefficient for coefficient, letters in terms if not letters)
        self.orders = [start]
        while len(self.orders[-1]) < MOST_STRINGS and len(self.orders) <= HIGHEST_ORDER:
            self.orders.append(self._commuted(self.orders[-1], 1 / len(self.orders)))
        last = size(self.orders[-1]) / size(start)
        self.t_max = min(3, (LAST_TERM / last) ** (1 / (len(self.orders) - 1))) if last else 3

    def expectation(self, bloch, times):
        def mean(masks):
            return math.prod(bloch(s)["XYZ".index(a)] for s, a in self._letters(masks).items())

        means = [sum(value * mean(masks) for masks, value in o.items()) for o in self.orders]
        return (self.constant + np.polyval(means[::-1], times)).real

    def overlaps(self, other, times):
        """(B moved by a translation of the model | O(t)), by that translation."""
        other = [(dict(letters), value) for letters, value in combined(other).items()]
        longest = max(len(letters) for letters, _ in other)
        found = defaultdict(lambda: np.zeros(len(times), complex))
        for power, order in enumerate(self.orders):
            for masks, value in order.items():
                if (masks[0] | masks[1]).bit_count() <= longest:
                    ours = self._letters(masks)
                    for theirs, weight in other:
                        if (shift := self._translation(theirs, ours)) is not None:
                            found[shift] += weight.conjugate() * value * times**power
        return found

    def correlation(self, other, q, times):
        """(B|O(t)) for each cell. A local B, with q = None, stays where it is."""
        overlaps = self.overlaps(other, times)
        if q is None:
            return overlaps[0, 0, 0]
        total = np.zeros(len(times), complex)
        for shift, overlap in overlaps.items():
            total += np.exp(-1j * q @ self.displacement(shift)) * overlap
        return total

    def displacement(self, shift):
        return np.array(shift[: self.geometry.dimension]) @ self.geometry.vectors

    def _translation(self, source, target):
        if source == target:
            return 0, 0, 0
        if any(isinstance(site, str) for site in [*source, *target]):
            return None
        shift = tuple(np.subtract(min(target)[:3], min(source)[:3]).tolist())
        is_whole = not any(steps % self.geometry.period for steps in shift)
        moved = {shifted(site, shift): letter for site, letter in source.items()}
        return shift if is_whole and moved == target else None

    def _masks(self, letters):
        x = z = 0
        for site, letter in dict(letters).items():
            if site not in self._sites:
                self._sites.append(site)
            bit = self._sites.index(site)
            x, z = x | BITS[letter][0] << bit, z | BITS[letter][1] << bit
        return x, z

    def _letters(self, masks):
        x, z = masks
        return {self._sites[bit]: LETTERS[x >> bit & 1, z >> bit & 1] for bit in set_bits(x | z)}

    def _terms_on(self, bit):
        if bit not in self._near:
            site = self._sites[bit]
            terms = [term for term in self._description.impurity_terms() if site in term[1]]
            for coefficient, letters in [] if isinstance(site, str) else self._cell_terms:
                for own in letters:
                    if self.geometry.in_cell(own) == self.geometry.in_cell(site):
                        shift = np.subtract(site[:3], own[:3])
                        moved = {shifted(s, shift): a for s, a in letters.items()}
                        terms.append((coefficient, moved))
            self._near[bit] = {self._masks(s): value for s, value in combined(terms).items()}
        return self._near[bit]

    def _commuted(self, operator, factor):
        """factor · i[H, operator]."""
        total = defaultdict(complex)
        for (x, z), value in operator.items():
            near = {}
            for bit in set_bits(x | z):
                near |= self._terms_on(bit)
            for (u, v), coupling in near.items():
                if ((u & z).bit_count() + (v & x).bit_count()) % 2:
                    product = x ^ u, z ^ v
                    power = (u & v).bit_count() + (x & z).bit_count() + 2 * (v & x).bit_count()
                    power -= (product[0] & product[1]).bit_count()
                    total[product] += 2j * 1j ** (power % 4) * factor * coupling * value
        least = 1e-13 * size(total)
        return {masks: value for masks, value in total.items() if abs(value) > least}


def set_bits(mask):
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
