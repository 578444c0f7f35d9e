"""The mean over blocks of realisations."""

from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.solve.disorder import averaged
from lanczos_pascal.tables.sample_curves import stacked
from lanczos_pascal.typicality.systems.clusters import finite_mean

with logged() as snakemake:
    mean = finite_mean if snakemake.wildcards.curve.startswith("typicality/") else averaged
    save(mean(stacked(tables(snakemake.input), snakemake.params.samples)), snakemake.output[0])
