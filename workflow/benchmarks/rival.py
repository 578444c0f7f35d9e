"""Error against time, beside the continuous-time path of bloqade-ppvm, on the test set."""

import itertools
import json
import math
import subprocess
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

from benchmarks.held_out import CLUSTERS, MODELS, built
from benchmarks.held_out_scores import load_kernels, timed
from lanczos_pascal.model import Model, Site
from lanczos_pascal.model.algebra.masks import Paulis, letters_of
from lanczos_pascal.propagation.rounds import size_after
from lanczos_pascal.tables.metadata import metadata_of
from lanczos_pascal.typicality.systems.periodic import System

OURS = "lanczos-pascal"
RIVAL = "bloqade-ppvm"
CASES = {
    "ising_chain": "local:X",
    "axial_chain": "sum:X",
    "zigzag_chain": "wave:Z",
    "chiral_chain": "local:Z",
    "xxz_chain": "sum:X",
    "xyz_chain": "wave:Y",
    "xy_chain": "sum:X",
    "xxz_ladder": "local:Z",
    "ising_ladder": "sum:Z",
    "ising_triangular": "local:Z",
    "xxz_honeycomb": "wave:Z",
    "kitaev_honeycomb": "local:Z",
}
"""One case of each model, but for `xxz_square`, whose truth ends too early."""
FINEST_ERROR = 2e-3
"""The truth cannot tell smaller errors apart."""
_STEPS = (0.1, 0.05, 0.025)
"""The rival's time steps, in units of 1/(the largest coupling)."""
_FIRST_BASIS = 300
_BASIS_GROWTH = 3
_LAST_RUN_SECONDS = 3
"""The rival's basis grows until a run takes longer than this."""
_MOST_STRINGS = 400_000


def runs(table: pd.DataFrame, command: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Both codes at growing sizes, each run from the start and on one thread."""
    name = metadata_of(table)["settings"]["name"]
    model, label = built(name), CASES[name]
    truth = table[table.observable == label]
    t_max = truth.t.max()

    def row(code: str, setting: str, seconds: float, values: Any) -> dict[str, Any]:
        error = abs(np.asarray(values) - truth.phi0).max()
        case = f"{name}, {label}"
        return {"case": case, "code": code, "setting": setting, "seconds": seconds, "error": error}

    system = System(model, CLUSTERS[MODELS[name].lattice][-1].size)
    least = math.inf
    for step in _STEPS:
        steps = math.ceil(t_max * system.unit / step)
        job = rival_job(system, model, label) | {"steps": steps, "step": t_max / steps}
        for basis in (_FIRST_BASIS * _BASIS_GROWTH**k for k in itertools.count()):
            result = rival_result(command, job | {"basis": basis})
            curve = make_interp_spline(np.linspace(0, t_max, steps + 1), result["curve"], k=5)
            found = row(RIVAL, f"{basis} strings, step {step}", result["seconds"], curve(truth.t))
            yield found
            least = min(least, found["error"])
            if found["seconds"] > _LAST_RUN_SECONDS or found["error"] < FINEST_ERROR:
                break

    load_kernels()
    size, good_runs = size_after(0), 0
    while size <= _MOST_STRINGS and good_runs < 3:
        options = {"observable": label, "method": "propagation", "strings": size, "threads": 1}
        ours, seconds = timed(model, t_max, truth.t.iloc[1], **options)
        found = row(OURS, f"{size} strings", seconds, ours.phi0)
        yield found
        is_good = found["error"] <= max(least, FINEST_ERROR)
        size, good_runs = size_after(size), good_runs + 1 if is_good else 0


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """The time to the rival's best error: of its luckiest run, and until ours stay that good."""
    rows = []
    for case, both in table.groupby("case", sort=False):
        ours = both[both.code == OURS]
        theirs = both[both.code == RIVAL]
        goal = max(theirs.error.min(), FINEST_ERROR)
        rival_seconds = theirs.seconds[theirs.error <= goal].min()
        our_seconds = ours.seconds[ours.error[::-1].cummax()[::-1] <= goal].min()
        times = {"rival_seconds": rival_seconds, "our_seconds": our_seconds}
        rows.append({"case": case, "error": goal} | times | {"ratio": rival_seconds / our_seconds})
    return pd.DataFrame(rows)


def rival_result(command: Sequence[str], job: dict[str, Any]) -> dict[str, Any]:
    """The curve and the seconds of one run in the rival's own environment."""
    done = subprocess.run(
        command, input=json.dumps(job), capture_output=True, text=True, check=True
    )
    return dict(json.loads(done.stdout))


def rival_job(system: System, model: Model, label: str) -> dict[str, Any]:
    """H and the observable on a torus. A sum comes with the translations and its momentum."""
    observable = model.observable(label)
    spins = system.spins
    hamiltonian = {key: value * system.unit for key, value in system.hamiltonian.items()}
    job: dict[str, Any] = {
        "hamiltonian": _words(hamiltonian, spins),
        "observable": _words(system.observable(observable), spins),
    }
    if not observable.local:
        axes = range(model.geometry.dimension)
        job["translations"] = [_translation(system, axis) for axis in axes]
        job["orders"] = system.cells[: len(axes)]
        job["momentum"] = system.momentum(observable)[: len(axes)]
    return job


def _translation(system: System, axis: int) -> tuple[int, ...]:
    steps = [system.lattice.period[axis] if other == axis else 0 for other in range(3)]

    def move(site: Site) -> Site:
        return site.shifted(*steps)

    return system.permutation(move)


def _words(terms: Paulis, spins: int) -> list[tuple[str, float]]:
    def word(masks: tuple[int, int]) -> str:
        letters = letters_of(*masks)
        return "".join(letters.get(bit, "I") for bit in range(spins))

    return [(word(masks), value.real) for masks, value in terms.items()]
