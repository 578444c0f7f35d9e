"""Telling the imaginary unit from a site: in a coupling, i and j can only be the first."""

import ast
import math
from collections.abc import Mapping

from lanczos_pascal.runtime.errors import UserError

UNITS = ("i", "j")
_ROUNDED_E = 0.02
SITE_REMEDY = (
    "In a coupling, i and j are √-1. For the position of a site, write x_i or x_j in a group with "
    "`over`, and set `period`; for the length of a bond, write r."
)


def refuse_sites(tree: ast.expr, names: Mapping[str, complex], text: str) -> None:
    """Refuse a formula whose i or j stands where nobody writes the imaginary unit.

    That is: both letters at once, a power, a product with itself, or any function but exp.
    """

    def units_in(node: ast.AST) -> set[str]:
        found = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
        return {name for name in found & {*UNITS} if isinstance(names.get(name), complex)}

    def is_bare(node: ast.AST) -> bool:
        """Whether it holds a unit outside of every exponential."""
        if isinstance(node, ast.Call) or _is_power_of_e(node, names):
            return False
        if isinstance(node, ast.Name):
            return bool(units_in(node))
        return any(map(is_bare, ast.iter_child_nodes(node)))

    def is_misplaced(node: ast.AST) -> bool:
        match node:
            case ast.Call(ast.Name(name), [argument]) if name != "exp":
                return is_bare(argument)
            case ast.BinOp(base, ast.Pow(), exponent) if not _is_power_of_e(node, names):
                return is_bare(base) or is_bare(exponent)
            case ast.BinOp(left, ast.Mult(), right):
                return _has_factor(left, units_in(left)) and _has_factor(right, units_in(right))
        return False

    if len(units_in(tree)) > 1 or any(map(is_misplaced, ast.walk(tree))):
        letters = " and ".join(sorted(units_in(tree)))
        raise UserError(f"{text!r} seems to use {letters} for a site. {SITE_REMEDY}")


def _has_factor(node: ast.AST, units: set[str]) -> bool:
    """Whether a product has one of the units as a factor."""
    match node:
        case ast.Name(name):
            return name in units
        case ast.UnaryOp(_, operand):
            return _has_factor(operand, units)
        case ast.BinOp(left, ast.Mult() | ast.Div(), right):
            return _has_factor(left, units) or _has_factor(right, units)
    return False


def _is_power_of_e(node: ast.AST, names: Mapping[str, complex]) -> bool:
    match node:
        case ast.BinOp(ast.Name(name), ast.Pow()):
            return abs(names.get(name, 0) - math.e) < _ROUNDED_E
        case ast.BinOp(ast.Constant(float() as base), ast.Pow()):
            return abs(base - math.e) < _ROUNDED_E
    return False
