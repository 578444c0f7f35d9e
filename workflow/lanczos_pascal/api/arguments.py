"""Checks on the arguments that users give."""

import math
import numbers
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from lanczos_pascal.model import AnyModel, Model, parse_any_model, read_model
from lanczos_pascal.model.irregular import repeating
from lanczos_pascal.runtime.errors import UserError, unknown
from lanczos_pascal.runtime.files import check_output
from lanczos_pascal.runtime.machine import (
    Resources,
    available_memory,
    available_threads,
    memory_ceiling,
    parse_bytes,
)
from lanczos_pascal.runtime.watch import removed_on_abort
from lanczos_pascal.tables.stored import SUFFIXES

PathLike = str | os.PathLike[str]
ModelLike = AnyModel | Mapping[str, Any] | PathLike
MOST_POINTS = 1_000_000
CLOSURES = ("refined", "paper")


def load_model(source: ModelLike, *, parameters: Mapping[str, Any] | None = None) -> AnyModel:
    """Read a model from a YAML file, or from the same mapping.

    Args:
        source: The path of the file, or the mapping; docs/models.md has the keys.
        parameters: Other values for some of its parameters, as numbers or formulas.

    Returns:
        The checked model, which every function takes in place of a file.

    Examples:
        >>> model = load_model({"lattice": "chain", "hamiltonian": {"Z0 Z1": 1, "X0": 1.05},
        ...                     "observables": {"m": {"terms": {"Z0": 1}}}})
        >>> list(model.observables)
        ['m']
    """
    if isinstance(source, AnyModel):
        return parse_any_model(source.source, parameters) if parameters else source
    if isinstance(source, str | os.PathLike):
        return read_model(Path(source), parameters)
    return parse_any_model(source, parameters)


def repeating_model(source: ModelLike) -> Model:
    """The same, for a question that an irregular model cannot answer."""
    return repeating(load_model(source))


def checked_seed(seed: Any) -> int:
    """`seed`, if it fits into 64 bits."""
    return whole_number("seed", seed, 0, 2**64 - 1)


def whole_number(name: str, value: Any, lowest: int, highest: int) -> int:
    """`value`, if it is an integer in the range."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not lowest <= int(value) <= highest
    ):
        raise UserError(f"{name} is {value!r}. Give a whole number from {lowest} to {highest}.")
    return int(value)


def positive(name: str, value: Any) -> float:
    """`value`, if it is a finite number above zero."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise UserError(f"{name} is {value!r}. Give a finite number above zero.")
    return float(value)


def positive_or_none(name: str, value: Any) -> Any:
    """`value` as it was given, if it is None or a finite number above zero."""
    if value is not None:
        positive(name, value)
    return value.item() if hasattr(value, "item") else value


def required(name: str, value: float | None) -> float:
    """A grid that only a model with no `n` can choose for itself."""
    if value is None:
        flag = "--" + name.replace("_", "-")
        raise UserError(f"a fixed number of coefficients needs `{name}` ({flag}). Give it.")
    return value


def fraction(name: str, value: Any) -> float:
    """`value`, if it is at least 0 and below 1."""
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < 1:
        raise UserError(f"{name} is {value!r}. Give a number from 0 to below 1.")
    return float(value)


def closure_name(value: Any) -> str:
    """`value`, if it names a closure."""
    if value not in CLOSURES:
        raise UserError(unknown("closure", value, CLOSURES))
    return str(value)


def even_grid(end: float, step: float, names: tuple[str, str] = ("t_max", "dt")) -> np.ndarray:
    """0, step, 2·step, … up to `end`.

    >>> even_grid(0.3, 0.1).tolist()
    [0.0, 0.1, 0.2, 0.3]
    """
    steps = positive(names[0], end) / positive(names[1], step) * (1 + 1e-12)
    if not 1 <= steps <= MOST_POINTS + 0.5:
        raise UserError(
            f"{names[0]} / {names[1]} is {steps:.3g}. Choose them to give 1 to {MOST_POINTS} steps."
        )
    return np.array([float(f"{i * step:.15g}") for i in range(int(steps) + 1)])


def resources(
    threads: int | None, memory: str | float | None, checkpoint_seconds: float = 60
) -> Resources:
    """The budget of a run; by default, what the machine allows."""
    threads = available_threads() if threads is None else whole_number("threads", threads, 1, 1024)
    allowed = available_memory()
    if memory is not None:
        asked = parse_bytes(memory) if isinstance(memory, str) else positive("memory", memory)
        allowed = min(int(asked), memory_ceiling())
    return Resources(threads, allowed, positive("checkpoint_seconds", checkpoint_seconds))


@contextmanager
def working_folder(output: PathLike | None, scratch: PathLike | None) -> Iterator[Path]:
    """Where checkpoints go: under `scratch`, else beside the output, else in a temporary folder."""
    if output is not None:
        check_output(Path(output), SUFFIXES)
    if scratch is not None:
        yield Path(scratch) / f"{Path(output or 'run').name}.checkpoint"
    elif output is not None:
        yield Path(f"{os.fspath(output)}.checkpoint")
    else:
        with tempfile.TemporaryDirectory() as folder, removed_on_abort(Path(folder)):
            yield Path(folder) / "checkpoint"
