"""The work that the rounding guard adds to the recurrence, counted in generated terms."""

import tempfile
from pathlib import Path

import pandas as pd

from lanczos_pascal import save
from lanczos_pascal.api.load_model import repeating_model
from lanczos_pascal.krylov import lanczos_coefficients
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.paper.pipeline.job import logged
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.tables.stored import described

LONG_WAVES = (1e-2, 1e-4)
WAVE_COUNT = 30
"""Their coefficients."""
SHARE_OF_LIST = 0.8
"""The cases stop short of the paper's n, where each would take minutes."""


def added(model: Model, observable: Observable, count: int, threads: int) -> tuple[int, float]:
    """The coefficients that came out, and the guard's terms in percent of the recurrence's."""
    with tempfile.TemporaryDirectory() as folder:
        run = lanczos_coefficients(model, observable, count, Resources(threads), Path(folder))
    return len(run.b), 100 * run.guard_terms / sum(run.terms)


with logged() as snakemake:
    rows, transport = [], snakemake.params.transport
    for name, case in snakemake.params.cases.items():
        model = repeating_model(case["model"])
        count = round(SHARE_OF_LIST * case["n"])
        observable = model.observable(case["observable"])
        rows.append((name, *added(model, observable, count, snakemake.threads)))
    model = repeating_model(transport["model"])
    for q in LONG_WAVES:
        wave = model.wave(model.observable(transport["observable"]), [q])
        rows.append((f"wave at q = {q:g}", *added(model, wave, WAVE_COUNT, snakemake.threads)))
    table = pd.DataFrame(rows, columns=["case", "n", "added terms (%)"])
    save(described(table, "benchmark"), snakemake.output[0])
