"""Whether the first argument of a function is a model or a list of coefficients."""

import os
from collections.abc import Mapping, Sized
from pathlib import Path
from typing import Any

from lanczos_pascal.model import AnyModel
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.textfiles import read_yaml
from lanczos_pascal.tables.foreign.rows import column_role

_MODEL_KEYS = {"lattice", "hamiltonian", "observables"}
_MODEL_SUFFIXES = (".yaml", ".yml")


def is_model(source: Any) -> bool:
    """A list that names its model in a header or beside its `b` is still a list.

    >>> is_model({"lattice": "chain", "hamiltonian": {}}), is_model({"lattice": "chain", "b": [1]})
    (True, False)
    """
    if isinstance(source, str | os.PathLike):
        return _is_model_file(Path(source))
    return isinstance(source, AnyModel) or _has_model_keys(source, at_least=2)


def _is_model_file(path: Path) -> bool:
    is_yaml = path.suffix.lower() in _MODEL_SUFFIXES
    if not os.path.isfile(path):  # noqa: PTH113  Path.is_file can raise
        return is_yaml  # a pipe can be read only once
    try:
        written = read_yaml(path)
    except UserError:
        return is_yaml
    if written is None:
        return is_yaml
    return _has_model_keys(written, at_least=1 if is_yaml else len(_MODEL_KEYS))


def _has_model_keys(written: Any, at_least: int) -> bool:
    if not isinstance(written, Mapping):
        return False
    for key, value in written.items():  # a single `beta` is a temperature, and no list
        if column_role(str(key)) == "b" and isinstance(value, Sized) and not isinstance(value, str):
            return False
    keys = {str(key).lower() for key in written}
    return "crystal" in keys or len(_MODEL_KEYS & keys) >= at_least
