# The threads, memory and time of each job, and the estimate that a run prints.

import atexit
import math

from lanczos_pascal.api.arguments.rehearsal import compiling_beside
from lanczos_pascal.runtime.machine import available_memory, available_threads
from lanczos_pascal.paper.pipeline.resources import HEAVY_RULES, SMALL_JOB_MB, SNAKEMAKE_MB, Costs
from lanczos_pascal.paper.pipeline.preflight import preflight
from lanczos_pascal.paper.pipeline.retries import Retries

GROWTH_CACHE = Path(".snakemake", "growth")
COSTS = Costs(PLAN, GROWTH_CACHE)
RETRIES = Retries(Path(LOGS))
SMALL = {"mem_mb": SMALL_JOB_MB, "disk_mb": 100, "runtime": 10}


# The cores of one group. It limits each submission, and not their total.
resource_scopes:
    group_cores="local",


def runs_here():
    """Whether the jobs run on this machine. Ask only once the DAG is being built.

    While the Snakefile is parsed, `workflow.local_exec` is true under any executor. It is true in
    a dry run too, where only `--jobs` tells of a cluster.
    """
    is_dry_cluster = workflow.dryrun and workflow.nodes not in (None, 1)
    return workflow.is_main_process and workflow.local_exec and not is_dry_cluster


def limit_local_memory():
    """Give a local run a total, in MB, and return it. Without one, mem_mb would limit nothing."""
    if "mem_mb" not in workflow.global_resources:
        workflow.register_resource("mem_mb", available_memory() // 10**6)
    return workflow.global_resources["mem_mb"].value


def prepare_cluster():
    """Limit the cores of a group, and keep the Slurm plugin from sending arrays."""
    if "group_cores" not in workflow.global_resources:
        workflow.register_resource("group_cores", SETTINGS["max_threads"])
    if getattr(workflow.executor_settings, "array_jobs", None):
        workflow.executor_settings.array_jobs = None
        logger.warning(
            "Warning: --slurm-array-jobs is ignored, and long scans go out in groups. In an array, "
            "the plugin gives every job the memory and time of the first, and can lose jobs."
        )


def local_cores():
    return min(workflow.cores, available_threads())


def cost(rule, wildcards):
    with compiling_beside(runs_here() and workflow.cores > 1):  # for the trials
        return plainly(COSTS.of, rule, dict(wildcards.items()))


def threads_for(rule):
    def threads(wildcards):
        # A cluster's job has been given its cores, and Snakemake holds it to them.
        cores = local_cores() if runs_here() else math.inf
        return cost(rule, wildcards).threads(SETTINGS["max_threads"], cores)

    return threads


def prepare_node():
    """Run all points of a submission in one process, side by side.

    The size of a group does not reach the node, where each point would start a Snakemake of its
    own, one after the other.
    """
    workflow.group_settings.group_components = {"scan": len(own_wildcards())}
    workflow.register_resource("group_cores", min(SETTINGS["max_threads"], available_threads()))


def group_for(rule):
    """The profile says how many points of a scan make one submission."""
    return lambda wildcards: "scan" if cost(rule, wildcards).joins_group else None


def priority_for(rule):
    """Only a priority is asked for after the executor is chosen and before the totals are read."""

    def priority(wildcards):
        if runs_here():
            limit_local_memory()
        elif workflow.is_main_process:
            prepare_cluster()
        else:
            prepare_node()
        return cost(rule, wildcards).priority()

    return priority


def resources_for(rule):
    def mem_mb(wildcards, attempt):
        own = cost(rule, wildcards).mem_mb(RETRIES.was_killed([rule, *wildcards], attempt))
        return own if runs_here() else own + SNAKEMAKE_MB

    return {
        "mem_mb": mem_mb,
        "group_cores": lambda wildcards: int(cost(rule, wildcards).joins_group),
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
    names = {getattr(rules, name).rule: name for name in HEAVY_RULES}  # an import may rename them
    due = workflow.dag.needrun_jobs(exclude_finished=False)
    jobs = [cost(names.get(job.rule, ""), job.wildcards) for job in due]
    if not jobs:
        return f"Preset {PLAN.preset}: nothing to compute."
    if not runs_here():
        hours = sum(job.seconds for job in jobs) / 3600
        return f"Preset {PLAN.preset}: {len(jobs)} jobs, about {hours:.2g} core-hours."
    others = [
        (name, lambda s=settings: Costs(Plan(s), GROWTH_CACHE).of_all_heavy_jobs())
        for name, settings in PRESETS.items()
        if name != PLAN.preset
    ]
    return plainly(
        preflight, PLAN.preset, jobs, local_cores(), 1e6 * limit_local_memory(), SCRATCH, others
    )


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
