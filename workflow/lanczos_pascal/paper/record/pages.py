"""The claims and the timings as pages that a browser shows."""

import html
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from lanczos_pascal.runtime.files import replacing
from lanczos_pascal.runtime.units import format_duration
from lanczos_pascal.tables.metadata import metadata_of
from lanczos_pascal.tables.stored import FORMAT_VERSION, write_table

_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="format_version" content="{version}">
<title>{title}</title>
<style>
body {{ font: 15px/1.4 system-ui, sans-serif; margin: 2em; }}
table {{ border-collapse: collapse; }}
th, td {{ padding: 0.2em 0.8em; text-align: left; border-bottom: 1px solid #ddd; }}
</style>
<h1>{title}</h1>
{notes}
{table}
</html>
"""


def save_claims(claims: pd.DataFrame, folder: Path) -> None:
    """Write claims.parquet and claims.html."""
    results = claims.verdict[claims.kind == "result"]
    counts = ", ".join(f"{name}: {n}" for name, n in results.value_counts().items())
    limits = metadata_of(claims)["settings"]
    notes = [
        f"Verdicts on the paper's {len(results)} results. {counts.capitalize()}. A matched one "
        "comes out through a choice that we made to match it. Our own settings, and the checks of "
        "our own methods, are listed but not counted.",
        f"Differences are the largest over all times, with C(0) = 1. Below {limits['visible']} "
        f"they count as invisible. A scaling law may be off by a factor {limits['scaling_factor']}"
        f", and a value from the literature by {limits['literature']:.0%}. Printed numbers must "
        "come out to their last digit.",
    ]
    write_table(claims, folder / "claims.parquet")
    _write_page(folder / "claims.html", "The paper's claims", notes, claims)


def save_timings(timings: pd.DataFrame, folder: Path) -> None:
    """Write timings.parquet and timings.html."""
    notes = [
        f"{len(timings)} jobs used {format_duration(timings.cpu_seconds.sum())} of processor "
        f"time. The largest held {timings.peak_memory_gb.max():.3g} GB. A job that resumed from "
        "a checkpoint shows its last attempt only.",
        *timings.hardware.unique(),
        *timings.versions.unique(),
    ]
    write_table(timings, folder / "timings.parquet")
    shown = timings.drop(columns=["hardware", "versions"])
    _write_page(folder / "timings.html", "Time and memory", notes, shown)


def _write_page(path: Path, title: str, notes: Sequence[str], table: pd.DataFrame) -> None:
    page = _PAGE.format(
        version=FORMAT_VERSION,
        title=html.escape(title),
        notes="\n".join(f"<p>{html.escape(note)}</p>" for note in notes),
        table=table.rename(columns=lambda name: name.replace("_", " ")).to_html(
            index=False, border=0, justify="left"
        ),
    )
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8")
