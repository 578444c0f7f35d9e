"""Figure 4: the wave vector."""

from lanczos_pascal.pipeline.job import logged, tables
from lanczos_pascal.plotting.style import saved_to
from lanczos_pascal.plotting.wave_vector import draw_wave_vector

with logged() as snakemake, saved_to(*snakemake.output) as figure:
    draw_wave_vector(figure, *tables(snakemake.input.amplitudes))
