# The library, the checked settings, and the folders of the run.

import importlib
import sys
from itertools import takewhile
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.target_jobs import parse_target_jobs_cli_args

ROOT = Path(str(workflow.current_basedir)).parents[1]
# The library lies beside the rules in a checkout, and around them in an installed package.
LIBRARY = (
    ROOT.parent
    if ROOT.name == "packaged" and (ROOT.parent / "krylov").is_dir()
    else ROOT / "workflow/lanczos_pascal"
)


def load_package(folder):
    """Import the package in this folder, and no installed copy of it."""
    sys.path.insert(0, str(folder.parent))
    loaded = Path(importlib.import_module(folder.name).__file__).parent
    del sys.path[0]
    if not folder.samefile(loaded):
        raise WorkflowError(
            f"these rules belong to the package in {folder}, but another copy is loaded already: "
            f"{loaded}. Import it after the rules, or uninstall it."
        )


load_package(LIBRARY)
from lanczos_pascal.runtime.garbage import collect_rarely

collect_rarely()
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.paper.pipeline.plan import Plan
from lanczos_pascal.paper.pipeline.settings import read_layer, redefined_models, resolve

IMPORTED = not workflow.modifier.is_main_snakefile()


def plainly(function, *arguments):
    """Show a user's mistake without a traceback."""
    try:
        return function(*arguments)
    except UserError as error:
        raise WorkflowError(str(error)) from None


def users_layers():
    """Snakemake's `config` has merged them key by key, which would mix two Hamiltonians."""
    if IMPORTED:
        return [config]
    files = [plainly(read_layer, Path(file)) for file in workflow.configfiles]
    return [*files, dict(workflow.config_settings.config)]


def warn_of_mistakes():
    for name in redefined_models(PROJECT, users_layers()):
        logger.warning(
            f"Warning: models.{name} replaces a Hamiltonian of the paper, in the paper's figures "
            "too. If you meant a model of your own, give it another name."
        )
    for flags in (("--config", "-C"), ("--configfile", "--configfiles")):
        if sum(word.partition("=")[0] in flags for word in sys.argv) > 1:
            logger.warning(
                f"Warning: Snakemake keeps only the last {flags[0]}. Put all its values after one."
            )


def own_wildcards():
    """Those of the jobs that this process was started for, as on a cluster's node.

    The workflow learns of them only after the Snakefile has been parsed.
    """
    if workflow.is_main_process or "--target-jobs" not in sys.argv:
        return []
    after = sys.argv[sys.argv.index("--target-jobs") + 1 :]
    jobs = parse_target_jobs_cli_args([*takewhile(lambda word: word[:1] != "-", after)])
    return [value for job in jobs for value in job.wildcards_dict.values()]


PROJECT = plainly(read_layer, ROOT / "config.yaml")
PRESETS = plainly(resolve, [PROJECT, *users_layers()], ROOT / "workflow/schemas/config.schema.yaml")
SETTINGS = next(iter(PRESETS.values()))
if workflow.is_main_process:
    warn_of_mistakes()
if not IMPORTED:
    config.update(SETTINGS)  # for the report, and for a Snakefile that includes this one
PLAN = plainly(Plan, SETTINGS, own_wildcards(), logger.info)

RESULTS, FIGURES = f"results/{PLAN.preset}", f"figures/{PLAN.preset}"
LOGS, TIMINGS = f"{RESULTS}/logs", f"{RESULTS}/timings"
SCRATCH = Path(SETTINGS.get("scratch") or f"{RESULTS}/scratch").expanduser()
RECORD = "results/record"
