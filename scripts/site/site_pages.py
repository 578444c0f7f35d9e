"""MkDocs hooks: the reference pages, and the files from outside docs/ that the manual links to."""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from mkdocs.structure.files import File

import lanczos_pascal
from lanczos_pascal.cli.parser import build_parser

ROOT = Path(__file__).parents[2]
_LINKED = ("LICENSE", "CITATION.cff", "examples/**/*.*", "*/reference/*.html", "*/reference/*.png")


def on_files(files: Any, config: Any) -> Any:
    """Add the pages that are not in docs/."""
    pages = {
        "index.md": (ROOT / "README.md").read_text("utf-8"),
        "CONTRIBUTING.md": (ROOT / "CONTRIBUTING.md").read_text("utf-8"),
        "CHANGELOG.md": (ROOT / "CHANGELOG.md").read_text("utf-8"),
        "functions.md": "\n\n".join(_functions()),
        "flags.md": "\n\n".join(_commands()),
        "keys.md": "\n".join(_keys()),
    }
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    for path in (path for pattern in _LINKED for path in ROOT.glob(pattern)):
        files.append(File.generated(config, str(path.relative_to(ROOT)), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """On the site, docs/ and the checkout's root are one folder."""
    up = "../" * page.file.src_uri.count("/")
    to_root = rf'(\]\(|src=")(?:{re.escape(up)}\.\./|docs/)'
    return re.sub(to_root, rf"\1{up}", markdown).replace("README.md)", "index.md)")


def _functions() -> Iterator[str]:
    yield "# Functions"
    yield from (f"::: lanczos_pascal.{name}" for name in lanczos_pascal.__all__)


def _commands() -> Iterator[str]:
    yield "# The help of each command"
    for action in build_parser()._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, parser in action.choices.items():
                yield f"## {name}\n\n```text\n{parser.format_help()}```"


def _keys() -> Iterator[str]:
    schema = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text("utf-8"))

    def rows(entry: dict[str, Any], path: str) -> Iterator[str]:
        entry = schema["$defs"].get(entry.get("$ref", "").rpartition("/")[2], {}) | entry
        kinds = entry.get("enum") or entry.get("type", [])
        limits = [f"{sign} {entry[key]}" for key, sign in _LIMITS.items() if key in entry]
        words = " or ".join([kinds] if isinstance(kinds, str) else map(str, kinds))
        if path:
            yield f"| `{path[1:]}` | {', '.join([words, *limits])} |"
        for key, inner in entry.get("properties", {}).items():
            yield from rows(inner, f"{path}.{key}")
        if isinstance(inner := entry.get("additionalProperties"), dict):
            yield from rows(inner, f"{path}.NAME")

    yield "# Config keys\n\n[Configuration](reference/configuration.md) explains them.\n"
    yield "| key | values |\n|---|---|"
    yield from rows(schema, "")


_LIMITS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤"}
