"""The time and the peak memory of every job."""

from pathlib import Path

from lanczos_pascal.pipeline.job import logged
from lanczos_pascal.record.pages import save_timings
from lanczos_pascal.record.timings import timing_table

with logged() as snakemake:
    folder = Path(snakemake.output[0]).parent
    save_timings(timing_table(folder), folder)
