"""Sites, Pauli strings and their text form."""

import cmath
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from lanczos_pascal.runtime.errors import UserError, unknown


class Site(NamedTuple):
    """A lattice site (y = 0 on the chain) or, if it has a name, an extra spin."""

    x: int = 0
    y: int = 0
    name: str = ""

    def shifted(self, dx: int, dy: int) -> "Site":
        """The site translated by (dx, dy). Extra spins stay where they are."""
        return self if self.name else Site(self.x + dx, self.y + dy)


PauliString = tuple[tuple[Site, str], ...]
"""(site, letter) pairs, sorted by site."""
PauliSum = dict[PauliString, float]
Terms = Mapping[PauliString, complex]

TOLERANCE = 1e-14
"""Couplings this close, relative to their size, differ by rounding and count as equal."""

_FACTOR = re.compile(
    r"""\s*(?P<letter>[XYZxyz])
    (?: (?P<index>-?\d{1,9})(?!\d)
      | \(\s*(?P<x>-?\d{1,9})\s*,\s*(?P<y>-?\d{1,9})\s*\)
      | \(\s*(?P<name>[^\W\d]\w*)\s*\) )\s*""",
    re.VERBOSE,
)


def parse_string(text: str, lattice: str, extra_spins: Collection[str] = ()) -> PauliString:
    """Read a product of Pauli matrices.

    >>> [(site.x, letter) for site, letter in parse_string("Z1 X0", "chain")]
    [(0, 'X'), (1, 'Z')]
    """
    example = "Z0 Z1" if lattice == "chain" else "Z(0,0) Z(1,0)"
    factors: dict[Site, str] = {}
    position = 0
    while position < len(text) or not factors:
        match = _FACTOR.match(text, position)
        if match and match["name"]:
            if match["name"] not in extra_spins:
                raise UserError(unknown("entry of extra_spins", match["name"], extra_spins))
            site = Site(name=match["name"])
        elif match and match["index"] and lattice == "chain":
            site = Site(int(match["index"]))
        elif match and match["x"] and lattice == "square":
            site = Site(int(match["x"]), int(match["y"]))
        else:
            raise UserError(
                f"cannot read the term {text!r}. On a {lattice} lattice, write X, Y or Z and "
                f"a site for each factor, as in {example!r}."
            )
        if site in factors:
            raise UserError(f"{text!r} has two factors on one site. Multiply them out.")
        factors[site] = match["letter"].upper()
        position = match.end()
    return tuple(sorted(factors.items()))


def moved(string: PauliString, move: Callable[[Site], Site]) -> PauliString:
    """The string with every site replaced by its image."""
    return tuple(sorted((move(site), letter) for site, letter in string))


def fold(terms: Terms, period: tuple[int, int], q: tuple[float, float] = (0, 0)) -> Terms:
    """Write Σ_k exp(iq·k) (terms shifted to k) with every string starting in the first cell."""
    parts: dict[PauliString, list[complex]] = {}
    for string, value in terms.items():
        first = string[0][0]
        dx, dy = first.x % period[0] - first.x, first.y % period[1] - first.y
        shifted = tuple((site.shifted(dx, dy), letter) for site, letter in string)
        parts.setdefault(shifted, []).append(value * cmath.exp(1j * (q[0] * dx + q[1] * dy)))
    return {
        string: sum(values)
        for string, values in parts.items()
        if abs(sum(values)) > TOLERANCE * max(map(abs, values))
    }


def collect(terms: Iterable[tuple[PauliString, float]]) -> PauliSum:
    """Add up equal strings and drop those that cancel."""
    total: PauliSum = {}
    for string, coefficient in terms:
        total[string] = total.get(string, 0.0) + coefficient
    return {string: value for string, value in sorted(total.items()) if value != 0}
