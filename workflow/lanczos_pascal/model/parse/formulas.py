"""A formula of positions and random numbers, evaluated at many places at once."""

import ast
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np
from scipy.special import ndtri

from lanczos_pascal.model.parse.arithmetic import (
    CONSTANTS,
    DRAWS,
    DRAWS_AT_EACH_PLACE,
    IMAGINARY_UNITS,
    Calculator,
    explaining,
    is_condition,
    names_in,
    syntax_tree,
)
from lanczos_pascal.runtime.errors import UserError

Uniforms = Callable[[int], np.ndarray]
"""For the n-th `random` or `normal` of a formula, a number between 0 and 1 at each place.

The draws of the parameters have the n = -1, -2, ….
"""
_POSITIONS = {f"{axis}_{site}" for axis in "xyz" for site in "ij"}


class Formula:
    """`variables` are the names that take another value at each place."""

    def __init__(
        self, written: object, parameters: Mapping[str, float], variables: Collection[str]
    ) -> None:
        self.text = str(written)
        self.variables = sorted(variables)
        self.parameters = {
            name: parameters[name] for name in parameters if name in names_in(written)
        }
        self._constants = {**CONSTANTS, **IMAGINARY_UNITS, **parameters}
        with explaining(written):
            self._tree = syntax_tree(written, self._constants | dict.fromkeys(variables, 1.0))

    @property
    def is_random(self) -> bool:
        return bool(_draws(self._tree))

    @property
    def has_position(self) -> bool:
        """Whether it depends on where a site lies, and not just on a bond."""
        return self._has_position(self._tree)

    @property
    def is_condition(self) -> bool:
        return is_condition(self._tree)

    @property
    def draws_a_phase(self) -> bool:
        """Whether one argument of a function holds both a position and a random number."""
        calls = [node for node in ast.walk(self._tree) if isinstance(node, ast.Call)]
        functions = [call for call in calls if call not in _draws(self._tree)]
        return any(
            _draws(call, DRAWS_AT_EACH_PLACE) and self._has_position(call) for call in functions
        )

    @property
    def compared_sides(self) -> list["Formula"]:
        """The sides of its comparisons that depend on a position."""
        sides = [side for part in self._comparisons for side in (part.left, *part.comparators)]
        formulas = []
        for side in filter(self._has_position, sides):
            formulas.append(copy(self))
            formulas[-1]._tree = side
        return formulas

    @property
    def compares_draws(self) -> bool:
        """Whether it can single out rare places, as a dilution does."""
        return any(map(_draws, self._comparisons))

    @property
    def physics(self) -> list[Any]:
        """All that its values depend on, as plain data."""
        return ["".join(self.text.split()), sorted(self.parameters.items())]

    def at(self, values: Mapping[str, np.ndarray], uniforms: Uniforms | None = None) -> np.ndarray:
        """The formula for these values of its variables."""
        with explaining(self.text):
            result = self._unchecked(values, uniforms)
        if not np.isfinite(result).all():
            raise UserError(
                f"{self.text!r} has no finite real value{self._first_fault(result, values)}. "
                "Correct it, or leave such sites out with `where`."
            )
        return result

    def check_names(self) -> None:
        """Refuse unknown names and functions, whatever the values."""
        nowhere = np.zeros(0)
        with explaining(self.text), suppress(ValueError):
            self._unchecked(dict.fromkeys(self.variables, nowhere), lambda _: nowhere)

    @property
    def _comparisons(self) -> list[ast.Compare]:
        return [node for node in ast.walk(self._tree) if isinstance(node, ast.Compare)]

    def _has_position(self, tree: ast.AST) -> bool:
        positions = _POSITIONS.intersection(self.variables)
        return any(isinstance(node, ast.Name) and node.id in positions for node in ast.walk(tree))

    def _unchecked(self, values: Mapping[str, np.ndarray], uniforms: Uniforms | None) -> np.ndarray:
        names = self._constants | {name: values[name] for name in self.variables}
        with np.errstate(all="ignore"):
            result = _ArrayCalculator(names, _draws(self._tree), uniforms).value(self._tree)
        return np.atleast_1d(result)

    def _first_fault(self, result: np.ndarray, values: Mapping[str, np.ndarray]) -> str:
        place = np.argmin(np.isfinite(result))
        lengths = [f"{name} = {values[name].take(place, mode='clip'):g}" for name in self.variables]
        return f" at {', '.join(lengths)}" if lengths else ""


class _ArrayCalculator(Calculator):
    def __init__(
        self, names: Mapping[str, Any], draws: list[ast.AST], uniforms: Uniforms | None
    ) -> None:
        super().__init__(names)
        self._draws, self._uniforms = draws, uniforms

    def power(self, base: Any, exponent: Any) -> Any:
        return np.power(base, exponent)

    def function(self, name: str, argument: Any) -> Any:
        return getattr(np, name)(argument)

    def drawn(self, node: ast.expr, name: str, first: Any, second: Any) -> Any:
        assert self._uniforms is not None
        kind, _, shared = name.partition("_")
        uniform = self._uniforms(-int(shared) if shared else self._draws.index(node))
        if kind == "normal":
            return first + second * ndtri(uniform)
        return first + (second - first) * uniform


def _draws(tree: ast.AST, names: Collection[str] = DRAWS) -> list[ast.AST]:
    """The calls of `random` and `normal`, from left to right."""
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    draws = [call for call in calls if isinstance(call.func, ast.Name) and call.func.id in names]
    return [*sorted(draws, key=lambda call: call.col_offset)]
