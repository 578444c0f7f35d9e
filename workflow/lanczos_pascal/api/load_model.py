"""A file, a mapping or a loaded model → a checked model."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lanczos_pascal.model import AnyModel, Model, parse_any_model, read_model
from lanczos_pascal.runtime.checks import PathLike

ModelLike = AnyModel | Mapping[str, Any] | PathLike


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
    return load_model(source).repeating()
