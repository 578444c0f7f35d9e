"""The scales of the random process in `continuation.py`, and their prior."""

from typing import Any, NamedTuple

import numpy as np


class Scales(NamedTuple):
    """The symbols are those of `continuation.py`. A field may hold one value for every draw."""

    size: Any
    """σ, of the irregular staggering at the end of the list. The other sizes are in units of it."""
    memory: Any
    """How many coefficients it takes the irregular staggering to forget its value."""
    fading: Any
    """The power of 1/x with which the irregular staggering and the noise fade."""
    noise: Any
    ripple: Any
    ripple_length: Any
    """In coefficients."""
    ripple_fading: Any
    wave: Any
    frequency: Any
    """Of the wave, in units of √(b_1² + b_2²)."""
    coherence: Any
    """The time for which the wave keeps its phase."""
    wave_fading: Any
    drift: Any
    drift_fading: Any

    @classmethod
    def from_logarithms(cls, logs: np.ndarray) -> "Scales":
        """From logs[draw, scale]. Each field is a column, so that it broadcasts against places."""
        return cls(*np.exp(logs.T[:, :, None]))


class Prior(NamedTuple):
    """The logarithms of the scales are independent and normal."""

    median: Scales
    spread: Scales
    """The standard deviations of the logarithms."""


PRIOR = Prior(
    median=Scales(
        size=0.26,
        memory=0.64,
        fading=0.72,
        noise=0.09,
        ripple=1.1,
        ripple_length=1.35,
        ripple_fading=0.85,
        wave=0.12,
        frequency=1.25,
        coherence=1.7,
        wave_fading=0.65,
        drift=0.18,
        drift_fading=0.65,
    ),
    spread=Scales(
        size=1.3,
        memory=0.47,
        fading=0.4,
        noise=0.95,
        ripple=1.0,
        ripple_length=0.57,
        ripple_fading=0.5,
        wave=0.72,
        frequency=0.47,
        coherence=0.64,
        wave_fading=0.4,
        drift=1.0,
        drift_fading=0.5,
    ),
)
"""`snakemake fit_closure` fits another set that scores the same; see docs/internals/closure.md."""
