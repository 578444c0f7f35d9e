"""One measure for all values of a scan, as one table."""

from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.paper.pipeline.scans import Scan, joined_measure

with logged() as snakemake:
    scan = Scan(**snakemake.params.scan)
    save(joined_measure(scan, tables(snakemake.input)), snakemake.output[0])
