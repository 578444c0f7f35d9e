"""Laying a preset over the configuration, and checking the result against the schema."""

import copy
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from lanczos_pascal.errors import UserError, unknown
from lanczos_pascal.textfiles import read_yaml


def resolve(config: Mapping[str, Any], schema_file: Path) -> dict[str, dict[str, Any]]:
    """The settings of every preset, so that a mistake in one that is not in use shows too."""
    validator = Draft202012Validator(read_yaml(schema_file))
    base = _checked(_overlaid({}, config), validator, "config")
    if base["preset"] not in base["presets"]:
        raise UserError("config: " + unknown("preset", base["preset"], base["presets"]))
    return {
        name: _checked(_overlaid(base, overlay | {"preset": name}), validator, f"preset {name}")
        for name, overlay in base["presets"].items()
    }


def _overlaid(base: Mapping[str, Any], overlay: Mapping[Any, Any]) -> dict[str, Any]:
    result = copy.deepcopy(dict(base))
    for key, value in overlay.items():
        below = result.get(str(key))
        if isinstance(value, Mapping):
            result[str(key)] = _overlaid(below if isinstance(below, Mapping) else {}, value)
        else:
            result[str(key)] = copy.deepcopy(value)
    return result


def _checked(settings: dict[str, Any], validator: Any, source: str) -> dict[str, Any]:
    # Nested --config values, and YAML's 1e-3, arrive as strings.
    for error in list(validator.iter_errors(settings)):
        if error.validator == "type" and isinstance(error.instance, str):
            *parents, last = error.absolute_path
            holder: Any = settings
            for key in parents:
                holder = holder[key]
            holder[last] = _as_number(error.instance)
    errors = sorted(
        validator.iter_errors(settings), key=lambda e: e.validator != "additionalProperties"
    )
    if errors:
        place = ".".join(map(str, errors[0].absolute_path))
        raise UserError(f"{source}: {place + ': ' if place else ''}{_explain(errors[0])}")
    return _tidied(settings)


def _tidied(value: Any) -> Any:
    """The schema lets 3.0 pass for an integer and NaN for a number. Convert one, refuse NaN."""
    if isinstance(value, dict):
        return {key: _tidied(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_tidied(entry) for entry in value]
    if isinstance(value, float) and math.isnan(value):
        raise UserError("config: a value is NaN. Give a number.")
    return (
        int(value)
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e15
        else value
    )


def _as_number(text: str) -> Any:
    try:
        return None if text.lower() in ("null", "none") else float(text)
    except ValueError:
        return text


def _explain(error: ValidationError) -> str:
    schema: Any = error.schema
    instance: Any = error.instance
    if error.validator == "additionalProperties":
        key = next(key for key in instance if key not in schema["properties"])
        return unknown("key", key, schema["properties"])
    if error.validator == "enum":
        return unknown("value", instance, schema["enum"])
    if error.validator == "pattern":
        return f"{instance!r} cannot name a file. Use up to 60 letters, digits, '_', '-' and '.'."
    if error.validator == "not":
        return f"the name {instance!r} is reserved. Choose another."
    return f"{error.message[:200]}. Correct it; docs/configuration.md lists the keys."
