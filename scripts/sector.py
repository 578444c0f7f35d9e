"""The curve of one symmetry sector."""

from pathlib import Path

from lanczos_pascal.api.typicality import checked_request, finite_table
from lanczos_pascal.pipeline.job import logged, resources_and_folder
from lanczos_pascal.tables.stored import write_table
from lanczos_pascal.typicality.run import sector_curve

with logged() as snakemake:
    job, index = dict(snakemake.params.job), int(snakemake.wildcards["index"])
    name = job.pop("observable")
    request = checked_request(**job)
    observable = request.system.model.observable(name)
    curve = sector_curve(request, observable, index, *resources_and_folder(snakemake))
    write_table(finite_table(curve, request, name), Path(snakemake.output[0]))
