"""Figure S4: the diffusion constant."""

from lanczos_pascal.pipeline.job import logged, tables
from lanczos_pascal.plotting.style import saved_to
from lanczos_pascal.plotting.transport import draw_diffusion

with logged() as snakemake, saved_to(*snakemake.output) as figure:
    draw_diffusion(figure, *tables([snakemake.input.rates, snakemake.input.drift]))
