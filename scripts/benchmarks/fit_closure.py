"""The prior of the refined closure, fitted again."""

from lanczos_pascal import save
from lanczos_pascal.pipeline.job import logged, tables
from lanczos_pascal.tables.stored import described
from lanczos_pascal.yardstick.prior_fit import prior_table

with logged() as snakemake:
    save(described(prior_table(tables(snakemake.input)), "benchmark"), snakemake.output[0])
