"""The rounds of some runs in a checkpoint. docs/formats.md has the layout."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from lanczos_pascal.propagation.kernels.layout import Strings
from lanczos_pascal.propagation.lines import Lines
from lanczos_pascal.propagation.rounds import Propagation, Round, Seed
from lanczos_pascal.runtime.checkpoints import Checkpoint

_ENGINE = 2
"""Raise this when a change to the codes or the rounds makes saved rounds useless."""


class Saved(NamedTuple):
    """What a run needs to go on."""

    rounds: list[Round]
    seed: Seed


def name_of(run: Propagation) -> str:
    """A digest of all that the rounds depend on."""
    physics = [run.problem.physics, run.t_max, run.kappa]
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
    if state is None or state.get("engine") != _ENGINE:
        return {}
    arrays = [np.empty(shape, kind) for shape, kind in state["layouts"]]
    if checkpoint.read_arrays(arrays) is None:
        return {}
    remaining = iter(arrays)
    return {name: _restored(entry, remaining) for name, entry in state["runs"]}


def _restored(entry: dict[str, Any], arrays: Iterator[np.ndarray]) -> Saved:
    strings = Strings(next(arrays), next(arrays), entry["even"])
    seed = Seed(strings, next(arrays), np.array(entry["relevance"], np.float32), entry["margin"])
    ends = np.cumsum([fields["lines"] for fields in entry["rounds"]])[:-1]
    lines = map(Lines, np.split(next(arrays), ends), np.split(next(arrays), ends))
    pairs = zip(entry["rounds"], lines, strict=True)
    return Saved([Round(**fields | {"lines": own}) for fields, own in pairs], seed)
