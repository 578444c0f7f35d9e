"""The mean over the directions of a powder."""

from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.paper.pipeline.powders import Powder, powder_mean

with logged() as snakemake:
    powder, source = Powder(**snakemake.params.powder), snakemake.params.job["model"]
    save(powder_mean(powder, source, tables(snakemake.input)), snakemake.output[0])
