"""Arithmetic on parameters, read from the syntax tree and never executed."""

import ast
import cmath
import keyword
import math
import operator
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from typing import Any

import numpy as np

from lanczos_pascal.model.parse.imaginary import refuse_sites
from lanczos_pascal.runtime.errors import UserError, unknown

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: operator.mod,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {"abs": abs} | {
    name: getattr(math, name)
    for name in "sqrt sin cos tan exp log sinh cosh tanh asin acos atan".split()  # noqa: SIM905
}
_RELATIONS: dict[type, Callable[..., Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
DRAWS_AT_EACH_PLACE = ("random", "normal")
MOST_SHARED_DRAWS = 9
DRAWS = (
    *DRAWS_AT_EACH_PLACE,
    *(
        f"{name}_{number + 1}"
        for name in DRAWS_AT_EACH_PLACE
        for number in range(MOST_SHARED_DRAWS)
    ),
)
"""One with a number is that of a parameter, and is the same at all places."""
CONSTANTS = {"pi": math.pi, "π": math.pi}
IMAGINARY_UNITS = {"i": 1j, "j": 1j}
_SAME_NUMBER = 1e-11
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|π|[^\W\d]\w*|\*\*|[<>=!]=|\S")
_KEYWORD = "_keyword_"
LONGEST = 500
_ALLOWED = "Use real numbers such as 1.05, parameters, pi, + - * / ^ and functions like sqrt."


def evaluate(value: object, parameters: Mapping[str, float]) -> float:
    """The real number that `value` stands for.

    >>> evaluate("Bx/2 + cos(pi)", {"Bx": 3.0})
    0.5
    """
    return _value(value, {**CONSTANTS, **parameters}).real


def evaluate_complex(value: object, parameters: Mapping[str, float]) -> complex:
    """A coupling, in which i and j are the imaginary unit unless they are parameters.

    >>> evaluate_complex("2i * J", {"J": 3.0})
    6j
    """
    return complex(_value(value, {**CONSTANTS, **IMAGINARY_UNITS, **parameters}))


def names_in(value: object) -> set[str]:
    """The words of a formula.

    >>> sorted(names_in("2J * cos(1e3x_i)"))
    ['J', 'cos', 'x_i']
    """
    words = (token for token in _TOKEN.findall(str(value)) if token.isidentifier())
    return {unicodedata.normalize("NFKC", word) for word in words}


def with_names_replaced(value: Any, formulas: Mapping[str, str]) -> Any:
    """
    >>> with_names_replaced("2a + a1", {"a": "1 + b"})
    '2(1 + b) + a1'
    """

    def replaced(token: re.Match[str]) -> str:
        name = unicodedata.normalize("NFKC", token[0])
        return f"({formulas[name]})" if name in formulas else token[0]

    return _TOKEN.sub(replaced, value) if isinstance(value, str) else value


def numbers_in(value: object) -> list[float]:
    """The numbers that are typed in a formula."""
    return [float(token) for token in _TOKEN.findall(str(value)) if re.match(r"\.?\d", token)]


def syntax_tree(value: object, names: Mapping[str, Any]) -> ast.expr:
    """A number or a formula, parsed. Raises SyntaxError if it is neither."""
    if value is None:
        raise UserError(f"the value is missing. {_ALLOWED}")
    if not isinstance(value, str | int | float) or len(str(value)) > LONGEST:
        raise UserError(
            f"expected a number, or a formula of at most {LONGEST} characters. {_ALLOWED}"
        )
    if isinstance(value, float):
        return ast.Constant(value)
    tree = _parsed(str(value), names)
    refuse_sites(tree, names, str(value))
    return tree


def is_condition(node: ast.expr) -> bool:
    """Whether it is a comparison, or joins such by and, or and not."""
    match node:
        case ast.BoolOp(_, values):
            return all(map(is_condition, values))
        case ast.UnaryOp(ast.Not(), operand):
            return is_condition(operand)
    return isinstance(node, ast.Compare)


class Calculator:
    """The value of a syntax tree, for plain numbers. A condition counts as 1 or 0."""

    def __init__(self, names: Mapping[str, Any]) -> None:
        self._names = names

    def value(self, node: ast.expr) -> Any:
        """Raises SyntaxError for all that is no arithmetic."""
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                return float(number)
            case ast.Name(name):
                return self._named(name.removeprefix(_KEYWORD))
            case ast.BinOp(left, ast.Pow(), right):
                return self.power(self.value(left), self.value(right))
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self.value(left), self.value(right))
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self.value(operand))
            case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
                return self.function(name, self.value(argument))
            case ast.Call(ast.Name(name), [first, second], []) if name in DRAWS:
                return self.drawn(node, name, self.value(first), self.value(second))
        if is_condition(node):
            return 1.0 * self._holds(node)
        raise SyntaxError

    def power(self, base: Any, exponent: Any) -> Any:
        """A real power must be real."""
        is_complex = complex in (type(base), type(exponent))
        return base**exponent if is_complex else math.pow(base, exponent)

    def function(self, name: str, argument: Any) -> Any:
        """One of the functions of one number."""
        real = _FUNCTIONS[name]
        return (getattr(cmath, name, real) if isinstance(argument, complex) else real)(argument)

    def drawn(self, node: ast.expr, name: str, first: Any, second: Any) -> Any:
        """random(first, second) or normal(first, second)."""
        raise UserError(
            f"{name}(…) is drawn for each site or bond, so it belongs in a coupling of "
            "`hamiltonian`, or in `where`. So does a parameter that draws a number."
        )

    def _named(self, name: str) -> Any:
        if name not in self._names:
            known = [other for other, value in self._names.items() if type(value) is not complex]
            raise UserError(unknown("parameter", name, known))
        return self._names[name]

    def _holds(self, node: ast.expr) -> Any:
        match node:
            case ast.BoolOp(op, values):
                join = np.logical_and if isinstance(op, ast.And) else np.logical_or
                return reduce(join, map(self._holds, values))
            case ast.UnaryOp(_, operand):
                return np.logical_not(self._holds(operand))
            case ast.Compare(left, relations, others):
                sides = [self.value(side) for side in (left, *others)]
                return reduce(np.logical_and, map(_compared, relations, sides, sides[1:]))
        raise SyntaxError


