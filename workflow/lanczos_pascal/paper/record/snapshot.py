"""Copying a run into the reference folders."""

import logging
import shutil
from collections.abc import Sequence
from pathlib import Path

from lanczos_pascal.paper.record.claims import claims_table
from lanczos_pascal.paper.record.location import REFERENCE
from lanczos_pascal.paper.record.pages import save_claims, save_timings
from lanczos_pascal.paper.record.timings import timing_table
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.files import replacing
from lanczos_pascal.runtime.units import format_bytes
from lanczos_pascal.tables.stored import read_table

log = logging.getLogger(__name__)
MOST_BYTES = 15e6


def take_snapshot(
    preset: str, files: Sequence[Path], sample_runs: list[str], size_runs: list[str]
) -> None:
    """Copy tables and figures, with their timings. What the record holds beyond them stays."""
    if (marker := REFERENCE / "timings.parquet").exists():
        recorded = read_table(marker).attrs["settings"]["preset"]
        if recorded != preset:
            raise UserError(
                f"{REFERENCE} holds a run of the preset {recorded}, and this is {preset}. "
                "To replace it, first move it and figures/reference away."
            )
    if not files:
        raise UserError(f"results/{preset} holds no finished table. Run the workflow first.")
    files = [*files, *Path("results", preset, "timings").rglob("[!.]*.json")]
    size = sum(file.stat().st_size for file in files)
    if size > MOST_BYTES:
        log.warning("the record takes %s, which is a lot to commit", format_bytes(size))
    for file in files:
        if file.suffix == ".parquet":
            read_table(file)  # a damaged table must not replace a whole one
    for file in files:
        top, _, *name = file.parts
        target = Path(top, REFERENCE.name, *name)
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as temporary:
            shutil.copyfile(file, temporary)
    save_claims(claims_table(REFERENCE, sample_runs, size_runs), REFERENCE)
    timings = timing_table(REFERENCE)
    timings.attrs["settings"] = {"preset": preset}
    save_timings(timings, REFERENCE)
    log.info("copied %d files, %s", len(files), format_bytes(size))
