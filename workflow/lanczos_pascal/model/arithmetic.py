"""Arithmetic on parameters, read from the syntax tree and never executed."""

import ast
import cmath
import keyword
import math
import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

from lanczos_pascal.model.imaginary import refuse_sites
from lanczos_pascal.runtime.errors import UserError, unknown

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: lambda a, b: a**b if complex in (type(a), type(b)) else math.pow(a, b),
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {"abs": abs} | {
    name: getattr(math, name)
    for name in "sqrt sin cos tan exp log sinh cosh tanh asin acos atan".split()  # noqa: SIM905
}
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|π|[^\W\d]\w*|\*\*|\S")
_KEYWORD = "_keyword_"
LONGEST = 500
_ALLOWED = "Use real numbers such as 1.05, parameters, pi, + - * / ^ and functions like sqrt."


def evaluate(value: object, parameters: Mapping[str, float]) -> float:
    """The real number that `value` stands for.

    >>> evaluate("Bx/2 + cos(pi)", {"Bx": 3.0})
    0.5
    """
    return _value(value, {"pi": math.pi, "π": math.pi, **parameters}).real


def evaluate_complex(value: object, parameters: Mapping[str, float]) -> complex:
    """A coupling, in which i and j are the imaginary unit unless they are parameters.

    >>> evaluate_complex("2i * J", {"J": 3.0})
    6j
    """
    return complex(_value(value, {"pi": math.pi, "π": math.pi, "i": 1j, "j": 1j, **parameters}))


def names_in(value: object) -> set[str]:
    """The words of a formula.

    >>> sorted(names_in("2J * cos(1e3x_i)"))
    ['J', 'cos', 'x_i']
    """
    words = (token for token in _TOKEN.findall(str(value)) if token.isidentifier())
    return {unicodedata.normalize("NFKC", word) for word in words}


def numbers_in(value: object) -> list[float]:
    """The numbers that are typed in a formula."""
    return [float(token) for token in _TOKEN.findall(str(value)) if re.match(r"\.?\d", token)]


def _value(value: object, names: Mapping[str, complex]) -> complex:
    def visit(node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                return float(number)
            case ast.Name(name):
                if (name := name.removeprefix(_KEYWORD)) not in names:
                    known = [other for other in names if not isinstance(names[other], complex)]
                    raise UserError(unknown("parameter", name, known))
                return names[name]
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](visit(left), visit(right))
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](visit(operand))
            case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
                inner, real = visit(argument), _FUNCTIONS[name]
                return (getattr(cmath, name, real) if isinstance(inner, complex) else real)(inner)
        raise SyntaxError

    if value is None:
        raise UserError(f"the value is missing. {_ALLOWED}")
    if not isinstance(value, str | int | float) or len(str(value)) > LONGEST:
        raise UserError(
            f"expected a number, or a formula of at most {LONGEST} characters. {_ALLOWED}"
        )
    try:
        if isinstance(value, float):
            result = value
        else:
            tree = _parsed(str(value), names)
            refuse_sites(tree, names, str(value))
            result = visit(tree)
    except (SyntaxError, RecursionError, MemoryError):
        raise UserError(f"cannot read {value!r} as a number. {_ALLOWED}") from None
    except (ArithmeticError, ValueError):
        result = math.nan
    if not cmath.isfinite(result):
        raise UserError(f"{value!r} has no finite real value. Correct it or its parameters.")
    return result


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
        if ends_factor and not calls and (name or token == "("):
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
        depth += (tokens[place] == ")") - (tokens[place] == "(")
        if depth == 0 and tokens[place - 1] not in _FUNCTIONS:
            signed = tokens[place - 1] in ("-", "+")
            return tokens[place - 1 - signed] in ("/", "^", "**")
    return False
