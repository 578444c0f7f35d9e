"""Launching the packaged workflow."""

import json
import os
import sys
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import NoReturn

import yaml

import lanczos_pascal
from lanczos_pascal.runtime.errors import UserError

_GATHERED = {
    "--configfile": "--configfile",
    "--configfiles": "--configfile",
    "--config": "--config",
    "-C": "--config",
}
"""Snakemake keeps only the last use of each of these flags."""


def workflow_root() -> Path:
    """The folder with the Snakefile: inside the package in a wheel, else the checkout."""
    package = Path(lanczos_pascal.__file__).parent
    return package / "packaged" if (package / "packaged").is_dir() else package.parents[1]


def reproduce(arguments: Sequence[str]) -> NoReturn:
    """Become Snakemake."""
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *snakemake_words(arguments)])


def snakemake_words(arguments: Sequence[str]) -> list[str]:
    """Find the shipped profiles and ./config.yaml, and merge repeated flags for settings."""
    root = workflow_root()
    words = list(takewhile("--".__ne__, arguments))
    targets = list(arguments[len(words) :])
    for i, word in enumerate(words[1:], 1):
        shipped = root / "workflow" / "profiles" / word
        if words[i - 1] == "--profile" and not Path(word).exists() and shipped.is_dir():
            words[i] = str(shipped)
    others = list[str]()
    gathered = {flag: list[str]() for flag in _GATHERED.values()}
    current = others
    for word in words:
        flag, _, value = word.partition("=")
        if flag in _GATHERED:
            current = gathered[_GATHERED[flag]]
            if value:
                current.append(value)
        else:
            current = others if word.startswith("-") else current
            current.append(word)
    gathered["--config"] = [_nested(setting) for setting in gathered["--config"]]
    own = Path("config.yaml")
    if own.is_file() and not own.samefile(root / own):
        gathered["--configfile"].insert(0, str(own))
    flags = [word for flag, values in gathered.items() if values for word in (flag, *values)]
    return [f"--snakefile={root / 'Snakefile'}", *others, *flags, *targets]


def _nested(setting: str) -> str:
    """Snakemake knows no dotted keys.

    >>> _nested("cases.fast_mode.n=30")
    'cases={"fast_mode": {"n": "30"}}'
    """
    key, equals, text = setting.partition("=")
    top, *below = key.split(".")
    if not equals or not top.replace("-", "_").isidentifier() or len(top) < 2:
        raise UserError(
            f"cannot read the setting {setting!r}. Write key=value, as in preset=quick or "
            "cases.fast_mode.n=30, and put targets before --config."
        )
    if not below:
        return setting
    try:
        value = yaml.load(text, yaml.BaseLoader)
    except yaml.YAMLError:
        value = text
    for name in reversed(below):
        value = {name: value}
    return f"{top}={json.dumps(value, ensure_ascii=False)}"
