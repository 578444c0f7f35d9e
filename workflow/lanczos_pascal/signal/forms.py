"""At a temperature, there are several correlation functions. They are one at infinity."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, exprel


def unsymmetrised(beta_omega: np.ndarray) -> np.ndarray:
    """The spectrum of ⟨O†(t) O⟩ over Kubo's."""
    return np.asarray(1 / exprel(-beta_omega))


def symmetrised(beta_omega: np.ndarray) -> np.ndarray:
    """The same for ⟨{O†(t), O}⟩/2."""
    return (unsymmetrised(beta_omega) + unsymmetrised(-beta_omega)) / 2


def detailed_balance(beta_omega: np.ndarray) -> np.ndarray:
    """The first of these over the second."""
    return np.asarray(2 * expit(beta_omega))


class Form(NamedTuple):
    """Which correlation function the lines are to hold."""

    factor: Callable[[np.ndarray], np.ndarray]
    has_plateau: bool
    has_odd_part: bool
    """Whether the lines hold Im (O|O(t)), as their odd part."""
    starts_at_one: bool = True
    """If not, the unit is (O|O) of infinite temperature."""


CURVE = Form(unsymmetrised, has_plateau=True, has_odd_part=False)
SPECTRUM = Form(symmetrised, has_plateau=False, has_odd_part=True)
"""Smoothing would spoil the detailed balance, so that factor comes after it."""
WHOLE_SPECTRUM = SPECTRUM._replace(has_plateau=True, starts_at_one=False)
MEASURED_SPECTRUM = CURVE._replace(has_odd_part=True, starts_at_one=False)
"""An instrument smooths the spectrum as it is."""
RELAXATION = Form(np.ones_like, has_plateau=False, has_odd_part=False, starts_at_one=False)
COMPLEX_CURVE = CURVE._replace(has_odd_part=True)
