"""Sites, Pauli strings and their text form."""

import re
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from lanczos_pascal.errors import UserError, unknown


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

_FACTOR = re.compile(
    r"""\s*(?P<letter>[XYZ])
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
        factors[site] = match["letter"]
        position = match.end()
    return tuple(sorted(factors.items()))


def moved(string: PauliString, move: Callable[[Site], Site]) -> PauliString:
    """The string with every site replaced by its image."""
    return tuple(sorted((move(site), letter) for site, letter in string))


def collect(terms: Iterable[tuple[PauliString, float]]) -> PauliSum:
    """Add up equal strings and drop those that cancel."""
    total: PauliSum = {}
    for string, coefficient in terms:
        total[string] = total.get(string, 0.0) + coefficient
    return {string: value for string, value in sorted(total.items()) if value != 0}
