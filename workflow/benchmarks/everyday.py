"""What a user waits for: each command and kind of model, small and ten times as large.

Each is timed in Python, as a command, and as a case of the workflow. No test set has these inputs.
"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import psutil
import yaml

import lanczos_pascal as lp
from benchmarks.held_out_scores import timed_call
from benchmarks.kernel_speeds import kernel_seconds
from lanczos_pascal.paper.pipeline.resources import PROGRAM_BYTES, thermal_bytes

Options = dict[str, Any]
COMMAND = [sys.executable, "-m", "lanczos_pascal"]
_STRINGS: tuple[Options, Options] = {"strings": 10_000}, {"strings": 100_000}
_FEW_STRINGS: tuple[Options, Options] = {"strings": 1000}, {"strings": 10_000}
_MEASURES = ("area", "spectrum", "diffusion", "space_time", "structure_factor")
_OF_A_CASE = ("observable", "temperature", "t_max", "strings")
_SECONDS_BETWEEN_LOOKS = 0.01
_REPEATS = 3
_LIBRARIES = "import numba, pandas, scipy.linalg, scipy.sparse; numba.njit(lambda: 0)()"


class Job(NamedTuple):
    """A function of the API on an example. `sizes` has what differs between its two inputs."""

    function: str
    example: str
    options: Options
    sizes: tuple[Options, Options] = _STRINGS


_SPIN, _CHARGE = {"observable": "spin"}, {"observable": "charge"}
_DENSITY = {"observable": "spin_density"}
_STAGGERED = {"observable": "staggered_spin"}
_CURRENT = {"observable": "energy_current"}
_GRID = {"t_max": 10, "dt": 0.1}
JOBS = {
    "coefficients": Job("coefficients", "xxz", _STAGGERED, ({"n": 11}, {"n": 13})),
    "a chain": Job("correlate", "xxz", _STAGGERED),
    "a plane": Job("correlate", "triangular", _SPIN),
    "electrons": Job("correlate", "hubbard", {"observable": "current"}),
    "a temperature": Job("correlate", "square", _CURRENT | {"temperature": 4}, _FEW_STRINGS),
    "disorder": Job("correlate", "random_fields", _SPIN | {"t_max": 10}, _FEW_STRINGS),
    "nuclei": Job("correlate", "crystals/fluorite", {"observable": "fid_19F"}),
    "dilute nuclei": Job("correlate", "crystals/silicon", {"observable": "fid_29Si"}),
    "an echo": Job(
        "correlate", "crystals/solid_echo", {"observable": "fid_19F", "t_max": 40}, _FEW_STRINGS
    ),
    "quench": Job("quench", "quench", {"observable": "field_spin", "state": "+x", "t_max": 0.5}),
    "spectrum": Job("spectrum", "xxz", _STAGGERED),
    "area": Job("area", "square", _CURRENT),
    "complexity": Job("complexity", "xxz", _STAGGERED | _GRID),
    "diffusion": Job("diffusion", "hubbard", _CHARGE),
    "dephasing": Job("diffusion", "dephased", _SPIN),
    "conductivity": Job("conductivity", "xxz", _DENSITY),
    "space-time": Job("space_time", "xxz", _DENSITY | {"t_max": 8}),
    "structure-factor": Job("structure_factor", "cooling", _SPIN, _FEW_STRINGS),
    "neutrons": Job(
        "structure_factor",
        "crystals/spinel",
        {"observable": "neutrons", "temperature": 100} | _STRINGS[0],
        ({"powder": [1.5]}, {"powder": [tenths / 10 for tenths in range(3, 31, 3)]}),
    ),
    "thermodynamics": Job(
        "thermodynamics", "cooling", _SPIN | {"temperatures": [2, 4]}, _FEW_STRINGS
    ),
    "typicality": Job("dqt", "xxz", _STAGGERED | _GRID, ({"size": 16}, {"size": 20})),
}


_WARM: dict[str, Options] = {
    "square": _CURRENT | {"temperature": 4},
    "hubbard": {"observable": "current", "temperature": 4},
    "xxz": _STAGGERED | {"temperature": 1},
}
_WARM_STRINGS = (4000, 16_000, 64_000)


def everyday_table(examples: Path) -> pd.DataFrame:
    """On one thread, with the kernels compiled."""
    rows = []
    for name, job in JOBS.items():
        model = examples / f"{job.example}.yaml"
        for size, own in zip(("small", "large"), job.sizes, strict=True):
            options = job.options | own
            row: Options = {"job": name, "input": size} | in_python(job.function, model, options)
            row["command_seconds"], row["GB"] = finished(_command(job.function, model, options))
            rows.append(row | {"workflow_seconds": _in_workflow(job.function, model, options)})
    return pd.DataFrame(rows)


def start_table(examples: Path) -> pd.DataFrame:
    """The waits that no size of the input changes."""
    model = examples / "triangular.yaml"
    small = _command("correlate", model, _FEW_STRINGS[0])
    commands = {
        "`correlate` with 1,000 strings": small,
        "`show`": _command("show", model, {}),
        "the libraries": [sys.executable, "-c", _LIBRARIES],
    }
    seconds = {}
    for threads in (1, 2):
        first = _command("correlate", model, _FEW_STRINGS[0] | {"threads": threads})
        with tempfile.TemporaryDirectory() as cache:
            name = f"the first `correlate`, with `--threads {threads}`"
            seconds[name] = finished(first, NUMBA_CACHE_DIR=cache)[0]
    for name, command in commands.items():
        seconds[name] = min(finished(command)[0] for _ in range(_REPEATS))
    return pd.DataFrame(seconds.items(), columns=["command", "seconds"])


def thermal_memory_table(examples: Path) -> pd.DataFrame:
    """What a curve at a temperature takes, beside what the workflow would ask for."""
    rows = []
    for (example, options), strings in itertools.product(_WARM.items(), _WARM_STRINGS):
        own = options | {"strings": strings, "method": "propagation"}
        _, used = finished(_command("correlate", model := examples / f"{example}.yaml", own))
        dimension = lp.load_model(model).geometry.dimension
        planned = round((PROGRAM_BYTES + thermal_bytes(strings, dimension)) / 1e9, 2)
        rows.append({"example": example, "strings": strings, "GB": used, "planned GB": planned})
    return pd.DataFrame(rows)


def in_python(function: str, model: Path, options: Options) -> dict[str, float]:
    """The second of two calls, since the first may load kernels."""

    def call() -> float:
        return timed_call(getattr(lp, function), model, **options, threads=1)[1]

    call()
    within, seconds = kernel_seconds(call)
    return {"python_seconds": seconds, "share_outside_kernels": 1 - sum(within.values()) / seconds}


def finished(command: Sequence[str], **environment: str) -> tuple[float, float]:
    """The seconds and the gigabytes of a command, run in an empty folder."""
    quiet: Options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with tempfile.TemporaryDirectory() as folder:
        started, most = time.perf_counter(), 0
        child = psutil.Popen(command, cwd=folder, env=os.environ | environment, **quiet)
        while child.poll() is None:  # the system's own peak would include this process's
            most = max(most, child.memory_info().rss)
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        seconds = time.perf_counter() - started
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return seconds, round(most / 1e9, 2)


def _command(function: str, model: Path, options: Options) -> list[str]:
    name = "typicality" if function == "dqt" else function.replace("_", "-")
    return [*COMMAND, name, str(model), *_flags({"threads": 1} | options)]


def _flags(options: Options) -> Iterator[str]:
    for name, value in options.items():
        yield "-n" if name == "n" else f"--{name.replace('_', '-')}"
        yield ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _in_workflow(function: str, model: Path, options: Options) -> float | None:
    """With its curve and its figures. Some commands are no case."""
    if function in ("complexity", "conductivity", "thermodynamics"):
        return None
    case: Options = {"model": "own"} | options
    if function in _MEASURES:
        own = {key: case.pop(key) for key in options if key not in _OF_A_CASE}
        case["measure"] = {function: own or True}
    elif function == "dqt":
        del case["dt"]
        case |= _FEW_STRINGS[0]
    elif function == "coefficients":
        case["t_max"] = _GRID["t_max"]
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        yaml.safe_dump({"models": {"own": str(model)}, "cases": {"own": case}}, file)
        settings = ["--configfile", file.name, "--config", "preset=own"]
        return finished([*COMMAND, "reproduce", "cases", "--cores", "1", *settings])[0]
