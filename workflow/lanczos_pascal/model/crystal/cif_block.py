"""One block of a CIF file, as columns of text by their tags."""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import cast

from gemmi import cif

from lanczos_pascal.runtime.errors import UserError, unknown
from lanczos_pascal.runtime.textfiles import decode, read_bytes

FORMULA = "chemical_formula_sum"
_LARGEST_FILE = 50_000_000
"""In bytes. A file may carry all its measured reflections."""


class Block:
    """A tag is looked up in lower case, without its first underscore, and with `_` for a dot."""

    def __init__(self, block: cif.Block) -> None:
        self.name = block.name
        self._columns: dict[str, list[list[str]]] = defaultdict(list)
        """Some databases repeat a tag, so each has a list of columns."""
        for item in block:
            if item.pair:
                tag, value = cast(tuple[str, str], item.pair)
                self._add(tag, [value])
            elif loop := item.loop:
                values, width = loop.values, loop.width()
                for place, tag in enumerate(loop.tags):
                    self._add(tag, values[place::width])

    def _add(self, tag: str, values: list[str]) -> None:
        self._columns[tag[1:].lower().replace(".", "_")].append(values)

    def has(self, start: str) -> bool:
        """Whether any tag starts so."""
        return any(tag.startswith(start) for tag in self._columns)

    def column(self, *tags: str) -> list[str]:
        """That of the first tag which has a value. An unknown value is empty."""
        for tag in tags:
            first, *others = self._columns.get(tag, [[]])
            if tag != FORMULA and any(other != first for other in others):
                raise UserError(f"_{tag} appears twice, with different values. Remove one.")
            if any(values := [cif.as_string(own).strip() for own in first]):
                return values
        return []

    def text(self, *tags: str) -> str:
        """The same for a single value."""
        return next(iter(self.column(*tags)), "")


def number(text: str, name: str) -> float:
    """Without its uncertainty.

    >>> number("5.4626(3)", "a"), number("-1/3", "x") * 3
    (5.4626, -1.0)
    """
    if fraction := re.fullmatch(r"([-+]?\d{1,3})/([1-9]\d{0,2})", text):
        return int(fraction[1]) / int(fraction[2])
    if not math.isfinite(value := cif.as_number(text)):
        found = f"is {text!r:.40}, which is no number" if text else "is missing"
        raise UserError(f"{name} {found}. Correct the file.")
    return value


def read_block(path: Path, name: str | None) -> Block:
    """The block of that name, or else the only one with atoms."""
    text = decode(read_bytes(path, _LARGEST_FILE), path)
    try:
        document = cif.read_string("\n".join(text.splitlines()) + "\n", check_level=0)
    except (ValueError, RuntimeError) as error:
        cause = re.sub(r"^(string|data):(\d+)\S*", r"line \2:", str(error))
        raise UserError(f"it is no valid CIF 1.1 file ({cause:.200}). Correct that.") from None
    found = [block for block in map(Block, document) if block.has("atom_site_fract")]
    if len(blocks := {block.name: block for block in found}) < len(found):
        raise UserError("two of its structures have the same name after `data_`. Rename one.")
    if not blocks:
        raise UserError("it has no atoms with _atom_site_fract_x. Use the file of a structure.")
    if name is None and len(blocks) > 1:
        raise UserError(
            f"it has several structures: {', '.join(blocks):.200}. Choose one, as in "
            f"`crystal: {{file: {path.name}, block: {next(iter(blocks))}}}`."
        )
    if name is not None and name not in blocks:
        raise UserError(unknown("block", name, blocks))
    return blocks[name or next(iter(blocks))]
