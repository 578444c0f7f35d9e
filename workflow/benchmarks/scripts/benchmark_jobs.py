"""The processor time of each kind of heavy job, at a reduced size and on one thread."""

import time
from typing import Any

import pandas as pd

from lanczos_pascal import coefficients, dqt, save
from lanczos_pascal.paper.pipeline.job import logged
from lanczos_pascal.tables.stored import described

TIME_STEP = 0.02
JOBS: dict[str, tuple[str, str | None, dict[str, Any]]] = {
    "half the space": ("slow_mode", "pi/13", {"size": 26, "t_max": 8, "backend": "half"}),
    "whole space": ("fast_mode", None, {"size": 20, "t_max": 8, "samples": 16}),
    "QuSpin sector": (
        "energy_current",
        None,
        {"size": 24, "t_max": 14, "backend": "quspin", "sectors": 1},
    ),
    "exact sectors": ("fast_mode", None, {"size": 16, "t_max": 8, "backend": "exact"}),
    "coefficients": ("energy_current", None, {"n": 41}),
}
"""The case, a wave number that fits the reduced size, and the job's arguments."""
WARM_UP = {"n": 20, "size": 12, "t_max": 1}
"""A run of this size compiles the kernels."""


def processor_seconds(case: dict[str, Any], q: str | None, job: dict[str, Any]) -> float:
    """Of one job, whose observable gets this wave number."""
    model, name = case["model"], case["observable"]
    if q:
        model = model | {"observables": {name: model["observables"][name] | {"q": q}}}
    started = time.process_time()
    if "n" in job:
        coefficients(model, name, threads=1, **job)
    else:
        dqt(model, name, dt=TIME_STEP, threads=1, **job)
    return time.process_time() - started


with logged() as snakemake:
    rows = []
    for kind, (case_name, q, job) in JOBS.items():
        case = snakemake.params.cases[case_name]
        small = {key: WARM_UP.get(key, value) for key, value in job.items()}
        processor_seconds(case, q and "pi", small)
        rows.append({"job": kind, "size": str(job), "seconds": processor_seconds(case, q, job)})
    save(described(pd.DataFrame(rows), "benchmark"), snakemake.output[0])
