"""The prior of the refined closure, fitted again."""

from benchmarks.prior_fit import prior_table
from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.tables.stored import described

with logged() as snakemake:
    save(described(prior_table(tables(snakemake.input)), "benchmark"), snakemake.output[0])
