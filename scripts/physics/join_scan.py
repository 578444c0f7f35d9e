"""The curves of one scan, as one table."""

from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.paper.pipeline.scans import Scan, joined

with logged() as snakemake:
    curves = tables(snakemake.input.curves)
    checks = tables(snakemake.input.dqt)
    save(joined(Scan(**snakemake.params.scan), curves, checks), snakemake.output[0])
