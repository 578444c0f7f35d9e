"""Launching the packaged workflow."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import lanczos_pascal


def workflow_root() -> Path:
    """The folder with the Snakefile: inside the package in a wheel, else the checkout."""
    package = Path(lanczos_pascal.__file__).parent
    return package / "packaged" if (package / "packaged").is_dir() else package.parents[1]


def reproduce(arguments: Sequence[str]) -> NoReturn:
    """Become Snakemake. `--profile NAME` may name one of the shipped profiles."""
    root, words = workflow_root(), list(arguments)
    for i, word in enumerate(words[1:], 1):
        shipped = root / "workflow" / "profiles" / word
        if words[i - 1] == "--profile" and not Path(word).exists() and shipped.is_dir():
            words[i] = str(shipped)
    snakefile = f"--snakefile={root / 'Snakefile'}"
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", snakefile, *words])
