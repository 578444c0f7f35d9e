"""Which code a job runs, and a digest of it that ignores comments, docstrings and layout."""

import ast
import hashlib
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from lanczos_pascal.runtime.files import replacing

LIBRARY = Path(__file__).parents[1]
_BYSTANDERS = (
    "__init__.py",
    "record/timings.py",
    "runtime/errors.py",
    "runtime/messages.py",
    "runtime/platforms.py",
    "runtime/watch.py",
)
"""These word messages, time jobs or hold the version. None of it reaches a result."""


def code_digest(script: Path) -> str:
    """It changes with the script, or with any module that the script imports, however deeply."""
    digests = sorted(_read(path)[0] for path in imported_files(script))
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]


def imported_files(script: Path) -> set[Path]:
    """The script and the library files that it needs."""
    found, waiting = {LIBRARY / name for name in _BYSTANDERS}, [script]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _read(path)[1]
    return found - {LIBRARY / name for name in _BYSTANDERS}


def undated_copy(script: Path, folder: Path) -> Path:
    """A copy older than any result. Snakemake reruns a job if its script is the newer."""
    text = script.read_bytes()
    copy = folder / hashlib.sha256(text).hexdigest()[:16] / script.name
    if not copy.exists() or copy.stat().st_mtime > 1:
        copy.parent.mkdir(parents=True, exist_ok=True)
        with replacing(copy) as temporary:
            temporary.write_bytes(text)
            os.utime(temporary, (1, 1))
    return copy


@cache
def _read(path: Path) -> tuple[str, list[Path]]:
    """The digest of one file, and the files that it imports."""
    tree, imports = ast.parse(path.read_bytes(), path), list[Path]()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [file for alias in node.names for file in _files(alias.name)]
        elif isinstance(node, ast.ImportFrom):
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                imports += _files(_public_homes().get(name, name))
        elif isinstance(body := getattr(node, "body", None), list):
            body[:] = [line for line in body if not _is_docstring(line)]
    return hashlib.sha256(ast.dump(tree).encode()).hexdigest(), imports


def _is_docstring(line: ast.stmt) -> bool:
    return isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant)


def _files(name: str) -> Iterator[Path]:
    """What Python runs to reach a dotted name in the library."""
    top, *parts = name.split(".")
    for depth in range(1, len(parts) * (top == LIBRARY.name) + 1):
        place = LIBRARY.joinpath(*parts[:depth])
        yield from filter(Path.is_file, [place / "__init__.py", place.with_suffix(".py")])


@cache
def _public_homes() -> dict[str, str]:
    """The module behind each name that the package loads on first use."""
    nodes = ast.walk(ast.parse((LIBRARY / "__init__.py").read_bytes()))
    return {
        f"{LIBRARY.name}.{alias.name}": str(node.module)
        for node in nodes
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
