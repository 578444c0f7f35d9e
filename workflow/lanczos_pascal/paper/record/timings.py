"""What each job took, and on which machine."""

import json
import platform
import re
import resource
import sys
import time
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import pandas as pd
import psutil
from llvmlite.binding import get_host_cpu_name

from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.files import replacing
from lanczos_pascal.runtime.machine import available_threads
from lanczos_pascal.runtime.units import format_bytes
from lanczos_pascal.tables.stored import FORMAT_VERSION, check_version, described
from lanczos_pascal.version import __version__

_PACKAGES = ("numpy", "scipy", "numba", "quspin", "pandas", "pyarrow", "matplotlib", "snakemake")
_COLUMNS = ["threads", "seconds", "cpu_seconds", "peak_memory_gb", "hardware", "versions"]


def peak_memory() -> int:
    """The most bytes that this process has held."""
    if own := _from_proc("self/status", r"VmHWM:\s*(\d+)"):  # ru_maxrss counts the parent too
        return 1024 * int(own)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


def write_timing(path: Path, threads: int, started: float) -> None:
    """Record this process's use of the machine since `started`, a value of `time.monotonic`.

    Snakemake's own benchmark looks at a long job only every 30 s, and so misses its peak.
    """
    usage = resource.getrusage(resource.RUSAGE_SELF)
    processor = _from_proc("cpuinfo", r"model name\s*: (.*)") or platform.machine()
    processor += f" ({get_host_cpu_name()})"  # a virtual machine may name only the brand
    memory = format_bytes(psutil.virtual_memory().total)
    versions = [f"lanczos-pascal {__version__}", f"Python {platform.python_version()}"]
    timing = {
        "format_version": FORMAT_VERSION,
        "threads": threads,
        "seconds": round(time.monotonic() - started, 1),
        "cpu_seconds": round(usage.ru_utime + usage.ru_stime, 1),
        "peak_memory_gb": round(peak_memory() / 1e9, 2),
        "hardware": f"{processor}, {available_threads()} cores, {memory}, {platform.system()}",
        "versions": ", ".join([*versions, *map(_versioned, _PACKAGES)]),
    }
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(timing, indent=1) + "\n", encoding="utf-8")


def timing_table(results: Path) -> pd.DataFrame:
    """One row for each job that has left a timing in the folder of a run, the longest first."""
    rows, folder = [], results / "timings"
    for path in sorted(folder.rglob("[!.]*.json")):
        try:
            timing = json.loads(path.read_text(encoding="utf-8-sig"))
            check_version(timing["format_version"], path)
            numbers = [float(timing[key]) for key in _COLUMNS[1:4]]
            rows.append(
                [
                    path.relative_to(folder).with_suffix("").as_posix(),
                    int(timing["threads"]),
                    *numbers,
                    *(str(timing[key]) for key in _COLUMNS[4:]),
                ]
            )
        except (OSError, ValueError, KeyError, TypeError):
            raise UserError(f"{path} is damaged. Delete it; no result depends on it.") from None
    table = pd.DataFrame(rows, columns=["job", *_COLUMNS])
    return described(table.sort_values("seconds", ascending=False, kind="stable"), "timings")


def _from_proc(name: str, pattern: str) -> str:
    path = Path("/proc", name)
    match = re.search(pattern, path.read_text()) if path.exists() else None
    return match[1] if match else ""


def _versioned(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return f"no {package}"
