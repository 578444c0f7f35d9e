"""The second and the fourth moment of the line of a crystal's nuclei."""

import numpy as np

from lanczos_pascal.krylov import lanczos_coefficients
from lanczos_pascal.model.lattice.directions import directions
from lanczos_pascal.model.lattice.geometry import Vector
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.solve.question import DipolarQuestion
from lanczos_pascal.solve.solver import Solver
from lanczos_pascal.tables.metadata import Details

_ORDER = 11
"""The fourth moment is a polynomial of the eighth degree in the direction."""
_RANGE = 2
"""The number of the range whose pairs count exactly. It leaves out under 2.5% of the second."""


def line_moments(question: DipolarQuestion, solver: Solver) -> Details:
    """About ω = 0, in the user's unit of frequency."""
    dipoles, unit = question.dipoles, question.model.units.frequency
    rule = {dipoles.direction: 1.0} if dipoles.direction else directions(_ORDER, dipoles.rotations)
    cutoff = dipoles.ranges[: _RANGE + 1][-1]
    moments = [_moments(question, field, cutoff, solver) for field in rule]
    second, *fourth = np.dot([*rule.values()], moments).tolist()
    return {
        "second_moment": second / unit**2,
        "fourth_moment": float(np.mean(fourth)) / unit**4,
        "fourth_moment_error": float(np.ptp(fourth)) / 2 / unit**4,
    }


def _moments(
    question: DipolarQuestion, field: Vector, cutoff: float, solver: Solver
) -> list[float]:
    """The second, and the fourth if the far pairs act as a Gaussian field, or as a faster clock."""
    own, beyond = question.along(field, cutoff), question.moment_beyond(field, cutoff)
    if own.is_still:
        return [beyond, 3 * beyond**2, beyond**2]
    with muted("lanczos_pascal.krylov"):
        run = lanczos_coefficients(own.model, own.observable, 2, solver.resources, solver.folder)
    second = run.b[0] ** 2
    fourth = second * sum(b**2 for b in run.b)
    gaussian = fourth + 6 * second * beyond + 3 * beyond**2
    return [second + beyond, gaussian, fourth * (1 + beyond / second) ** 2]
