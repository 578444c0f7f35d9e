"""Spin diffusion among a crystal's nuclei, with the pairs at all distances.

The pairs beyond a range r have a share of the squared current that falls only like 1/r. By the
golden rule they would add as much to D, but they also shorten the life of the nearer currents.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from lanczos_pascal.measures.diffusion.green_kubo import (
    current_and_weight,
    running_table,
    verdict_on,
)
from lanczos_pascal.measures.integrals import (
    STEPS,
    Integral,
    combined,
    integral_of,
    relative_width,
    settling_time,
    widened,
)
from lanczos_pascal.model import Model
from lanczos_pascal.model.lattice.geometry import Vector
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.solve.question import LatticeQuestion
from lanczos_pascal.solve.runs import Runs, problem_of, stage_of
from lanczos_pascal.solve.solver import Solver, Stage
from lanczos_pascal.tables.metadata import Details

FAR_FACTOR = 0.6
FAR_DOUBT = 0.3
"""What the far pairs add, over the golden rule's. The benchmark `crystal_ranges` tests both."""
_LEAST_SHARE = 0.5
_RANGE_OVER_STRINGS = 2
"""The range grows once its doubt is this many times the other. It shrinks very slowly."""


def with_far_pairs(found: Integral, share: float) -> tuple[Integral, float]:
    """From that of the pairs with this share of the squared current, and its relative doubt."""
    far = 1 / share - 1
    whole = combined([found], np.array([1 + FAR_FACTOR * far]))
    return whole, FAR_DOUBT * far / (1 + FAR_FACTOR * far)


class _Range:
    """The current of the pairs within one distance."""

    def __init__(self, model: Model, nucleus: str, direction: Vector, cutoff: float) -> None:
        dipoles = model.dipoles
        assert dipoles and dipoles.direction
        own = replace(model, hamiltonian=dipoles.hamiltonian(dipoles.direction, cutoff))
        flow, self.weight = current_and_weight(own, f"zeeman_{nucleus}", direction)
        self.question, self.cutoff = LatticeQuestion(own, flow), cutoff


def dipolar_diffusion(
    model: Model, nucleus: str, direction: Vector, solver: Solver
) -> tuple[pd.DataFrame, Details]:
    """The table t, diffusion, diffusion_error of the Zeeman energy, and its metadata."""
    dipoles = model.dipoles
    assert dipoles
    along = np.divide(direction, math.hypot(*direction))
    shares = {cutoff: dipoles.flow_share(nucleus, along, cutoff) for cutoff in dipoles.ranges}
    if not (ranges := [cutoff for cutoff, share in shares.items() if share >= _LEAST_SHARE]):
        raise UserError(
            f"most of the current of {nucleus} comes from pairs that lie too far apart for a "
            "model. Write the lattice and a cut-off yourself."
        )
    near = _Range(model, nucleus, direction, ranges.pop(0))
    b_1 = near.question.b_1
    times = np.linspace(0, settling_time(problem_of(near.question, solver), b_1), STEPS + 1)
    runs = Runs([near.question], solver, times[-1])

    def stage_at(size: int) -> Stage[tuple[Integral, float, float]]:
        nonlocal near, runs
        every, usual, cutoff = runs.at(size), near.weight / b_1, near.cutoff
        found = combined([integral_of(every[0], times)], np.array([near.weight]))
        found, doubt = with_far_pairs(found, shares[cutoff])
        if ranges and doubt > _RANGE_OVER_STRINGS * relative_width(found, usual):
            solver.drop(runs.runs)
            near = _Range(model, nucleus, direction, ranges.pop(0))
            runs = Runs([near.question], solver, times[-1])
        width = relative_width(widened(found, doubt), usual)
        return stage_of((found, doubt, cutoff), width, every)

    outcome = solver.converge(stage_at)
    found, doubt, cutoff = outcome.answer
    # Whether D(t) levels off is for the propagation to say. The far pairs only widen the interval.
    verdict, found = verdict_on(found, b_1, outcome.is_settled), widened(found, doubt)
    if verdict["interval"]:
        verdict["interval"] = list(found.interval)
    return running_table(found, outcome.metadata | verdict | {"cutoff": cutoff})
