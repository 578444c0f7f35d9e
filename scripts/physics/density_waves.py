"""The Lanczos coefficients of every wave of the transport scan."""

from pathlib import Path

import numpy as np
import pandas as pd

from lanczos_pascal.api.load_model import repeating_model
from lanczos_pascal.measures.diffusion.density_waves import density_waves
from lanczos_pascal.paper.pipeline.job import logged, resources_and_folder
from lanczos_pascal.tables.stored import described, write_table

with logged() as snakemake:
    job = snakemake.params.job
    model = repeating_model(job["model"])
    counts = dict(job["counts"])
    waves = density_waves(model, job["observable"], counts, *resources_and_folder(snakemake))
    parts = [
        pd.DataFrame({"q": q, "n": np.arange(1, len(b) + 1), "b": b}) for q, b in waves.items()
    ]
    found = [[q, len(b)] for q, b in waves.items()]
    settings = {"observable": job["observable"], "counts": found}
    table = described(pd.concat(parts), "density_waves", model=model.source, settings=settings)
    write_table(table, Path(snakemake.output[0]))
