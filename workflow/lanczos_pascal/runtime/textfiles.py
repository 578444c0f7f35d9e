"""Reading text and YAML files as people and their editors save them."""

import codecs
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from lanczos_pascal.runtime.errors import UserError

LARGEST_FILE = 2_000_000
LARGEST_YAML = 100_000
"""In bytes."""
DEEPEST = 20
"""Levels of nesting in YAML."""
MOST_VALUES = 20_000
"""In YAML, with its aliases expanded."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
    """Decode what a byte-order mark declares, else UTF-8, else Windows-1252 line by line."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    try:
        lines = raw.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        text = raw.decode(encoding) if encoding else "".join(map(_decoded_line, lines))
    except UnicodeDecodeError:
        raise UserError(f"{path} is cut short or damaged. Save the file as UTF-8.") from None
    if "\0" in text:
        raise UserError(f"{path} is not UTF-8 text. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def _decoded_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


class _StrictLoader(yaml.SafeLoader):
    """Refuses a repeated key, which YAML would drop without a word, and runaway structures."""

    def __init__(self, stream: str) -> None:
        super().__init__(stream)
        self._depth = 0
        self._values = 0
        self._sizes = dict[int, int]()

    def compose_node(self, parent: Any, index: Any) -> Any:
        mark, before = self.peek_event().start_mark, self._values
        is_alias = self.check_event(yaml.AliasEvent)
        self._depth += 1
        if self._depth > DEEPEST:
            raise UserError(f"line {mark.line + 1}: nested over {DEEPEST} levels deep. Flatten it.")
        node = super().compose_node(parent, index)
        self._depth -= 1
        self._values += self._sizes.get(id(node), MOST_VALUES) if is_alias else 1
        self._sizes.setdefault(id(node), self._values - before)
        if self._values > MOST_VALUES:
            raise UserError(
                f"line {mark.line + 1}: over {MOST_VALUES} values, counting aliases. Shorten it."
            )
        return node

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                continue
            if key.tag.endswith((":bool", ":null")):  # a name such as `on` or `no`
                key.tag = self.DEFAULT_SCALAR_TAG
            if key.value.count("(") != key.value.count(")") and node.flow_style:
                problem = f"a comma splits {key.value!r}; quote such a term inside braces"
            elif key.value in seen:
                problem = f"{key.value!r} appears twice; merge the two entries"
            else:
                seen.add(key.value)
                continue
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        return node

    def construct_number(self, node: yaml.ScalarNode) -> Any:
        """YAML 1.1 reads 010 in base 8 and 1:2 in base 60."""
        if ":" in node.value:
            return node.value
        if re.fullmatch(r"[-+]?\d[\d_]*", node.value) and node.tag.endswith("int"):
            return int(node.value.replace("_", ""))
        return yaml.SafeLoader.yaml_constructors[node.tag](self, node)


for _tag in ("int", "float"):
    _StrictLoader.add_constructor(f"tag:yaml.org,2002:{_tag}", _StrictLoader.construct_number)


def _load(text: str) -> Any:
    """Tabs may indent, provided that their width makes no difference."""
    try:
        return yaml.load(text, _StrictLoader)
    except yaml.MarkedYAMLError:
        if "\t" not in text:
            raise
    readings = []
    for width in (2, 4, 8):
        with suppress(yaml.MarkedYAMLError):
            readings.append(yaml.load(text.expandtabs(width), _StrictLoader))
    if len(set(map(repr, readings))) > 1:
        raise UserError("its indentation mixes tabs and spaces ambiguously. Use only one of them.")
    return readings[0] if readings else yaml.load(text.expandtabs(4), _StrictLoader)


def read_yaml(path: Path) -> Any:
    """Load one YAML document."""
    text = decode(read_bytes(path, LARGEST_YAML), path)
    try:
        return _load(text)
    except UserError as error:
        raise UserError(f"{path}, {error}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise UserError(
            f"{path}{line}: {error.problem}. YAML needs `key: value` lines, indented evenly."
        ) from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise UserError(f"{path} is not valid YAML ({error}). Correct the file.") from None
