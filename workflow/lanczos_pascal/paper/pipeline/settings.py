"""From the project's settings and the user's to those of each preset, checked by the schema."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from lanczos_pascal.model.parse.mappings import inside
from lanczos_pascal.model.parse.reader import with_crystal_read
from lanczos_pascal.paper.pipeline.layers import Settings, overlaid, replaces_hamiltonian
from lanczos_pascal.runtime.errors import UserError, unknown
from lanczos_pascal.runtime.textfiles import read_yaml

_NOTHING = ("null", "none", "~")


def read_layer(path: Path) -> Settings:
    """A config file. Snakemake's own reader drops a repeated key in silence."""
    layer = read_yaml(path)
    if not isinstance(layer, Mapping | None):
        raise UserError(f"{path} holds no settings. Write `key: value` lines.")
    return dict(layer or {})


def resolve(layers: Sequence[Mapping[str, Any]], schema_file: Path) -> dict[str, Settings]:
    """The settings of every preset, so that a mistake in one that is not in use shows too.

    The chosen preset comes first. Each layer is followed by its own entry for the preset.
    """
    validator = Draft202012Validator(read_yaml(schema_file))
    base = Settings()
    layers = [_with_model_files(layer) for layer in layers]
    for layer in layers:
        base = overlaid(base, layer)
    base = _checked(base, validator, "config")
    if base["preset"] not in base["presets"]:
        raise UserError("config: " + unknown("preset", base["preset"], base["presets"]))
    presets = {}
    for name in dict.fromkeys([base["preset"], *base["presets"]]):
        settings = Settings()
        for layer in layers:
            entries = overlaid({}, layer).get("presets") or {}
            settings = overlaid(overlaid(settings, layer), entries.get(name) or {})
        presets[name] = _checked(settings | {"preset": name}, validator, f"preset {name}")
    return presets


def redefined_models(project: Mapping[str, Any], layers: Sequence[Mapping[str, Any]]) -> list[str]:
    """The project's models to which the user's layers give another Hamiltonian."""
    given = Settings()
    for layer in layers:
        given = overlaid(given, _with_model_files(layer))
    return [
        name
        for name, model in given.get("models", {}).items()
        if name in project["models"]
        and replaces_hamiltonian(model)
        and model["hamiltonian"] != project["models"][name]["hamiltonian"]
    ]


def _with_model_files(layer: Mapping[str, Any]) -> Mapping[str, Any]:
    """A model may be given as the path of its file."""
    if not isinstance(models := layer.get("models"), Mapping):
        return layer
    return {**layer, "models": {name: _model(name, entry) for name, entry in models.items()}}


def _model(name: str, entry: object) -> object:
    """With its crystal, so that no job needs that file."""
    path = Path(entry if isinstance(entry, str) else "")
    written = read_layer(path) if isinstance(entry, str) else entry
    with inside(f"models.{name}"):
        return with_crystal_read(written, path.parent)


def _checked(settings: dict[str, Any], validator: Any, source: str) -> dict[str, Any]:
    # Nested --config values, and YAML's 1e-3, arrive as strings.
    for model in settings["models"].values() if isinstance(settings.get("models"), dict) else ():
        _convert_model(model)
    for holder, key in [(settings, "scratch"), *_sizes(settings)]:
        if str(holder.get(key)).lower() in _NOTHING:
            holder[key] = None
    for error in list(validator.iter_errors(settings)):
        if error.validator == "type" and isinstance(error.instance, str):
            *parents, last = error.absolute_path
            parent: Any = settings
            for step in parents:
                parent = parent[step]
            parent[last] = _as_number(error.instance)
    errors = sorted(
        validator.iter_errors(settings), key=lambda e: e.validator != "additionalProperties"
    )
    if errors:
        place = ".".join(map(str, errors[0].absolute_path))
        raise UserError(f"{source}: {place + ': ' if place else ''}{_explain(errors[0])}")
    return _tidied(settings)


def _sizes(settings: Settings) -> list[tuple[Settings, str]]:
    cases = settings["cases"].values() if isinstance(settings.get("cases"), dict) else ()
    return [(case, "size") for case in cases if isinstance(case, dict) and "size" in case]


def _convert_model(entry: Any) -> None:
    """The schema leaves models to their reader, which takes text only for couplings."""
    for key, value in entry.items() if isinstance(entry, dict) else ():
        if key in ("local", "subtract_energy") and isinstance(value, str):
            entry[key] = {"true": True, "false": False}.get(value.lower(), value)
        elif key == "period":
            numbers = [_as_number(str(p)) for p in (value if isinstance(value, list) else [value])]
            entry[key] = numbers if isinstance(value, list) else numbers[0]
        elif key != "parameters":
            _convert_model(value)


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
        words = {"true": True, "false": False} | dict.fromkeys(_NOTHING)
        return words[text.lower()] if text.lower() in words else float(text)
    except ValueError:
        return text


def _explain(error: ValidationError) -> str:
    schema: Any = error.schema
    instance: Any = error.instance
    if error.validator == "additionalProperties":
        key = next(key for key in instance if key not in schema["properties"])
        if "." in key:
            nested = key.replace(".", ": {") + ": …" + "}" * key.count(".")
            return f"the key {key!r} has a dot. Nest it instead, as in {nested}."
        return unknown("key", key, schema["properties"])
    if error.validator == "type" and "." in (key := str([*error.path, ""][len(error.path) - 1])):
        return f"the key {key!r} has a dot. Nest it instead, as in {{a: {{b: 1}}}} for a.b."
    if error.validator in ("minProperties", "maxProperties"):
        return "list the values of one parameter, of q or of the temperature, as in {Bz: [0.5, 1]}."
    if error.validator == "maxItems" and "scan" in error.path:
        return f"a scan has at most {schema['maxItems']} values. Split it into several cases."
    if error.validator == "enum":
        return unknown("value", instance, schema["enum"])
    if error.validator == "pattern":
        return f"{instance!r} cannot name a file. Use up to 60 letters, digits, '_', '-' and '.'."
    if error.validator == "not":
        return f"the name {instance!r} is reserved. Choose another."
    return f"{error.message[:200]}. Correct it; docs/reference/configuration.md lists the keys."
