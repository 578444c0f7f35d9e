"""The trace over symmetry sectors."""

from lanczos_pascal.paper.pipeline.job import logged, save_derived, tables
from lanczos_pascal.tables.metadata import metadata_of
from lanczos_pascal.typicality.curves import FiniteCurve, sum_sectors

with logged() as snakemake:
    parts = tables(snakemake.input)
    total = sum_sectors(
        [FiniteCurve.from_plain(metadata_of(part) | {"table": part}) for part in parts]
    )
    save_derived(total.table, "finite_curve", snakemake.output[0], parts[0], {}, **total.details())
