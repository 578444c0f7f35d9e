"""A model on a ring or a torus."""

import cmath
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Callable

from lanczos_pascal.model import Model, Observable, PauliString, PauliSum, Site
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.typicality.algebra import Paulis, commutator, norm

MOST_SPINS = 40


class System:
    """Spin 0 is the highest bit of a basis state, as in QuSpin and in a Kronecker product.

    The size of a chain counts its extra spins. That of a square lattice, such as 5x5, does not.
    Energies are in units of `unit`, the largest coupling, so single precision has range to spare.
    """

    def __init__(self, model: Model, size: int | str) -> None:
        self.model, self.shape = model, _shape(model, str(size))
        self.size = "x".join(map(str, self.shape)) if model.lattice == "square" else str(int(size))
        self.spins = math.prod(self.shape) + len(model.extra_spins)
        if self.spins > MOST_SPINS:
            raise UserError(
                f"size {size} has 2^{self.spins} states, which do not fit in memory. "
                "Choose a smaller size; 28 spins need about 9 GB."
            )
        self.cells = (self.shape[0] // model.period[0], self.shape[1] // model.period[1])
        self.unit = max(map(abs, [*model.hamiltonian.values(), *model.impurity.values()]))
        terms = self._summed(model.hamiltonian, (0, 0))
        for string, value in model.impurity.items():
            key = self._masks(string, 0, 0)
            terms[key] = terms.get(key, 0) + value
        self.hamiltonian: Paulis = {key: value / self.unit for key, value in terms.items()}

    def bit(self, site: Site) -> int:
        """The bit of a site, with periodic boundaries."""
        if site.name:
            return len(self.model.extra_spins) - 1 - self.model.extra_spins.index(site.name)
        return self.spins - 1 - site.y % self.shape[1] * self.shape[0] - site.x % self.shape[0]

    def sites(self) -> list[Site]:
        """The lattice sites, without the extra spins."""
        return [Site(x, y) for y in range(self.shape[1]) for x in range(self.shape[0])]

    def permutation(self, move: Callable[[Site], Site]) -> tuple[int, ...]:
        """Where each bit goes when the lattice sites move. Extra spins stay."""
        targets = {self.bit(site): self.bit(move(site)) for site in self.sites()}
        return tuple(targets.get(bit, bit) for bit in range(self.spins))

    def momentum(self, observable: Observable) -> tuple[int, int]:
        """The observable's q in units of 2π/L."""
        turns = [q * size / (2 * math.pi) for q, size in zip(observable.q, self.shape, strict=True)]
        for q, size, turn in zip(observable.q, self.shape, turns, strict=True):
            if abs(turn - round(turn)) > 1e-9:
                raise UserError(
                    f"q = {q:.6g} does not fit a ring of {size} sites: q·L must be a multiple of "
                    f"2π. Change the size, or take q = 2*pi*{round(turn) or 1}/{size}."
                )
        return round(turns[0]) % self.cells[0], round(turns[1]) % self.cells[1]

    def wave(self, observable: Observable) -> Paulis:
        """Σ_k exp(iq·k) (terms shifted to k), normalised. Its real part is the observable."""
        if observable.local:
            terms: Paulis = defaultdict(complex)
            for string, value in observable.terms.items():
                terms[self._masks(string, 0, 0)] += value
        else:
            terms = self._summed(observable.terms, self.momentum(observable))
        size = norm(terms)
        if size <= 1e-12 * max(map(abs, observable.terms.values())):
            raise UserError(f"the observable cancels at size {self.size}. Check its signs and q.")
        return {key: value / size for key, value in terms.items() if abs(value) > 1e-14 * size}

    def observable(self, observable: Observable) -> Paulis:
        """Σ_k cos(q·k) (terms shifted to k)."""
        return {key: c.real for key, c in self.wave(observable).items() if abs(c.real) > 1e-14}

    def first_coefficient(self, observable: Observable) -> float:
        """b_1 = ‖[H, O]‖ / ‖O‖ at this size, in units of `unit`."""
        return norm(commutator(self.hamiltonian, self.wave(observable)))

    def _summed(self, terms: PauliSum, momentum: tuple[int, int]) -> Paulis:
        total: Paulis = defaultdict(complex)
        for i, j in itertools.product(range(self.cells[0]), range(self.cells[1])):
            turn = momentum[0] * i / self.cells[0] + momentum[1] * j / self.cells[1]
            phase = cmath.exp(2j * math.pi * turn) if 2 * turn % 1 else (-1) ** round(2 * turn)
            for string, value in terms.items():
                shift = i * self.model.period[0], j * self.model.period[1]
                total[self._masks(string, *shift)] += phase * value
        return dict(total)

    def _masks(self, string: PauliString, dx: int, dy: int) -> tuple[int, int]:
        letters = {self.bit(site.shifted(dx, dy)): letter for site, letter in string}
        if len(letters) < len(string):
            raise UserError(f"at size {self.size} a term wraps onto itself. Choose a larger size.")
        x, z = (sum(1 << bit for bit, a in letters.items() if a != other) for other in "ZX")
        return x, z


def _shape(model: Model, size: str) -> tuple[int, int]:
    chain = model.lattice == "chain"
    match = re.fullmatch(r"(\d{1,9})" if chain else r"(\d{1,9})[xX×](\d{1,9})", size.strip())
    if not match:
        raise UserError(
            f"cannot read the size {size!r}. For a {model.lattice} lattice, write it like "
            f"{'20' if chain else '5x5'}."
        )
    shape = (int(match[1]) - len(model.extra_spins), 1) if chain else (int(match[1]), int(match[2]))
    if min(shape) < 1:
        raise UserError(f"size {size} leaves no lattice sites. Choose a larger size.")
    if any(length % period for length, period in zip(shape, model.period, strict=True)):
        raise UserError(
            f"size {size} is not a whole number of unit cells. "
            f"Make the lattice a multiple of the period {model.source.get('period')}."
        )
    return shape
