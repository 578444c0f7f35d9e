"""Reading text and YAML files as people and their editors save them."""

import re
from pathlib import Path
from typing import Any

from bs4 import UnicodeDammit
from ruamel.yaml import YAML
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from lanczos_pascal.runtime.errors import UserError

LARGEST_FILE = 2_000_000
LARGEST_YAML = 100_000
"""In bytes."""
DEEPEST = 20
"""Levels of nesting in YAML."""
MOST_VALUES = 20_000
"""In YAML, with its aliases expanded."""
_ENCODINGS = ["utf-8", "cp1252", "mac_roman"]
"""They are tried in turn, after what a byte-order mark declares. The last takes any bytes.

A detector that goes by statistics would often take the one π of a model for two other letters.
"""


def read_bytes(path: Path, limit: int = LARGEST_FILE) -> bytes:
    """A whole file of at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}. Check the path.") from None
    if len(raw) > limit:
        raise UserError(f"{path} is over the limit of {limit // 1000} kB. Is it the right file?")
    return raw


def decode(raw: bytes, path: Path) -> str:
    """The text, with plain line ends and spaces."""
    text = str(UnicodeDammit(raw, user_encodings=_ENCODINGS).unicode_markup) if raw else ""
    if "\0" in text:
        raise UserError(f"{path} is damaged, or is not text. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def read_yaml(path: Path) -> Any:
    """Load one YAML document. It may be indented by tabs."""
    text = decode(read_bytes(path, LARGEST_YAML), path)
    if len({*re.findall(r"^([ \t])[ \t]*[^\s#]", text, re.MULTILINE)}) > 1:
        raise UserError(f"{path}: its indentation mixes tabs and spaces. Use only one of them.")
    reader = YAML(typ="safe", pure=True)
    reader.max_depth = DEEPEST
    try:
        written = reader.load(text.expandtabs())
    except MaxDepthExceededError:
        raise UserError(f"{path} is nested over {DEEPEST} levels deep. Flatten it.") from None
    except MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise UserError(
            f"{path}{line}: {error.problem}. YAML needs `key: value` lines, indented evenly, and "
            "each key only once."
        ) from None
    except (YAMLError, ValueError, TypeError) as error:
        raise UserError(f"{path} is not valid YAML ({error}). Correct the file.") from None
    _check_values(written, path)
    return written


def _check_values(written: Any, path: Path) -> None:
    """Refuse aliases that run away, and a term that a comma has split."""
    values = [written]
    for value in values:
        if isinstance(value, dict):
            for key in (str(key) for key, own in value.items() if own is None):
                if key.count("(") > key.count(")"):
                    raise UserError(f"{path}: a comma splits {key!r}. Quote a term inside braces.")
        if isinstance(value, dict | list):
            values += value.values() if isinstance(value, dict) else value
        if len(values) > MOST_VALUES:
            raise UserError(f"{path} has over {MOST_VALUES} values, counting aliases. Shorten it.")
