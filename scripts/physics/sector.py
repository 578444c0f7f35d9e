"""The curve of one symmetry sector."""

from pathlib import Path

from lanczos_pascal.api.dqt import checked_run, finite_settings, finite_table
from lanczos_pascal.model import parse_model
from lanczos_pascal.paper.pipeline.job import logged, resources_and_folder
from lanczos_pascal.tables.stored import write_table
from lanczos_pascal.typicality.run import sector_curve

with logged() as snakemake:
    job = snakemake.params.job
    index = int(snakemake.wildcards["index"])
    name = job["observable"]
    request = checked_run(parse_model(job["model"]), finite_settings(job))
    observable = request.system.model.observable(name)
    curve = sector_curve(request, observable, index, *resources_and_folder(snakemake))
    write_table(finite_table(curve, request, name), Path(snakemake.output[0]))
