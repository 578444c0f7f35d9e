"""The areas and the curves of one case."""

from dataclasses import asdict

from lanczos_pascal import correlate, read_coefficients, save
from lanczos_pascal.closure import comparisons
from lanczos_pascal.closure.pascal_chain import close_chain
from lanczos_pascal.paper.pipeline.job import logged, save_derived
from lanczos_pascal.signal.grids import even_grid
from lanczos_pascal.tables.metadata import metadata_of

with logged() as snakemake:
    table = read_coefficients(snakemake.input.b)
    output = snakemake.output
    b = table.b.to_numpy()
    ends = metadata_of(table)["ending"] == "closed"
    grid = snakemake.params.times
    times = even_grid(grid["t_max"], grid["dt"])
    verdict = asdict(close_chain(b, ends).verdict)

    save(correlate(table, **grid), output.refined)
    save_derived(comparisons.area_table(b), "areas", output.areas, table, {}, **verdict)
    for closure, curve, details in (
        ("paper", comparisons.paper_curves(b, times, ends), verdict),
        ("extrapolated", comparisons.extrapolated_curve(b, times), {}),
        ("truncated", comparisons.truncated_curve(b, times), {}),
    ):
        save_derived(curve, "curve", output[closure], table, grid | {"closure": closure}, **details)
