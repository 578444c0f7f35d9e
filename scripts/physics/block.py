"""Some realisations of a random model, by propagation or by typicality."""

import math
from dataclasses import replace

from lanczos_pascal.answers.effort import Effort, Limits
from lanczos_pascal.api.questions import question_for
from lanczos_pascal.api.signals import realisations_of
from lanczos_pascal.api.typicality import asked_by, cluster_curves
from lanczos_pascal.model import IrregularModel, parse_any_model
from lanczos_pascal.pipeline.blocks import block
from lanczos_pascal.pipeline.job import logged, resources_and_folder, save_if_whole

with logged() as snakemake:
    job = snakemake.params.job
    samples = block(int(snakemake.wildcards["index"]))
    model = parse_any_model(job["model"])
    name = job["observable"]
    asked = asked_by({"size": 0} | job)
    resources, folder = resources_and_folder(snakemake)
    assert isinstance(model, IrregularModel)
    if "size" in job:
        table = cluster_curves(model, name, asked, samples, resources, folder)
    else:
        question = question_for(model, name, asked.against, asked.state)
        question = replace(question, samples=samples, seed=asked.seed)
        limits = Limits(job["tolerance"], math.inf, job["strings"], job["method"])
        settings = {"observable": name} | asked.probe
        with Effort(limits, resources, folder, [question.physics, asked.t_max]) as effort:
            grid = asked.t_max, asked.dt
            table = realisations_of(question, effort, *grid, job["tolerance"], settings).table()
    save_if_whole(table, snakemake)
