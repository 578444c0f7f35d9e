"""Rewriting what particular programs print into the plain forms that `text.py` reads."""

import logging
import re

from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.tables.foreign.rows import MOST_COEFFICIENTS

log = logging.getLogger(__name__)
_REPEAT = re.compile(
    r"(?<![\w.*/√^-])(\d{1,9})\*([-+]?[\d.]+(?:[ed][-+]?\d+)?)(?![\w.*/√^(\[])", re.I
)
_FRACTION = re.compile(r"(?:\w+\.)?(?:Rational|Fraction|mpq)[(\[] *(-?\d+) *, *(\d+) *[)\]]")
_WRAPPED = re.compile(
    r"""(?:\w+\.)?(?:mpf|mpfr|mpz|Decimal|Float|Integer|Rational|Fraction)
        \( *(['"]?)(?P<number>[-+\d./e]+)\1 *(?:, *(?:precision=)?\d+)? *\)""".replace(
        " *", "[ ]*"
    ),
    re.VERBOSE,
)
_RULE = re.compile(r"[^\W\d_]{1,12}\[\d{1,5}\] *-> *[^\s,{}]+")
_OCTAVE_VARIABLE = re.compile(r"^# name: (\S+)\n# type: ([^\n]*)\n((?:#[^\n]*\n)*)([^#]*)", re.M)


def plain_form(text: str) -> str:
    """The same numbers, with no constructors, rules, table borders or continued lines.

    >>> plain_form("[Rational(3, 2), mpf('2.5'), Decimal('1e2')]")
    '[3/2, 2.5, 1e2]'
    """
    text = re.sub(r"(?<=[\d.`])\\\n[ \t]*(?=[\d.`*])", "", text)  # Mathematica's long numbers
    text = _FRACTION.sub(r"\1/\2", text)
    text = _WRAPPED.sub(r"\g<number>", text)
    if len(rules := _RULE.findall(text)) > 1 and not re.search(r"\d", _RULE.sub("", text)):
        return "\n".join(rules)
    return "\n".join(map(_without_borders, text.split("\n")))


def _without_borders(line: str) -> str:
    """A row of a Markdown or LaTeX table becomes fields with semicolons between them."""
    bare = line.strip()
    if bare.startswith("```"):
        return ""
    if re.fullmatch(r"[-:|+ ]*\|[-:|+ ]*|\\(hline|toprule|midrule|bottomrule|begin.*|end.*)", bare):
        return ""
    if bare.startswith("|") or re.fullmatch(r"[^|#%]{1,60}(\|[^|]{1,60})+\|?", bare):
        return ";".join(field.strip(" *`") for field in bare.strip("|").split("|"))
    if re.fullmatch(r"[^&#%]{1,60}(&[^&]{1,60})+", bare) and "\\\\" in bare:
        return ";".join(field.strip(" $") for field in bare.partition("\\\\")[0].split("&"))
    return line


def expanded_repeats(line: str) -> str:
    """Fortran writes equal values as 3*1.5.

    >>> expanded_repeats("2.0, 3*1.5, 2*√3")
    '2.0, 1.5, 1.5, 1.5, 2*√3'
    """
    separator = ", " if "," in line else " "

    def expanded(match: re.Match[str]) -> str:
        if not 1 <= int(match[1]) <= MOST_COEFFICIENTS:
            raise UserError(
                f"{match[0]} repeats a value too often, or never. Write the values out."
            )
        log.warning("reading %s as %s copies of %s, as Fortran means it", match[0], *match.groups())
        return separator.join([match[2]] * int(match[1]))

    if sum(int(count) for count, _ in _REPEAT.findall(line)) > MOST_COEFFICIENTS:
        raise UserError(f"over {MOST_COEFFICIENTS} coefficients. Keep the first few hundred.")
    return _REPEAT.sub(expanded, line)


def octave_variables(text: str) -> dict[str, list[str]] | None:
    """The numbers of each matrix in Octave's own text format, or None if it is another format."""
    if not (blocks := _OCTAVE_VARIABLE.findall(text)):
        return None
    variables = {}
    for name, kind, header, body in blocks:
        shape = [int(size) for size in re.findall(r"# (?:rows|columns): (\d+)", header)]
        if kind.endswith("matrix") and "sparse" not in kind and len(shape) == 2:
            if min(shape) > 1 and len(blocks) == 1:
                return None  # a table, which reads as any other
            if min(shape) == 1 and len(body.split()) != max(shape):
                raise UserError(f"{name} should have {max(shape)} values. Is the file cut short?")
            if min(shape) == 1:
                variables[name] = body.split()
    if not variables:
        raise UserError("this Octave file holds no vector. Save b as a row or a column.")
    return variables
