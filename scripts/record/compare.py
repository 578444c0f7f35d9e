"""This run against the reference."""

import logging
from pathlib import Path

from lanczos_pascal import UserError
from lanczos_pascal.paper.pipeline.job import logged
from lanczos_pascal.paper.record.comparison import compare_runs
from lanczos_pascal.paper.record.location import REFERENCE

with logged() as snakemake:
    run = Path("results", snakemake.params.preset)
    names = [Path(file).relative_to(run).as_posix() for file in snakemake.input]
    table = compare_runs(run, REFERENCE, names)
    counts = table.verdict.value_counts()
    text = table.to_string(index=False) + "\n" + ", ".join(f"{v}: {n}" for v, n in counts.items())
    logging.getLogger("lanczos_pascal").info("%s", text)
    print(text)
    if differing := list(table.table[table.verdict == "DIFFERS"]):
        raise UserError(
            f"{', '.join(differing)}: outside the tolerance of {REFERENCE}. Compare the versions "
            "in the two timings.html, and report a bug if nothing else has changed."
        )
    if "agrees" not in counts:
        raise UserError(f"no table has a counterpart in {REFERENCE}. Use the record's models.")
