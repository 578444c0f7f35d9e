"""The time and the peak memory of every job."""

from pathlib import Path

from lanczos_pascal.paper.pipeline.job import logged
from lanczos_pascal.paper.record.pages import save_timings
from lanczos_pascal.paper.record.timings import timing_table

with logged() as snakemake:
    folder = Path(snakemake.output[0]).parent
    save_timings(timing_table(folder), folder)
