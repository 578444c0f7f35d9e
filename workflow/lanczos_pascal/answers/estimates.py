"""Trials that tell a scheduler what a question will cost."""

from contextlib import closing

from lanczos_pascal.answers.windows import trial_window
from lanczos_pascal.krylov.frames import without_idle_part
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.conserved import late_times
from lanczos_pascal.propagation.costs import Trial, try_out
from lanczos_pascal.propagation.space import Problem
from lanczos_pascal.propagation.team import Team


def try_curve(model: Model, observable: Observable, t_max: float | None) -> Trial:
    """For C(t) up to t_max, or up to the time that would be chosen."""
    active = without_idle_part(model, observable)
    if not (active.hamiltonian or active.impurity):
        return Trial(1, 0.0, 0, is_exhausted=True)
    with closing(Team(1)) as team:
        problem = Problem(active, observable, team)
        t_max = t_max or trial_window(problem, late_times(model, observable).plateau).t_max
        return try_out(problem, t_max)
