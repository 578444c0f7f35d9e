"""Kicked Ising models beside monoprop, and a dephased chain beside bloqade-ppvm, on one thread.

Both rivals are tuned on the truth, and only their compiled cores are timed. We are given a size
alone, and our whole call is timed.
"""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.drives import DRIVES, Driven
from benchmarks.held_out_scores import timed
from benchmarks.rival import GOALS, Result, fastest, growing_runs, rows_of, summary
from benchmarks.rival_jobs import OURS, rival_job, rival_result, running_rival
from lanczos_pascal.api.load_model import repeating_model
from lanczos_pascal.typicality.systems.periodic import System

KICKED = ("kicked", "fast_kicks", "time_crystal", "kicked_honeycomb", "kicked_hexagons")
_SIZES: dict[str, int | str] = {"chain": 22, "honeycomb": "4x3"}
"""Those of the truths."""
_THRESHOLDS = 0.05 * 2 ** -np.arange(0, 12, 0.5)
_CUTOFFS = (3, 4, 5, 6, 8, 10, 24)
_MOST_SECONDS = 4

_DEPHASED = {
    "lattice": "chain",
    "hamiltonian": {"Sx0 Sx1 + Sy0 Sy1": 1, "Sz0 Sz1": 0.5},
    "observables": {
        "spin": {"local": True, "terms": {"Z0": 1}},
        "current": {"terms": {"X0 Y1": 1, "Y0 X1": -1}},
    },
}
_RATE = 0.05
_RING = 40
_LAST_TIME = 16
_STEPS = (0.5, 0.25, 0.125)
_BASES = (100, 300, 1000, 3000, 10_000, 30_000)
_LONGEST_RUN = 20
"""In seconds. After a longer one, no larger basis is tried."""
_TRUE_STRINGS = 1_000_000
"""Our run of that size is the truth. The rival has to come near it, to show the same curve."""


def kicked_race(truths: Sequence[pd.DataFrame], command: Sequence[str]) -> pd.DataFrame:
    """The time until Z of one site has each error, after every kick."""
    parts = []
    for name, table in zip(KICKED, truths, strict=True):
        entry = DRIVES[name]
        period, true = entry.sequence[0]["duration"], table[table.is_true]
        times = period * np.arange(int(true.t.max() / period + 1e-9) // 2 * 2 + 1)
        truth = true.phi0.to_numpy()[np.searchsorted(true.t, times * (1 - 1e-9))]
        ours = growing_runs(entry.model, (times[-1], period), truth)
        theirs = dict(_kicked_runs(entry, truth, command))
        parts += [rows_of(name, OURS, ours), rows_of(name, "monoprop", theirs)]
    return summary(pd.concat(parts))


def _kicked_runs(
    entry: Driven, truth: np.ndarray, command: Sequence[str]
) -> Iterator[tuple[str, Result]]:
    """A period is one of the rival's steps. By time reversal, it may go only half of the way."""
    period, angle = entry.sequence[0]["duration"], math.radians(entry.sequence[1]["pulse"])
    kick = {"over": "sites", "terms": {"Sx_i": angle / period}}
    keys = {key: entry.model[key] for key in ("lattice", "observables")}
    model = repeating_model(keys | {"hamiltonian": [*entry.hamiltonian, kick]})
    job = rival_job(System(model, _SIZES[entry.lattice]), model, "o")
    job |= {"step": period, "steps": len(truth) - 1, "most_seconds": _MOST_SECONDS}
    with running_rival(command) as result_of:

        def run() -> Result:
            reply = result_of(job)
            error = abs(reply["curve"] - truth).max() if reply["curve"] else math.inf
            return Result(reply["seconds"], error)

        for cutoff, is_doubled in itertools.product(_CUTOFFS, (True, False)):
            job |= {"order": 1 + is_doubled, "is_doubled": is_doubled, "is_reversed": False}
            for threshold in _THRESHOLDS.tolist():
                job |= {"cutoff": cutoff, "atol": threshold}
                yield f"{cutoff} {is_doubled} {threshold}", (result := fastest(run))
                if result.error <= min(GOALS) or result.seconds > _MOST_SECONDS / 2:
                    break


def dephased_race(command: Sequence[str]) -> pd.DataFrame:
    """The same for one spin of an XXZ chain, and for its current."""
    still, parts = repeating_model(_DEPHASED), []
    ours = _DEPHASED | {"dissipation": [{"over": "sites", "jump": "Sz_i", "rate": _RATE}]}
    jumps = [("I" * k + "Z" + "I" * (_RING - 1 - k), _RATE / 4) for k in range(_RING)]
    for label in still.observables:
        job = rival_job(System(still, _RING), still, label) | {"jumps": jumps}
        grid = _LAST_TIME, max(_STEPS)
        truth = timed(ours, *grid, observable=label, strings=_TRUE_STRINGS)[0].phi0.to_numpy()
        theirs = dict(_dephased_runs(job, truth, command))
        own = growing_runs(ours, grid, truth, observable=label)
        parts += [rows_of(label, OURS, own), rows_of(label, "bloqade-ppvm", theirs)]
    return summary(pd.concat(parts))


def _dephased_runs(
    job: dict[str, Any], truth: np.ndarray, command: Sequence[str]
) -> Iterator[tuple[str, Result]]:
    for step in _STEPS:
        for basis in _BASES:
            settings = {"step": step, "steps": round(_LAST_TIME / step), "basis": basis}
            result = rival_result(command, job | settings)
            error = abs(result["curve"][:: round(max(_STEPS) / step)] - truth).max()
            yield json.dumps(settings), Result(result["seconds"], error)
            if error <= min(GOALS) or result["seconds"] > _LONGEST_RUN:
                break
