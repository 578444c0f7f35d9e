"""Numbers as programming languages and spreadsheets write them, read without rounding."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from lanczos_pascal.runtime.errors import UserError

MOST_DIGITS = 4000
_PLAIN = r"(?:\d{1,400}\.?\d{0,400}|\.\d{1,400})(?:[ed][-+]?\d{1,4})?"
_FLAGS = re.IGNORECASE | re.ASCII
_DECIMAL = re.compile(
    r"""(?P<sign>[-+]?)(?=[.,]?\d)(?P<whole>\d*)(?P<point>[.,](?P<part>\d*))? (?:`+[\d.]*)?
    (?:(?:[edqf]|\*\^)(?P<exponent>[-+]?\d+))?""",
    re.VERBOSE | _FLAGS,
)
_COMPLEX = re.compile(rf"\(?(?:([-+]?{_PLAIN})(?=[-+]))?([-+]?{_PLAIN})j\)?", _FLAGS)
_PAIR = re.compile(rf"\(\s*([-+]?{_PLAIN})\s*,\s*([-+]?{_PLAIN})\s*\)", _FLAGS)
_ZERO_BELOW = 1e-10


class Written(NamedTuple):
    """A value, its count of significant digits, and half a unit of the last. 0 means exact."""

    value: Fraction
    digits: int = 0
    slack: Fraction = Fraction(0)


def one_word_each(text: str) -> str:
    """Close up complex numbers, roots and fractions, so that no number has spaces or brackets.

    >>> one_word_each("{1.5 + 0.0im, (2 Sqrt[3/5])/7, 3//4}")
    '{1.5+0.0j, 2*√3/√5/7, 3/4}'
    """
    text = re.sub(r"(?:np|numpy)\.(?:float|int|complex)\d+\(([^()]{1,60})\)", r"\1", text)
    text = re.sub(r"(?<=\d)//(?=\d+(?![\w.]))", "/", text)
    imaginary = rf"(?<=[\d.]) ?([-+]) ?({_PLAIN}) ?\*? ?(?:im|i|j)\b"
    text = re.sub(imaginary, r"\1\2j", text, flags=_FLAGS)
    text = re.sub(r"\(([-+.\de]{1,100}j)\)", r"\1", text, flags=_FLAGS)
    if (pairs := _PAIR.findall(text)) and not any(_float(part) for _, part in pairs):
        text = _PAIR.sub(r"\1", text)  # Fortran's and C++'s (re,im)
    root = rf"(?:np\.|math\.)?sqrt[\[(] ?({_PLAIN})(?: ?/ ?({_PLAIN}))? ?[\])]"
    text = re.sub(root, lambda m: f"√{m[1]}/√{m[2]}" if m[2] else f"√{m[1]}", text, flags=_FLAGS)
    if "√" not in text:
        return text
    heads = re.findall(r"(?m)^[ \t]*(\d+)[ \t]+\S", text)
    numbered = len(heads) > 1 and heads == [str(n + 1) for n in range(len(heads))]
    product = r"(?m)(^[ \t]*\d+[ \t]+)|(?<=\d) ?\*? ?√" if numbered else r"()(?<=\d) ?\*? ?√"
    text = re.sub(product, lambda match: match[1] or "*√", text)
    text = re.sub(r"/\((\d+)\*(√\d+)\)", r"/\1/\2", text)
    return re.sub(r"\(([\d*/√]{1,200})\)(?=/)", r"\1", text)


def read_number(text: str) -> Written | None:
    """A decimal, also in Fortran's or Mathematica's form, or a product of such and their roots.

    >>> [float(read_number(text).value) for text in ("1,5", "2.5D+01", "3.`15.9*^-1", "3/√4")]
    [1.5, 25.0, 0.3, 1.5]
    """
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if len(text) > MOST_DIGITS:
        return None
    if match := _COMPLEX.fullmatch(text):
        if abs(_float(match[2])) > _ZERO_BELOW * (abs(_float(match[1] or "0")) or 1):
            raise UserError(f"{text[:60]} has an imaginary part, and the values must be real")
        text = match[1] or "0"
    if decimal := _decimal(text):
        return decimal
    value, rounded = Fraction(1), False
    for factor in re.split(r"(?=[*/])", "*" + text)[1:]:
        part = _decimal(factor[1:].removeprefix("√"))
        if not part or not 1e-150 < abs(part.value) < 10**MOST_DIGITS:
            return None
        if "√" in factor and not 0 < part.value < 1e300:
            return None
        size = Fraction(math.sqrt(part.value)) if "√" in factor else part.value
        value = value * size if factor[0] == "*" else value / size
        rounded |= "√" in factor or bool(part.slack)
        if max(abs(value.numerator), value.denominator) > 10 ** (2 * MOST_DIGITS):
            return None
    return Written(value, 15, abs(value) / 10**15) if rounded else Written(value)


def uncertainties(numbers: Sequence[Written]) -> list[Fraction]:
    """How far each number of one list may be from the value that it was rounded from."""
    small = [abs(n.value) < 2**53 for n in numbers]
    whole = all(n.value.denominator == 1 and n.slack < 1 / 2 for n in numbers)
    if not any(n.slack for n in numbers) or (whole and all(small)):
        return [Fraction(0)] * len(numbers)
    if whole:
        return [
            abs(n.value) * Fraction(not exact, 2**52)
            for n, exact in zip(numbers, small, strict=True)
        ]
    # A format that drops trailing zeros shows its precision in the longest number only.
    longest = Fraction(5, 10 ** max(n.digits for n in numbers))
    floor = max(Fraction(_has_bits(numbers, bits), 2 ** (bits - 1)) for bits in (24, 53))
    return [
        max(min(n.slack or Fraction(1), abs(n.value) * longest), abs(n.value) * floor)
        for n in numbers
    ]


def _has_bits(numbers: Sequence[Written], bits: int) -> bool:
    """Whether all are what a binary float of so many bits would print."""
    for number in numbers:
        if not 1e-300 < abs(number.value) < 1e300:
            return False
        mantissa, exponent = math.frexp(number.value)
        nearest = round(mantissa * 2**bits) * Fraction(2) ** (exponent - bits)
        if abs(nearest - number.value) > number.slack:
            return False
    return True


def _decimal(text: str) -> Written | None:
    match = _DECIMAL.fullmatch(text)
    if not match or len(match["exponent"] or "") > 5:
        return None
    part = match["part"] or ""
    if abs(place := int(match["exponent"] or 0) - len(part)) > MOST_DIGITS:
        return None
    digits = match["whole"] + part
    unit = Fraction(10) ** place
    rounded = bool(match["point"] or match["exponent"])
    return Written(int(match["sign"] + digits) * unit, len(digits.lstrip("0")), rounded * unit / 2)


def _float(text: str) -> float:
    return float(text.lower().replace("d", "e"))