def _compared(relation: ast.cmpop, left: Any, right: Any) -> Any:
    """Numbers that differ by rounding are equal, so that a site on a boundary is on it."""
    if type(relation) not in _RELATIONS or np.iscomplexobj(left) or np.iscomplexobj(right):
        raise SyntaxError
    if np.isnan(left).any() or np.isnan(right).any():
        raise ValueError
    is_equal = np.isclose(left, right, rtol=_SAME_NUMBER, atol=_SAME_NUMBER)
    return _RELATIONS[type(relation)](np.where(is_equal, right, left), right)


@contextmanager
def explaining(value: object) -> Iterator[None]:
    """Turn what can go wrong with a formula into an error for its author."""
    try:
        yield
    except (SyntaxError, RecursionError, MemoryError, TypeError):
        raise UserError(f"cannot read {value!r} as a number. {_ALLOWED}") from None
    except (ArithmeticError, ValueError):
        raise UserError(
            f"{value!r} has no finite real value. Correct it or its parameters."
        ) from None


def _value(value: object, names: Mapping[str, complex]) -> complex:
    with explaining(value):
        result = Calculator(names).value(syntax_tree(value, names))
        if not cmath.isfinite(result):
            raise ArithmeticError
    return result.item() if isinstance(result, np.generic) else result


def _parsed(text: str, names: Mapping[str, complex]) -> ast.expr:
    """Python's syntax, with ^ for powers and with products written side by side, as in 2J."""
    text = re.sub(r"\b(?:np|numpy|math)\.", "", text.strip().replace("\N{MINUS SIGN}", "-"))
    if re.fullmatch(r"[-+]?(?:0[xob]\w+|[\d_.]*\d_\d[\d_.]*)", text):
        return ast.parse(text, mode="eval").body
    words: list[str] = []
    before = ["", ""]
    for token in _TOKEN.findall(text):
        name = unicodedata.normalize("NFKC", token) if token.isidentifier() else ""
        ends_factor = before[-1] in (*names, ")") or re.match(r"\.?\d", before[-1])
        calls = token == "(" and before[-1] in _FUNCTIONS
        joins = token in ("and", "or") and token not in names
        if ends_factor and not calls and not joins and (name or token == "("):
            if name == "j" and name not in names:
                raise SyntaxError
            if _after_division(before):
                raise UserError(f"{text!r} is ambiguous. Add brackets, as in 1/(2*J) or (1/2)*J.")
            words.append("*")
        if keyword.iskeyword(token) and token in names:
            words.append(_KEYWORD + token)
        else:
            words.append(re.sub(r"^0+(?=\d)", "", token).replace("^", "**"))
        before.append(name or token)
    return ast.parse(" ".join(words), mode="eval").body


def _after_division(tokens: list[str]) -> bool:
    """Whether the factor that has just ended is a divisor or an exponent."""
    depth = 0
    for place in range(len(tokens) - 1, 0, -1):
        depth += {")": 1, "(": -1}.get(tokens[place], 0)
        if depth == 0 and tokens[place - 1] not in _FUNCTIONS:
            before = place - 2 if tokens[place - 1] in ("-", "+") else place - 1
            return tokens[before] in ("/", "^", "**")
    return False
