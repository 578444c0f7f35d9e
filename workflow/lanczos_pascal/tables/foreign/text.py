"""Splitting text, as spreadsheets and programming languages write it, into rows of cells."""

import csv
import re

from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.tables.foreign.dialects import expanded_repeats, plain_form
from lanczos_pascal.tables.foreign.layouts import refuse_thousands
from lanczos_pascal.tables.foreign.numbers import one_word_each
from lanczos_pascal.tables.foreign.rows import MOST_COEFFICIENTS, Cell, Rows, column_role

_COMMENT = re.compile(r"#|%|!|//")
_LIST_START = re.compile(
    r"^[ \t]*(?:(?P<name>[\w.\[\]]{1,40})[ \t]*:?=[ \t]*)?(?:[\w.]{1,40}\(?)?"
    r"[\[{(](?=[\s\[{(]{0,200}(?:[-+.\d√]|nan))",
    re.MULTILINE | re.IGNORECASE,
)
_ASSIGNMENT = re.compile(
    r"^[ \t]*(?P<name>[^\W\d_]{1,12})_?[\[({]{0,2}(?P<n>\d{1,5})[\])}]{0,2}(?P<power>\^2|²)?"
    r"[ \t]*(?::?=|:|->)[ \t]*(?P<value>\S+?)[,; \t]*$",
    re.MULTILINE,
)
_NUMBER = re.compile(
    r"[-+−]?(?:(?:√?[.,]?\d[-+\d.,`*^/√edqf]*(?<![edqf])j?)|nan|inf|infinity)", re.IGNORECASE
)
_MISSING = {"na", "n/a", "none", "null", "missing", "indeterminate"}


def rows_from_text(text: str) -> Rows:
    """Read a bracketed list or a table, after any title, header and comments."""
    if text.count("\n") > 10 * MOST_COEFFICIENTS:
        raise UserError(f"over {10 * MOST_COEFFICIENTS} lines. Keep the first few hundred.")
    text = re.sub(r"\(\*.{0,2000}?\*\)", lambda m: "\n" * m[0].count("\n"), text, flags=re.DOTALL)
    text = one_word_each(plain_form(text))
    text = re.sub(r"\A([,;\t])0(?=\n0[,;\t])", r"\1b", text)  # a pandas Series
    # "#N/A" is a spreadsheet's missing value, not a comment.
    text = re.sub(r"#(N/A|VALUE!|DIV/0!|NUM!|REF!)", "nan", text)
    parts = [[*_COMMENT.split(line, maxsplit=1), ""] for line in text.split("\n")]
    for number, part in enumerate(parts, 1):
        if not re.search(r"[^\W\d]{4}", part[0]):  # not in a title
            refuse_thousands(part[0], number)
            part[0] = expanded_repeats(part[0])
    code = "\n".join(part[0] for part in parts)
    if assigned := _assignments(code):
        return assigned
    lines = [
        (number, part[0].strip(" "))
        for number, part in enumerate(parts, 1)
        if part[0].strip(" \t,;")
    ]
    start = next((i for i, (_, line) in enumerate(lines) if _starts_data(line)), len(lines))
    first_data = lines[start][0] if start < len(lines) else len(parts) + 1
    for match in _LIST_START.finditer(code):
        line_number = code.count("\n", 0, match.start()) + 1
        if line_number > first_data:
            break
        if not re.search(r"[^\W\d]{4}", re.split(r"[\]})]|\n", code[match.end() :], maxsplit=1)[0]):
            header = [match["name"]] if column_role(match["name"]) == "b" else None
            return Rows(_list_rows(code[match.end() - 1 :], line_number), header)
    # The header is the nearest line above the data, commented out or not, that names b.
    above = [part[0] if part[0].strip() else part[1] for part in parts[: first_data - 1]]
    for i, (_, line) in enumerate(lines[:start]):
        if len(names := _names(line)) > 1 and "b" in map(column_role, names):
            below = lines[i + 1 : i + 2]
            if below and len(_names(below[0][1])) == len(names) and re.search(r"\d", below[0][1]):
                return _table_rows(lines[i + 1 :], [line])  # its rows may start with a label
    return _table_rows(lines[start:], [line for line in above if line.strip()][::-1])


def _assignments(code: str) -> Rows | None:
    """Lines such as `b_3 = 5.44`, among which other lines may stand."""
    found: dict[str, list[list[Cell]]] = {}
    for number, line in enumerate(code.split("\n"), 1):
        if (match := _ASSIGNMENT.match(line)) and column_role(match["name"]) in ("a", "b"):
            row = [(f"line {number}", match[part]) for part in ("n", "value")]
            found.setdefault(match["name"] + (match["power"] or ""), []).append(row)
        elif any(re.match(rf"\s*{re.escape(name)}_?[\[({{]*\d", line) for name in found):
            raise UserError(f"line {number}: cannot read it. Write `b_3 = 5.44`.")
    names = [name for name in found if column_role(name) == "b"]
    if not names or len(found[names[0]]) < 2:
        return None
    rows = found[names[0]]
    if len(names) > 1:
        raise UserError(f"both {names[0]} and {names[1]} are assigned. Keep one of them.")
    diagonal = [row[1] for name in found if column_role(name) == "a" for row in found[name]]
    diagonal += [("", "0")] * len(rows)
    return Rows([[*row, a] for row, a in zip(rows, diagonal, strict=False)], ["n", names[0], "a"])


