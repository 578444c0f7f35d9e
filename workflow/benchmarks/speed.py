"""The cost of the propagation: beside an earlier release, and for many waves."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

from benchmarks.held_out_scores import timed, timed_call
from benchmarks.rival_jobs import rival_result
from lanczos_pascal import structure_factor

BASELINE = "24ad845"
"""Release 0.3.0, whose table held every symmetric image of a string."""
WAVE_COUNT = 100
WAVE_STRINGS = 100_000
MOST_WAVE_COST = 15
_WORKFLOW = Path(__file__).parents[1]
_RELEASE_RUN = Path(__file__).parent / "scripts/rivals/release_run.py"
_SMALL_CALL = 1000
_SMALL_REPEATS = 30
_REPEATS = 2
_SINGLE_WAVES = slice(WAVE_COUNT // 10, None, WAVE_COUNT // 5)
_KAGOME_LINE = (0.05, 4.1)
"""From near Γ to near the corner of the extended zone."""


class Case(NamedTuple):
    """`target` is the speed-up over the baseline that is aimed at."""

    model: dict[str, Any]
    t_max: float
    strings: int
    target: float

    def timed(self, threads: int, strings: int | None = None) -> float:
        """The seconds of one call."""
        size = strings or self.strings
        grid = self.t_max, self.t_max / 100
        return timed(self.model, *grid, method="propagation", strings=size, threads=threads)[1]


def cases(examples: Path) -> dict[str, Case]:
    """By name."""

    def one_spin(lattice: str, hamiltonian: object, spin: str) -> dict[str, Any]:
        observables = {"spin": {"local": True, "terms": {spin: 1}}}
        return {"lattice": lattice, "hamiltonian": hamiltonian, "observables": observables}

    chain = one_spin("chain", {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}, "X0")
    heisenberg = [{"over": "neighbours", "terms": {"S_i . S_j": 1}}]
    fluorite = yaml.safe_load((examples / "caf2.yaml").read_text("utf-8"))
    fluorite["parameters"] |= {"theta": "magic", "cutoff": 2.5}
    return {
        "the paper's chain": Case(chain, 8, 1_000_000, 2),
        "square Heisenberg": Case(one_spin("square", heisenberg, "Z(0,0)"), 6, 398_107, 2.5),
        "cubic Heisenberg": Case(one_spin("cubic", heisenberg, "Z(0,0,0)"), 4, 158_489, 4),
        "CaF₂ along [111]": Case(fluorite, 12, 158_489, 4),
        "a small call": Case(chain, 8, _SMALL_CALL, 2.7),
    }


def release_table(examples: Path) -> pd.DataFrame:
    """Each case in both releases, on one thread and in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", BASELINE], cwd=_WORKFLOW)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        return pd.DataFrame(
            {"case": name} | _compared(case, _run(case, Path(folder)), _run(case, _WORKFLOW))
            for name, case in cases(examples).items()
        )


def _run(case: Case, library: Path) -> dict[str, Any]:
    job = case._asdict() | {"repeats": _REPEATS if case.strings > _SMALL_CALL else _SMALL_REPEATS}
    command = [sys.executable, str(_RELEASE_RUN)]
    environment = os.environ | {"PYTHONPATH": str(library)}
    # Compiling takes memory, which must not count.
    rival_result(command, job | {"strings": _SMALL_CALL, "repeats": 1}, environment)
    return rival_result(command, job, environment)


def _compared(case: Case, old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    row = {
        "strings": case.strings,
        "seconds_before": old["seconds"],
        "seconds": new["seconds"],
        "speed-up": round(old["seconds"] / new["seconds"], 1),
        "target": case.target,
        "band_before": old["band"],
        "band": new["band"],
        "distance": abs(np.subtract(old["curve"], new["curve"])).max(),
    }
    if case.strings > _SMALL_CALL:
        row |= {"bytes_before": round(old["bytes"], -1), "bytes": round(new["bytes"], -1)}
    return row


def wave_table(examples: Path) -> pd.DataFrame:
    """S(q, ω) of the kagome example along a line, against some of its waves one by one."""

    def spectra(vectors: list[list[float]], strings: int) -> tuple[pd.Series, float]:
        options = {"q": vectors, "omega_max": 6, "d_omega": 0.2, "strings": strings, "threads": 1}
        table, seconds = timed_call(structure_factor, examples / "kagome.yaml", "spin", **options)
        waves = table.groupby("q")
        return waves.spectrum_error.max() / waves.spectrum.max(), seconds

    line = [[float(x), 0.0] for x in np.linspace(*_KAGOME_LINE, WAVE_COUNT)]
    spectra(line[:2], _SMALL_CALL)
    bands, seconds = spectra(line, WAVE_STRINGS)
    singles = [spectra([q], WAVE_STRINGS) for q in line[_SINGLE_WAVES]]
    one = np.mean([own for _, own in singles])
    ratios = bands.to_numpy()[_SINGLE_WAVES] / [band.item() for band, _ in singles]
    row = {
        "waves": WAVE_COUNT,
        "strings": WAVE_STRINGS,
        "seconds": seconds,
        "seconds_for_one": one,
        "ratio": round(seconds / one, 1),
        "target": MOST_WAVE_COST,
        "median_widening": round(np.median(ratios), 2),
        "largest_widening": round(ratios.max(), 2),
    }
    return pd.DataFrame([row])
