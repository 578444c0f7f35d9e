"""Random models against typicality on the same realisations, and against a closed form."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.closed_forms import dilute_ising_decay
from lanczos_pascal.api.correlate import correlate
from lanczos_pascal.api.dqt import dqt
from lanczos_pascal.api.load_model import load_model
from lanczos_pascal.runtime.jit import working_time
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.tables.metadata import metadata_of

_STRENGTHS = (1, 4)
_SAMPLES = 200
_SECONDS = 300
_SPINS = 18
_TIMES = (20, 0.2)
_DILUTE_SEEDS = 20
_DILUTE_TIMES = (100, 1)
_DILUTE_STRINGS = 1000


def random_field_table(examples: Path, threads: int) -> pd.DataFrame:
    """One spin of the Heisenberg chain in random fields."""
    rows = []
    for strength in _STRENGTHS:
        model = load_model(examples / "random_fields.yaml", parameters={"W": strength})
        started = working_time()
        with muted("lanczos_pascal"):
            curve = correlate(
                model,
                *_TIMES,
                observable="spin",
                samples=_SAMPLES,
                seconds=_SECONDS,
                threads=threads,
            )
            seconds = working_time() - started
            finite = dqt(model, "spin", _SPINS, *_TIMES, samples=_SAMPLES, threads=threads)
        rows.append(
            {
                "W": strength,
                "strings": metadata_of(curve)["strings"],
                "seconds": seconds,
                "distance_from_dqt": abs(curve.phi0 - finite.phi0).max(),
                "stopped_by": metadata_of(curve)["stopped_by"],
                "band": metadata_of(curve)["band"],
                "sampling_band": metadata_of(curve)["sampling_band"],
            }
        )
    return pd.DataFrame(rows)


def dilution_table(examples: Path, threads: int) -> pd.DataFrame:
    """How often the band of the default samples holds the true mean of dilute Ising dipoles."""
    model = load_model(examples / "dilute.yaml", parameters={"flips": 0})
    cutoff = model.source["hamiltonian"][0]["within"]
    holds, bands = [], []
    for seed in range(_DILUTE_SEEDS):
        with muted("lanczos_pascal"):
            curve = correlate(
                model, *_DILUTE_TIMES, seed=seed, strings=_DILUTE_STRINGS, threads=threads
            )
        true = dilute_ising_decay(curve.t.to_numpy(), model.parameters["c"], cutoff)
        holds.append(abs(curve.phi0 - true) <= curve.phi0_error)
        bands.append(metadata_of(curve)["band"])
    row = {"seeds": _DILUTE_SEEDS, "covered": np.mean(holds), "median_band": np.median(bands)}
    return pd.DataFrame([row | {"wholly_covered": np.all(holds, axis=1).mean()}])