def _starts_data(line: str) -> bool:
    """A title may start with a digit too, as in "2D Ising"; a mistyped number has no word."""
    bare = line.strip(" \t\"',;")
    if bare.lower() in _MISSING or _NUMBER.fullmatch(re.split(r"[\s,;\"]", bare)[0]):
        return not re.match(r"\d+ +[^\W\d]{4}", bare) or bool(re.search(r"[,;\t]", bare))
    return bool(re.match(r"[-+−.]?\d", bare)) and not re.search(r"[^\W\d]{3}", bare)


def _names(line: str) -> list[str]:
    separator = next((mark for mark in ";\t," if mark in line), None)
    return [name.strip(" \t\"'") for name in line.split(separator)]


def _list_rows(text: str, line: int) -> list[list[Cell]]:
    """[b, b, …] or [[n, b], …], with any kind of bracket."""
    rows: list[list[Cell]] = []
    depth, previous = 0, ""
    for match in re.finditer(r"[\[\]{}(),\n]|[^\s\[\]{}(),;]+", text):
        token = match[0]
        if token == "\n":
            line += 1
            continue
        if token in "[{(":
            depth += 1
            if depth > 2:
                raise UserError(f"line {line}: lists nest over two levels deep. Give a flat list.")
            if depth == 2:
                rows.append([])
        elif token in "]})":
            depth -= 1
            if depth == 0:
                if re.search(r"\d", re.sub(r"dtype=[\w.]+", "", text[match.end() :])):
                    raise UserError(f"line {line}: more numbers follow the list. Keep one list.")
                if "," in text and re.search(r"\d,\d+[;\s]+\d+,\d", text[: match.end()]):
                    raise UserError("commas in this list are ambiguous. Use decimal points.")
                return rows
        elif token != "," or previous in (",", "[", "{", "("):
            cell = (f"line {line}", token.strip('",'))
            if depth == 2:
                rows[-1].append(cell)
            else:
                rows.append([cell])
        previous = token
    raise UserError(
        f"line {line}: the list is not closed, so the file may be cut short. Complete it."
    )


def _table_rows(lines: list[tuple[int, str]], titles: list[str]) -> Rows:
    if not lines:
        named = titles and "closed" in _names(titles[0])
        return Rows([], _names(titles[0]) if named else None)
    body = "\n".join(line for _, line in lines)
    if re.search(r";[ \t]*\S", body):
        separator = ";"
    elif re.search(r"[^\s,][ \t]+[^\s,]", body) and not re.search(r",[ \t]|\..*,|,.*\.", body):
        separator = " "
    else:
        separator = "," if _commas_separate(lines, titles) else " "
    rows = []
    for number, line in lines:
        line = line.rstrip(";" if separator != " " else ";,")
        try:
            fields = (
                line.split()
                if separator == " "
                else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            )
        except csv.Error:
            raise UserError(f"line {number}: cannot split it into fields. Shorten it.") from None
        while len(fields) > 1 and not fields[-1].strip():
            fields.pop()
        rows.append([(f"line {number}", field.strip(" \t\"'")) for field in fields])
    if (
        titles
        and {"n", "b"} <= set(map(column_role, names := _names(titles[0].rstrip(",;\t "))))
        and len(names) > len(rows[0])
    ):
        return Rows(rows, names)  # a column is empty, which must not make n pass for b
    for title in titles:
        for names in (_names(title), _names(title.rstrip(",;\t ")), title.split()):
            if len(names) == len(rows[0]) and (
                title is titles[0] or "b" in map(column_role, names)
            ):
                return Rows(rows, names)
    return Rows(rows)


def _commas_separate(lines: list[tuple[int, str]], titles: list[str]) -> bool:
    """Whether "1,5" is two numbers or one and a half."""
    texts = [line.rstrip(",;\t ") for _, line in lines]
    if not any("," in text for text in texts):
        return False
    if any(re.search(r'[."]|,\s|,.*,', text) for text in texts):
        return True
    if titles and "b" in map(column_role, names := _names(titles[0])):
        return len(names) > 1
    heads = [text.split(",")[0].strip() for text in texts]
    if heads[:3] in (["0", "1", "2"][: len(heads)], ["1", "2", "3"][: len(heads)]):
        raise UserError(
            f"line {lines[0][0]}: {texts[0]!r} is ambiguous: n and b, or one number with a decimal "
            "comma? Add the header line `n,b` for the first, or `b` for the second."
        )
    return False
