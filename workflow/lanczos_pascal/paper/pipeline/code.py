"""When a change to the code reruns a job. All that the workflow does about that is here.

Snakemake's own rule does not suit a library. It ignores edits to imported modules, and it reruns a
job whenever its script has a newer date, as after a checkout. So each rule gets two things:

- `code_digest` as a parameter, since Snakemake reruns a job whose parameters have changed. The
  digest covers the script and all that it imports, less the wording and less the bystanders.
- `undated_copy` as its script, so that no date counts and no other copy of the library runs.

A file that is not listed as a bystander is watched. So an omission costs a needless rerun, and
never leaves a stale result.
"""

import ast
import hashlib
import os
import re
from functools import cache
from pathlib import Path
from typing import Any

from lanczos_pascal.runtime.files import replacing

LIBRARY = Path(__file__).parents[2]
_READ_MODELS = (
    "api/load_model.py",
    "model/crystal/material.py",
    "model/parse/notation.py",
    "model/parse/reader.py",
)
"""A job's parameters hold a digest of the model as it was read, which shows any effect of these."""
_CHANGE_NO_NUMBER = (
    "api/arguments/budget.py",
    "api/arguments/observables.py",
    "api/arguments/rehearsal.py",
    "model/overview.py",
    "paper/pipeline/job.py",
    "paper/record/timings.py",
    "runtime/checkpoints.py",
    "runtime/errors.py",
    "runtime/files.py",
    "runtime/garbage.py",
    "runtime/locks.py",
    "runtime/machine.py",
    "runtime/messages.py",
    "runtime/platforms.py",
    "runtime/textfiles.py",
    "runtime/units.py",
    "runtime/watch.py",
    "version.py",
)
"""These word messages, keep files, or hand out threads and memory."""
_BYSTANDERS = {LIBRARY / name for name in (*_READ_MODELS, *_CHANGE_NO_NUMBER)}
_IMPORT = re.compile(r"^ *(from \w[\w.]* import (?:\([^)]*\)|.*))", re.MULTILINE)
_LOAD_PACKAGE = """import sys
sys.path.insert(0, {folder!r})
import {name}
del sys.path[0]
"""
"""Snakemake adds to the end of a script's path, where an installed copy would come first."""
_BEFORE_IMPORTS = """from lanczos_pascal.runtime.garbage import collect_rarely
collect_rarely()
"""
_DIGEST_LENGTH = 16
_LONG_AGO = 1
"""In seconds since 1970."""


@cache
def code_digest(script: Path) -> str:
    """It changes with the script, or with any watched module that it imports, however deeply."""
    digests = sorted(map(_file_digest, watched_files(script)))
    return _digest("".join(digests))


def watched_files(script: Path) -> set[Path]:
    """The script and the library files that it needs, apart from the bystanders."""
    found, waiting = set[Path](), [script]
    while waiting:
        path = waiting.pop()
        if path not in found and path not in _BYSTANDERS:
            found.add(path)
            waiting += _imported_by(path)
    return found


def undated_copy(script: Path, folder: Path) -> Path:
    """A copy that is older than any result, and that loads the code whose digest counts."""
    packages = _packages_for(script).items()
    loads = [_LOAD_PACKAGE.format(name=name, folder=str(own.parent)) for name, own in packages]
    text = "".join(loads) + _BEFORE_IMPORTS + script.read_text("utf-8")
    copy = folder / _digest(text) / script.name
    if not copy.exists() or copy.stat().st_mtime > _LONG_AGO:
        copy.parent.mkdir(parents=True, exist_ok=True)
        with replacing(copy) as temporary:
            temporary.write_text(text, "utf-8")
            os.utime(temporary, (_LONG_AGO, _LONG_AGO))
    return copy


def _packages_for(path: Path) -> dict[str, Path]:
    """The library, and any other package that the file lies in, by their names."""
    around = [folder for folder in path.parents if (folder / "__init__.py").is_file()]
    tops = [folder for folder in around if folder.parent not in around]
    return {folder.name: folder for folder in [LIBRARY, *tops]}


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_LENGTH]


class _WordingRemover(ast.NodeTransformer):
    """Drops docstrings, log lines and the texts of errors. Parsing has dropped the comments."""

    def visit(self, node: ast.AST) -> Any:
        """An expression holds no statement, and most nodes lie in one."""
        return node if isinstance(node, ast.expr) else super().visit(node)

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        match node.value:
            case ast.Constant() | ast.Call(ast.Attribute(ast.Name("log"))):
                return None
        return node

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        return ast.Raise(node.exc.func) if isinstance(node.exc, ast.Call) else node


@cache
def _file_digest(path: Path) -> str:
    return _digest(ast.dump(_WordingRemover().visit(ast.parse(path.read_bytes(), path))))


@cache
def _imports(path: Path) -> list[tuple[str, str]]:
    """(module, name) for each `from module import name`. The library imports in no other way."""
    statements = _IMPORT.findall(path.read_text("utf-8"))
    return [
        (str(node.module), alias.name)
        for node in ast.parse("\n".join(statements)).body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    ]


@cache
def _imported_by(path: Path) -> list[Path]:
    packages = _packages_for(path)
    return [home for module, name in _imports(path) for home in _home_of(module, name, packages)]


def _home_of(module: str, name: str, packages: dict[str, Path]) -> list[Path]:
    """The file of these packages that defines a name, if any. A package may only pass it on."""
    top, *parts = module.split(".")
    if top not in packages:
        return []
    place = packages[top].joinpath(*parts)
    if not place.is_dir():
        return [place.with_suffix(".py")]
    if (submodule := place / f"{name}.py").is_file():
        return [submodule]
    for source, passed_on in _imports(place / "__init__.py"):
        if passed_on == name:
            return _home_of(source, name, packages)
    return [place / "__init__.py"]
