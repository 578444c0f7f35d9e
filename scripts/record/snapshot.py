"""A copy of this run, as the reference."""

from pathlib import Path

from lanczos_pascal.paper.pipeline.job import logged
from lanczos_pascal.paper.record.snapshot import take_snapshot

with logged() as snakemake:
    files = [Path(file) for file in snakemake.input]
    take_snapshot(snakemake.params.preset, files, **snakemake.params.runs)
