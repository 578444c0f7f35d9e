"""One measure of one case: its spectrum, area, diffusion constant, C(x, t) or S(q, ω)."""

from lanczos_pascal import area, diffusion, save, space_time, spectrum, structure_factor
from lanczos_pascal.paper.pipeline.job import budget, logged, save_answer

FUNCTIONS = (area, diffusion, space_time, spectrum, structure_factor)

with logged() as snakemake:
    function = next(f for f in FUNCTIONS if f.__name__ == snakemake.wildcards.measure)
    if "method" in snakemake.params.job:  # it has no n
        save_answer(function, snakemake)
    else:
        given = {"b": snakemake.input[0]} if snakemake.input else budget(snakemake)
        save(function(**snakemake.params.job, **given), snakemake.output[0])
