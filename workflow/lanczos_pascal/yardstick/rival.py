"""Error against time, beside truncated Pauli propagation, on local observables of the test half."""

import json
import math
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from lanczos_pascal.api.curves import correlate
from lanczos_pascal.api.lanczos import coefficients
from lanczos_pascal.model import Model
from lanczos_pascal.model.masks import Paulis, bits_of
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.typicality.system import System
from lanczos_pascal.yardstick.models import MODELS, built

CASES = {
    "easy_axis": "local:Z",
    "frustrated": "local:Z",
    "xyz": "local:Y",
    "mixed_ising": "local:h",
    "heisenberg_ladder": "local:Z",
    "square_heisenberg": "local:Z",
    "square_tilted": "local:Z",
}
_SIZES: dict[str, int | str] = {"chain": 24, "ladder": 24, "square": "5x5"}
_STEP, _MOST_SECONDS = 0.1, 15
"""The step is in units of the largest coupling."""


def runs(table: pd.DataFrame, command: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Our run with the corpus's whole list, then the rival's, until one takes longer than ours."""
    name = table.attrs["settings"]["name"]
    model, label = built(name)[0], CASES[name]
    truth, n = table[table.observable == label], len(table.attrs["b"][label])
    coefficients(model, label, 3, threads=1)  # loads the kernels
    started = time.perf_counter()
    with muted("lanczos_pascal"):
        curve = correlate(coefficients(model, label, n, threads=1), truth.t.max(), truth.t.iloc[1])
    ours = time.perf_counter() - started

    def row(code: str, setting: str, seconds: float, values: Any) -> dict[str, Any]:
        error = abs(np.asarray(values) - truth.phi0).max()
        return {"model": name, "code": code, "setting": setting, "seconds": seconds, "error": error}

    yield row("lanczos-pascal", f"n = {n}", ours, curve.phi0)
    job = _job(model, label, _SIZES[MODELS[name].lattice], truth.t.max())
    for threshold in 1e-2 * 0.5 ** np.arange(20):
        text = json.dumps(job | {"threshold": threshold})
        done = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
        result = json.loads(done.stdout)
        if len(result["curve"]) <= job["steps"]:
            return
        values = CubicSpline(job["step"] * np.arange(job["steps"] + 1), result["curve"])(truth.t)
        yield row("bloqade-ppvm", f"threshold {threshold:.1e}", result["seconds"], values)
        if result["seconds"] > ours:
            return


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """The rival gets the best of all its runs, the one that took longer than ours included."""
    best = table.loc[table.groupby(["model", "code"]).error.idxmin()]
    return best.sort_values(["model", "code"], ignore_index=True)


def _job(model: Model, label: str, size: int | str, t_max: float) -> dict[str, Any]:
    """Gates on the same sites form a group, within which nothing is truncated."""
    system, groups = System(model, size), defaultdict(list)
    for word, value in _words(system.hamiltonian, system.spins):
        sites = tuple(place for place, letter in enumerate(word) if letter != "I")
        groups[sites].append(["r" + word.replace("I", "").lower(), value * system.unit])
    steps = math.ceil(t_max * system.unit / _STEP)
    return {
        "groups": sorted(groups.items(), key=lambda item: (len(item[0]), item[0][0] % 2, item[0])),
        "observable": _words(system.observable(model.observable(label)), system.spins),
        "steps": steps,
        "step": t_max / steps,
        "most_seconds": _MOST_SECONDS,
    }


def _words(terms: Paulis, spins: int) -> list[tuple[str, float]]:
    def word(x: int, z: int) -> str:
        letters = {bit: "_ZXY"[2 * (x >> bit & 1) + (z >> bit & 1)] for bit in bits_of(x | z)}
        return "".join(letters.get(bit, "I") for bit in range(spins))

    return [(word(*key), value.real) for key, value in terms.items()]
