"""The rounds of some runs in a checkpoint. docs/reference/formats.md has the layout."""

import hashlib
import json
import logging
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from lanczos_pascal.model.precession import Precession
from lanczos_pascal.propagation.arrival import Reach
from lanczos_pascal.propagation.evolution import evolve
from lanczos_pascal.propagation.kernels.layout import Strings
from lanczos_pascal.propagation.line_spectrum import LineSpectrum
from lanczos_pascal.propagation.probes import readout_of
from lanczos_pascal.propagation.rounds import Propagation, Round, Seed
from lanczos_pascal.propagation.space import build_space
from lanczos_pascal.runtime.checkpoints import Checkpoint, without_additions

log = logging.getLogger(__name__)
_ENGINE = 3
"""Raise this when a change to the codes or the rounds makes saved rounds useless."""
_ENGINE_TO_CHECK = 2
"""Release 0.3 gave some models one name, and had a wrong phase for some second observables."""
_SAME_CURVE = 1e-4
_COMPARED_TIMES = 50


class Saved(NamedTuple):
    """What a run needs to go on."""

    rounds: list[Round]
    seed: Seed
    needs_check: bool


def name_of(run: Propagation) -> str:
    """A digest of all that the rounds depend on."""
    return _digest([run.problem.physics, run.t_max, run.kappa])


def resume(run: Propagation, saved: dict[str, Saved]) -> bool:
    """Give a run its saved rounds, if there are any. They are taken out of `saved`."""
    released = _digest(without_additions([run.problem.physics, run.t_max, run.kappa]))
    found = saved.pop(name_of(run), None) or saved.pop(released, None)
    if found is None:
        return False
    run.rounds = _checked(run, found) if found.needs_check else found.rounds
    run.seed = found.seed if run.rounds else None
    return bool(run.rounds)


def _checked(run: Propagation, found: Saved) -> list[Round]:
    """The rounds, if this problem gives the last one's curve in the same space. Else none."""
    problem = run.problem.around(found.seed.strings)
    space = build_space(problem, found.seed.strings)
    evolution, _ = evolve(problem, space, run.t_max, found.seed.margin, run.kappa)
    times = np.linspace(0, run.t_max, _COMPARED_TIMES)
    ours, theirs = evolution.lines.curves(times)[0], found.rounds[-1].lines.curves(times)[0]
    if abs(ours - theirs).max() > _SAME_CURVE * abs(ours).max():
        log.warning("the checkpoint does not hold this curve; starting from the beginning")
        return []
    reach = readout_of(problem).reach(space, evolution.escaped)
    return [done._replace(reach=reach) for done in found.rounds]


def _digest(physics: object) -> str:
    return hashlib.sha256(json.dumps(physics).encode()).hexdigest()


def save_runs(checkpoint: Checkpoint, runs: Sequence[Propagation]) -> None:
    """Replace the checkpoint by the last whole round of each run."""
    arrays: list[np.ndarray] = []
    entries = {}
    for run in runs:
        if run.seed is None or name_of(run) in entries:
            continue
        strings, weight, relevance, margin = run.seed
        rounds = [done._asdict() | {"lines": len(done.lines.weights)} for done in run.rounds]
        entries[name_of(run)] = {
            "even": strings.even,
            "margin": margin,
            "relevance": relevance.tolist(),
            "rounds": rounds,
        }
        arrays += [strings.starts, strings.codes, weight]
        arrays += map(np.concatenate, zip(*(done.lines for done in run.rounds), strict=True))
    if entries:
        layouts = [[array.shape, array.dtype.str] for array in arrays]
        state = {"engine": _ENGINE, "runs": list(entries.items()), "layouts": layouts}
        checkpoint.write_arrays(state, [np.ascontiguousarray(array) for array in arrays])


def load_runs(checkpoint: Checkpoint) -> dict[str, Saved]:
    """The saved runs by their names. A damaged checkpoint holds none."""
    state = checkpoint.read()
    if state is None or state.get("engine") not in (_ENGINE, _ENGINE_TO_CHECK):
        return {}
    arrays = [np.empty(shape, kind) for shape, kind in state["layouts"]]
    if checkpoint.read_arrays(arrays) is None:
        return {}
    remaining = iter(arrays)
    needs_check = state["engine"] == _ENGINE_TO_CHECK
    return {name: _restored(entry, remaining, needs_check) for name, entry in state["runs"]}


def _restored(entry: dict[str, Any], arrays: Iterator[np.ndarray], needs_check: bool) -> Saved:
    strings = Strings(next(arrays), next(arrays), entry["even"])
    seed = Seed(strings, next(arrays), np.array(entry["relevance"], np.float32), entry["margin"])
    ends = np.cumsum([fields["lines"] for fields in entry["rounds"]])[:-1]
    lines = map(LineSpectrum, np.split(next(arrays), ends), np.split(next(arrays), ends))
    rounds = []
    for fields, own in zip(entry["rounds"], lines, strict=True):
        known: dict[str, Any] = {name: fields[name] for name in Round._fields if name in fields}
        reach = Reach(*fields.get("reach", ()))
        reach = reach._replace(precessions=[Precession(*listed) for listed in reach.precessions])
        known.update(lines=own, reach=reach)
        rounds.append(Round(**known))
    return Saved(rounds, seed, needs_check)
