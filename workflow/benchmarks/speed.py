"""The cost of the propagation: its standard cases, and many waves."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

from benchmarks.held_out_scores import timed, timed_call
from lanczos_pascal import structure_factor

WAVE_COUNT = 100
WAVE_STRINGS = 100_000
MOST_WAVE_COST = 15
_SMALL_CALL = 1000
_SINGLE_WAVES = slice(WAVE_COUNT // 10, None, WAVE_COUNT // 5)
_KAGOME_LINE = (0.05, 4.1)
"""From near Γ to near the corner of the extended zone."""


class Case(NamedTuple):
    """One curve at one size."""

    model: dict[str, Any]
    t_max: float
    strings: int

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
        "the paper's chain": Case(chain, 8, 1_000_000),
        "square Heisenberg": Case(one_spin("square", heisenberg, "Z(0,0)"), 6, 398_107),
        "cubic Heisenberg": Case(one_spin("cubic", heisenberg, "Z(0,0,0)"), 4, 158_489),
        "CaF₂ along [111]": Case(fluorite, 12, 158_489),
        "a small call": Case(chain, 8, _SMALL_CALL),
    }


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
