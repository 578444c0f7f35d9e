# The threads, memory and time of each job, and the estimate that a run prints.

import atexit
import math

from lanczos_pascal.runtime.machine import available_memory, available_threads
from lanczos_pascal.pipeline.resources import SMALL_JOB_MB, Costs
from lanczos_pascal.pipeline.preflight import preflight
from lanczos_pascal.pipeline.retries import Retries

GROWTH_CACHE = Path(".snakemake", "growth")
COSTS, RETRIES = Costs(PLAN, GROWTH_CACHE), Retries(Path(LOGS))
SMALL = {"mem_mb": SMALL_JOB_MB, "disk_mb": 100, "runtime": 10}

# Without a total, mem_mb limits nothing in a local run.
if workflow.is_main_process and workflow.local_exec and "mem_mb" not in workflow.global_resources:
    workflow.register_resource("mem_mb", available_memory() // 10**6)


def cost(rule, wildcards):
    return plainly(COSTS.of, rule, dict(wildcards.items()))


def threads_for(rule):
    def threads(wildcards):
        # A cluster's job has been given its cores, and Snakemake holds it to them.
        here = workflow.is_main_process and workflow.local_exec and workflow._cores
        cores = min(here, available_threads()) if here else math.inf
        return cost(rule, wildcards).threads(SETTINGS["max_threads"], cores)

    return threads


def all_cores(wildcards):
    """For a job that must run alone. A cluster has no total of cores."""
    return workflow._cores or SETTINGS["max_threads"]


def priority_for(rule):
    return lambda wildcards: cost(rule, wildcards).priority()


def resources_for(rule):
    return {
        "mem_mb": lambda wildcards, attempt: cost(rule, wildcards).mem_mb(
            RETRIES.was_killed([rule, *wildcards], attempt)
        ),
        "budget_mb": lambda wildcards: cost(rule, wildcards).budget_mb(),
        "disk_mb": lambda wildcards: 100 + math.ceil(cost(rule, wildcards).disk() / 1e6),
        "runtime": lambda wildcards, threads, attempt: cost(rule, wildcards).minutes(
            threads, attempt
        ),
    }


def scratch_folder(wildcards, output):
    """Snakemake reruns nothing for a parameter that takes `output`. So the folder may move."""
    return str(SCRATCH)


def estimate():
    """What the jobs of this run take. It is an error if this machine cannot hold them."""
    names = {proxy.rule: name for name, proxy in rules._rules.items()}  # an import may rename them
    due = workflow.dag.needrun_jobs(exclude_finished=False)
    jobs = [cost(names[job.rule], job.wildcards) for job in due if job.rule in names]
    if not jobs:
        return f"Preset {PLAN.preset}: nothing to compute."
    if not workflow.local_exec or (workflow.dryrun and workflow.nodes not in (None, 1)):
        hours = sum(job.seconds for job in jobs) / 3600
        return f"Preset {PLAN.preset}: {len(jobs)} jobs, about {hours:.2g} core-hours."
    memory = 1e6 * workflow.global_resources["mem_mb"].value
    cores = min(workflow._cores or 1, available_threads())
    others = [
        (name, lambda s=settings: Costs(Plan(s), GROWTH_CACHE).of_all_heavy_jobs())
        for name, settings in PRESETS.items()
        if name != PLAN.preset
    ]
    return plainly(preflight, PLAN.preset, jobs, cores, memory, SCRATCH, others)


def announce_run():
    atexit.unregister(announce_late)
    logger.info(estimate())


def announce_late():
    """Snakemake calls `onstart` neither in a dry run nor when there is nothing to do."""
    if workflow.scheduler is not None:
        try:
            print(estimate(), file=sys.stderr)
        except WorkflowError as refusal:
            print(f"A real run would stop: {refusal}", file=sys.stderr)


if workflow.is_main_process:
    atexit.register(announce_late)
