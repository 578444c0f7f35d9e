# The checked settings, the paths, and the functions that size each job.

import math
import os
import re
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

ROOT = Path(workflow.basedir)
# The library lies beside the rules in a checkout, and around them in an installed package.
LIBRARY = (
    ROOT.parent
    if ROOT.name == "packaged" and (ROOT.parent / "krylov").is_dir()
    else ROOT / "workflow/lanczos_pascal"
)
if str(LIBRARY.parent) not in sys.path:
    sys.path.insert(0, str(LIBRARY.parent))  # scripts inherit this

from lanczos_pascal.errors import UserError
from lanczos_pascal.machine import available_memory, available_threads
from lanczos_pascal.pipeline.costs import SMALL_JOB_MB, Costs
from lanczos_pascal.pipeline.plan import FIGURE_2_CASES, FIGURE_S2_CASES, Plan
from lanczos_pascal.pipeline.preflight import preflight
from lanczos_pascal.pipeline.settings import resolve
from lanczos_pascal.record.location import REFERENCE, no_record
from lanczos_pascal.textfiles import read_yaml


def plainly(function, *arguments):
    """Show a user's mistake without a traceback."""
    try:
        return function(*arguments)
    except UserError as error:
        raise WorkflowError(str(error)) from None


for file in workflow.configfiles:
    if Path(file).suffix != ".json":
        plainly(read_yaml, Path(file))  # Snakemake's own reader drops a repeated key in silence

PRESETS = plainly(resolve, config, ROOT / "workflow/schemas/config.schema.yaml")
SETTINGS = PRESETS[config["preset"]]
PLAN = plainly(Plan, SETTINGS)
CONDA = str(ROOT / "envs/environment.yaml")  # used only with --software-deployment-method conda
GROWTH_CACHE = Path(".snakemake", "growth")
COSTS = Costs(PLAN, GROWTH_CACHE)

RESULTS, FIGURES = f"results/{PLAN.preset}", f"figures/{PLAN.preset}"
LOGS, TIMINGS = f"{RESULTS}/logs", f"{RESULTS}/timings"
SCRATCH = Path(SETTINGS.get("scratch") or f"{RESULTS}/scratch").expanduser()
# Resources pass through a shell on their way to a cluster, so the path travels as hex digits.
SCRATCH_HEX = f"x{str(SCRATCH).encode().hex()}"

# Without a total, mem_mb limits nothing in a local run.
if workflow.is_main_process and workflow.local_exec and "mem_mb" not in workflow.global_resources:
    workflow.register_resource("mem_mb", available_memory() // 10**6)


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def sources(*patterns):
    """The library files of a branch. As inputs, they rerun it when its code changes."""
    files = sorted(file for pattern in patterns for file in LIBRARY.glob(pattern))
    return [os.path.relpath(file) if Path.cwd() in file.parents else str(file) for file in files]


def cost(rule, wildcards):
    return plainly(COSTS.of, rule, dict(wildcards.items()))


def threads_for(rule):
    def threads(wildcards):
        here = workflow.is_main_process and workflow.local_exec
        cores = min(workflow.cores, available_threads()) if here else math.inf
        return cost(rule, wildcards).threads(SETTINGS["max_threads"], cores)

    return threads


def priority_for(rule):
    return lambda wildcards: cost(rule, wildcards).priority()


def resources_for(rule):
    return {
        "mem_mb": lambda wildcards, attempt: cost(rule, wildcards).mem_mb(attempt > 1),
        "budget_mb": lambda wildcards: cost(rule, wildcards).budget_mb(),
        "disk_mb": lambda wildcards: 100 + math.ceil(cost(rule, wildcards).disk() / 1e6),
        "runtime": lambda wildcards, threads, attempt: cost(rule, wildcards).minutes(
            threads, attempt
        ),
        "scratch_hex": SCRATCH_HEX,
    }


SMALL = {"mem_mb": SMALL_JOB_MB, "disk_mb": 100, "runtime": 10}


def announce_run():
    """Say what the jobs still to run will take. Stop if this machine cannot hold them."""
    jobs = [cost(job.name, job.wildcards) for job in workflow.dag.needrun_jobs()]
    if not workflow.local_exec:
        hours = sum(job.seconds for job in jobs) / 3600
        logger.info(f"Preset {PLAN.preset}: {len(jobs)} jobs, about {hours:.2g} core-hours.")
        return
    memory = 1e6 * workflow.global_resources["mem_mb"].value
    others = [
        (name, lambda s=settings: Costs(Plan(s), GROWTH_CACHE).of_all_heavy_jobs())
        for name, settings in PRESETS.items()
        if name != PLAN.preset
    ]
    logger.info(plainly(preflight, PLAN.preset, jobs, workflow.cores, memory, SCRATCH, others))


def finite_files(runs):
    return [f"{RESULTS}/typicality/{run}.parquet" for run in runs]


def sector_files(wildcards):
    indices = range(PLAN.sectors[wildcards.run])
    return [f"{RESULTS}/sectors/{wildcards.run}/{index}.parquet" for index in indices]


def case_inputs(cases, closures=("paper",)):
    """The tables that a figure of these cases reads."""
    return {
        "coefficients": [f"{RESULTS}/coefficients/{case}.parquet" for case in cases],
        "areas": [f"{RESULTS}/areas/{case}.parquet" for case in cases],
        "dqt": finite_files(f"cases/{case}" for case in cases),
        **{
            name: [f"{RESULTS}/curves/{name}/{case}.parquet" for case in cases] for name in closures
        },
    }


def reported(file, caption, category, **labels):
    """Mark a file for `snakemake --report`."""
    text = str(ROOT / f"workflow/report/{caption}.rst")
    return report(file, caption=text, category=category, labels=labels or {"name": caption})


def figure_files(name):
    return [f"{FIGURES}/{name}.pdf", reported(f"{FIGURES}/{name}.png", name, "Figures")]


def plot_sources(*modules):
    drawing = [f"plotting/{name}.py" for name in ("style", "panels", *modules)]
    return sources(*drawing, "tables/labels.py")


def recorded(files):
    """The counterparts of a run's tables in the record."""
    if isinstance(files, str):
        return re.sub(f"^{re.escape(RESULTS)}/", f"{REFERENCE}/", files)
    return [recorded(file) for file in files]


def replotted(wildcards):
    """The figures whose tables the record holds."""
    ready = [
        name
        for name in NAMED_FIGURES
        if all(map(os.path.exists, getattr(rules, f"replot_{name}").input))
    ]
    if not ready:
        raise WorkflowError(no_record(REFERENCE))
    if missing := [name for name in NAMED_FIGURES if name not in ready]:
        logger.warning(f"{REFERENCE} lacks tables for {', '.join(missing)}. The others are drawn.")
    return [getattr(rules, f"replot_{name}").output[0] for name in ready]


wildcard_constraints:
    case=one_of(PLAN.lanczos),
    toy=one_of(SETTINGS["toy_models"]),
    index=r"\d+",
