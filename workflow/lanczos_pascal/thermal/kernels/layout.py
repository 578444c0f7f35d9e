"""How strings, their algebra and their symmetries are held in arrays.

A string is a row of *factors* in ascending order, filled up with BLANK. From its highest bits
down, a factor has its layer, the cell (x, y, z), the site within the cell, and the letter.
The lower layer holds *marks*: factors that move with the string, but never enter a product.
"""

from typing import NamedTuple

import numpy as np

SITE_SHIFT = 6
LETTER_MASK = (1 << SITE_SHIFT) - 1
SITE_MASK = (1 << 10) - 1
AXIS_SHIFTS = X_SHIFT, Y_SHIFT, Z_SHIFT = 44, 30, 16
AXIS_MASK = (1 << 14) - 1
CELL_MASK = sum(AXIS_MASK << shift for shift in AXIS_SHIFTS)
MIDDLE = 1 << 13
"""The coordinate 0 of an axis."""
ORIGIN = sum(MIDDLE << shift for shift in AXIS_SHIFTS)
ACTING = 1 << 58
"""The bit of a factor that is no mark."""
BLANK = 1 << 62
REAL_PART, IMAGINARY_PART = 1, 2
"""Bits that say which part of a product is wanted."""


class Algebra(NamedTuple):
    """On a site, a · b has counts[site, a, b] terms, in `letters` and `values` from first[…] on."""

    first: np.ndarray
    counts: np.ndarray
    letters: np.ndarray
    values: np.ndarray
    is_odd: np.ndarray
    degrees: np.ndarray
    """By site and letter: how many spin components or Majorana operators it takes."""
    has_fermions: bool


class Group(NamedTuple):
    """Maps of the sites, of which map m has the rotations from rotations[m] to rotations[m + 1].

    A map takes the site s of the cell k to the bits k · steps[:, m] + sites[s, m]. `probe_steps`
    and `probe_sites` give a random linear function of that image in the same way.
    """

    steps: np.ndarray
    sites: np.ndarray
    probe_steps: np.ndarray
    probe_sites: np.ndarray
    rotations: np.ndarray
    letter_keys: np.ndarray
    """By rotation, site and letter: a random number for the image of the letter."""
    letter_signs: np.ndarray
    charges: np.ndarray
    """By site and letter: a bit for each further symmetry that just turns the letter's sign."""
    pair_charge: int
    """The same for the factor i that two odd letters have."""


class Jobs(NamedTuple):
    """Each multiplies one right string by the left ones from `first` to `last`.

    Those are moved from the origin to the cell of the factor `anchor`.
    """

    right: np.ndarray
    anchor: np.ndarray
    first: np.ndarray
    last: np.ndarray


class Products(NamedTuple):
    """left · right has the term value · string. That is `sign` times the class named by `key`."""

    job: np.ndarray
    left: np.ndarray
    value: np.ndarray
    key: np.ndarray
    sign: np.ndarray
    degree: np.ndarray
    strings: np.ndarray


class Work(NamedTuple):
    """What one thread works in."""

    merged: np.ndarray
    factors: np.ndarray
    shared: np.ndarray
    """For each site that both strings have: its place, its first term and their count."""
    images: np.ndarray
    weights: np.ndarray
    sums: np.ndarray
    """By power and map."""
