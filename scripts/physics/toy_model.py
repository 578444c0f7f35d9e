"""The areas, curves and benchmark of one toy model."""

from dataclasses import asdict

from lanczos_pascal import save
from lanczos_pascal.closure import comparisons
from lanczos_pascal.closure.paper import paper_verdict
from lanczos_pascal.paper.pipeline.cases import STEPS
from lanczos_pascal.paper.pipeline.job import logged
from lanczos_pascal.signal.grids import even_grid
from lanczos_pascal.tables.stored import described

with logged() as snakemake:
    toy, output = snakemake.params.toy, snakemake.output
    b = comparisons.toy_coefficients(toy["alpha"], toy["n"])
    times = even_grid(toy["t_max"], toy["t_max"] / STEPS)
    verdict = asdict(paper_verdict(b))
    curves = comparisons.paper_curves(b, times, drawn=toy.get("drawn", ()))
    benchmark, method = comparisons.toy_benchmark(toy["alpha"], times)
    save(described(comparisons.area_table(b), "areas", settings=toy, **verdict), output.areas)
    save(described(curves, "curve", settings=toy, **verdict), output.curves)
    save(described(benchmark, "curve", settings=toy, method=method), output.benchmark)
