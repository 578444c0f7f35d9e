"""The part that every script shares: its log, its timing, its budget and its files."""

import math
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from lanczos_pascal.paper.record.timings import write_timing
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.runtime.messages import reporting
from lanczos_pascal.tables.metadata import (
    Details,
    metadata_of,
)
from lanczos_pascal.tables.stored import described, read_table, write_table


@contextmanager
def logged() -> Iterator[Any]:
    """Yield the job that Snakemake has placed in the running script, and keep its log and timing.

    An error goes to the terminal too.
    """
    job = sys.modules["__main__"].snakemake
    started = time.monotonic()
    with Path(job.log[0]).open("w", encoding="utf-8", buffering=1) as file, reporting(file):
        try:
            yield job
            # Snakemake tells a script its log, but not where its `benchmark:` goes.
            stem = re.sub(r"(results/[^/]+)/logs/", r"\1/timings/", job.log[0], count=1)
            timing = Path(stem).with_suffix(".json")
            timing.parent.mkdir(parents=True, exist_ok=True)
            write_timing(timing, job.threads, started)
        except UserError as error:
            print(f"error: {error}", file=sys.stderr)
            raise


def budget(job: Any) -> dict[str, Any]:
    """The rule's threads, memory and scratch folder, as arguments of the Python API."""
    folder = Path(job.params.scratch) / job.rule
    return {
        "threads": job.threads,
        "memory": 1e6 * min(job.resources.mem_mb, job.resources.budget_mb),
        "scratch": folder.joinpath(*job.wildcards),
    }


def save_answer(function: Callable[..., pd.DataFrame], job: Any) -> None:
    """Ask a question of a model with no n."""
    arguments = dict(job.params.job)
    table = function(arguments.pop("model"), **arguments, seconds=math.inf, **budget(job))
    save_if_whole(table, job)


def save_if_whole(table: pd.DataFrame, job: Any) -> None:
    """Save an answer, unless chance has cut it short."""
    if metadata_of(table).get("stopped_by") == "interrupt":
        raise KeyboardInterrupt
    if metadata_of(table).get("stopped_by") == "memory":
        raise UserError(
            f"the job's memory holds only {metadata_of(table)['strings']} strings. Lower its "
            f"`strings`, or raise mem_mb and budget_mb of the rule {job.rule} by --set-resources."
        )
    write_table(table, Path(job.output[0]))


def resources_and_folder(job: Any) -> tuple[Resources, Path]:
    """The same, for the functions below the API."""
    given = budget(job)
    return Resources(given["threads"], int(given["memory"])), given["scratch"]


def tables(paths: Iterable[str]) -> list[pd.DataFrame]:
    """Read a job's inputs."""
    return [read_table(Path(path)) for path in paths]


def named_tables(job: Any) -> dict[str, list[pd.DataFrame]]:
    """Read all of a job's inputs, by name."""
    return {name: tables(paths) for name, paths in job.input.items()}


def case_tables(job: Any) -> list[dict[str, Any]]:
    """For each case of a figure, its title and its tables by name."""
    columns: dict[str, Any] = {name: found for name, found in named_tables(job).items() if found}
    columns["title"] = job.params.titles
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def save_derived(
    table: pd.DataFrame,
    kind: str,
    path: str,
    source: pd.DataFrame,
    settings: dict[str, Any],
    **details: Any,
) -> None:
    """Save a table with the model, settings and seed of the one that it was computed from."""
    old = metadata_of(source)
    inherited = Details(model=old["model"], seed=old["seed"], settings=old["settings"] | settings)
    write_table(described(table, kind, inherited, **details), Path(path))
