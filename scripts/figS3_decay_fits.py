"""Figure S3: exponential fits."""

from lanczos_pascal.pipeline.job import logged, tables
from lanczos_pascal.plotting.style import saved_to
from lanczos_pascal.plotting.transport import draw_decay_fits

with logged() as snakemake, saved_to(*snakemake.output) as figure:
    draw_decay_fits(figure, *tables([snakemake.input.decays, snakemake.input.rates]))
