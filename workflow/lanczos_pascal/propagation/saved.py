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

_ENGINE = 1
"""Raise this when a change to the codes or the rounds makes saved rounds useless."""


class Saved(NamedTuple):
    """What a run needs to go on."""

    rounds: list[Round]
    seed: Seed


def name_of(run: Propagation) -> str:
    """A digest of all that the rounds depend on."""
    codes = run.problem.codes
    physics = [_ENGINE, codes.model.physics(codes.observable), run.t_max, run.kappa]
    return hashlib.sha256(json.dumps(physics).encode()).hexdigest()


def save_runs(checkpoint: Checkpoint, runs: Sequence[Propagation]) -> None:
    """Replace the checkpoint by the last whole round of each run."""
    arrays: list[np.ndarray] = []
    entries = {}
    for run in runs:
        if run.seed is None or name_of(run) in entries:
            continue
        strings, weight, margin = run.seed
        rounds = [done._asdict() | {"lines": None} for done in run.rounds]
        entries[name_of(run)] = {"even": strings.even, "margin": margin, "rounds": rounds}
        arrays += [strings.starts, strings.codes, weight]
        arrays += [np.ascontiguousarray(part) for done in run.rounds for part in done.lines]
    if entries:
        layouts = [[array.shape, array.dtype.str] for array in arrays]
        checkpoint.write_arrays({"runs": list(entries.items()), "layouts": layouts}, arrays)


def load_runs(checkpoint: Checkpoint) -> dict[str, Saved]:
    """The saved runs by their names. A damaged checkpoint holds none."""
    if (state := checkpoint.read()) is None:
        return {}
    arrays = [np.empty(shape, kind) for shape, kind in state["layouts"]]
    if checkpoint.read_arrays(arrays) is None:
        return {}
    remaining = iter(arrays)
    return {name: _restored(entry, remaining) for name, entry in state["runs"]}


def _restored(entry: dict[str, Any], arrays: Iterator[np.ndarray]) -> Saved:
    strings = Strings(next(arrays), next(arrays), entry["even"])
    seed = Seed(strings, next(arrays), entry["margin"])
    rounds = [
        Round(**fields | {"lines": Lines(next(arrays), next(arrays))}) for fields in entry["rounds"]
    ]
    return Saved(rounds, seed)
