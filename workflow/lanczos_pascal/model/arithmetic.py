"""Arithmetic on parameters, read from the syntax tree and never executed."""

import ast
import math
import operator
from collections.abc import Callable, Mapping

from lanczos_pascal.errors import UserError, unknown

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = {"sqrt": math.sqrt, "sin": math.sin, "cos": math.cos, "exp": math.exp}
LONGEST = 500
_ALLOWED = "Use real numbers such as 1.05, parameters, pi, + - * / ** and sqrt, sin, cos, exp."


def evaluate(value: object, parameters: Mapping[str, float]) -> float:
    """The real number that `value` stands for.

    >>> evaluate("Bx/2 + cos(pi)", {"Bx": 3.0})
    0.5
    """
    names = {"pi": math.pi, **parameters}

    def visit(node: ast.expr) -> float:
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                return float(number)
            case ast.Name(name):
                if name not in names:
                    raise UserError(unknown("parameter", name, names))
                return names[name]
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](visit(left), visit(right))
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](visit(operand))
            case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
                return _FUNCTIONS[name](visit(argument))
        raise SyntaxError

    if value is None:
        raise UserError(f"the value is missing. {_ALLOWED}")
    if not isinstance(value, str | int | float) or len(str(value)) > LONGEST:
        raise UserError(
            f"expected a number, or a formula of at most {LONGEST} characters. {_ALLOWED}"
        )
    try:
        text = str(value).strip().replace("\N{MINUS SIGN}", "-")
        result = value if isinstance(value, float) else visit(ast.parse(text, mode="eval").body)
    except (SyntaxError, RecursionError, MemoryError):
        raise UserError(f"cannot read {value!r} as a number. {_ALLOWED}") from None
    except (ArithmeticError, ValueError):
        result = math.nan
    if not math.isfinite(result):
        raise UserError(f"{value!r} has no finite real value. Correct it or its parameters.")
    return result
