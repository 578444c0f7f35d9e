"""The real part of σ(ω) of a conserved density, for one cell, from the spectrum of its current J.

    σ(ω) = (1 - exp(-βω))/2ω · ∫ dt exp(iωt) ⟨J(t) J⟩

At infinite temperature that vanishes like β, so there it is T σ(ω).
"""

import numpy as np
import pandas as pd
from scipy.special import exprel

from lanczos_pascal.engines.question import LatticeQuestion
from lanczos_pascal.measures.spectrum import Frequencies, spectrum_of_model
from lanczos_pascal.model.algebra.pauli import size_of
from lanczos_pascal.solve.solver import Solver
from lanczos_pascal.tables.metadata import Details


def conductivity_of(
    current: LatticeQuestion, solver: Solver, frequencies: Frequencies, beta: float
) -> tuple[pd.DataFrame, Details]:
    """The table omega, conductivity, conductivity_error.

    A weight is the integral of σ over all ω, positive and negative. β may be too small to change
    the spectrum, and so be missing from the question.
    """
    spectrum, details = spectrum_of_model(current, solver, frequencies)
    unit = frequencies.units.frequency
    variance = details.pop("equal_time", size_of(current.observable.terms) ** 2)
    doubt = details.pop("equal_time_error", 0) / variance
    factor = variance / 2 * (beta * unit if beta else 1)
    factors = factor * exprel(-beta * frequencies.omega)
    value = factors * spectrum.spectrum
    error = factors * spectrum.spectrum_error + np.where(value > 0, doubt, 0) * value
    table = pd.DataFrame(
        {"omega": frequencies.shown, "conductivity": value, "conductivity_error": error}
    )

    details["drude_weight"] = 2 * np.pi * factor * details["plateau"] / unit
    details["drude_weight_error"] = doubt * details["drude_weight"] if details["plateau"] else 0.0
    peak = table[table.omega <= details.get("unresolved_below", 0)]
    details["unresolved_weight"] = 2 * float(np.trapezoid(peak.conductivity, peak.omega))
    return table, details
