"""The symmetry sectors of a finite system, and which of them the observable connects."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from lanczos_pascal.model import Observable
from lanczos_pascal.model.algebra.masks import Paulis, equal, is_own_inverse, is_real, permuted
from lanczos_pascal.model.lattice.space_group import mirror_matrix, space_group
from lanczos_pascal.typicality.systems.periodic import System


@dataclass(frozen=True)
class Block:
    """A permutation of the bits with eigenvalue exp(2πi · number / period)."""

    name: str
    targets: tuple[int, ...]
    period: int
    number: int


Sector = tuple[Block, ...]


@dataclass(frozen=True)
class Transition:
    """The observable takes `source` to `target`. `copies` transitions have this same trace."""

    source: Sector
    target: Sector
    copies: int

    @property
    def label(self) -> str:
        """The quantum numbers of the source."""
        return " ".join(f"{block.name}={block.number}" for block in self.source) or "whole space"

    def dimension(self, system: System) -> int:
        """About how many states a sector has."""
        return -(-system.dimension // math.prod(block.period for block in self.source))

    def is_real(self, system: System) -> bool:
        """Whether H is a real matrix in both sectors."""
        blocks = (*self.source, *self.target)
        return has_real_hamiltonian(system) and all(2 * b.number % b.period == 0 for b in blocks)


WHOLE_SPACE = Transition((), (), 1)
_KNOWN: WeakKeyDictionary[System, dict[object, list[Transition]]] = WeakKeyDictionary()
"""Every sector of a run asks for the list of all."""


def has_real_hamiltonian(system: System) -> bool:
    """Whether H is real in the Z basis."""
    return is_real(system.hamiltonian)


def transitions(
    system: System, observable: Observable, is_thermal: bool = False
) -> list[Transition]:
    """All that the trace needs, starting with k = 0 and even parity.

    At infinite temperature, a transition stands for its reverse too.
    """
    wave = system.total(observable)
    key = observable.q, observable.local, observable.has_real_terms, frozenset(wave.items())
    known = _KNOWN.setdefault(system, {})
    if (key, is_thermal) not in known:
        known[key, is_thermal] = _transitions(system, observable, is_thermal)
    return known[key, is_thermal]


def _transitions(system: System, observable: Observable, is_thermal: bool) -> list[Transition]:
    if system.model.impurity or observable.local:
        return [WHOLE_SPACE]
    wave = system.wave(observable)
    q = system.momentum(observable)
    cells = system.cells
    # Σ exp(iqk) o_k is Hermitian if 2q = 0. Conjugation turns k round, and the adjoint q.
    hermitian = system.is_standing(observable) and observable.has_real_terms
    ys = {(x & z).bit_count() % 2 for x, z in wave}
    reversible = has_real_hamiltonian(system) and len(ys) == 1
    steps = [_translation(system, axis) for axis in range(3)]
    mirrors = _mirrors(system, wave)

    result = []
    for k in itertools.product(*map(range, cells)):
        equivalent = [np.array(k), np.add(k, q)] if hermitian else [np.array(k)]
        equivalent += [-momentum - q for momentum in equivalent] if reversible else []
        distinct = {tuple(momentum % cells) for momentum in equivalent}
        distinct = {k} if is_thermal else distinct
        if k != min(distinct):
            continue
        choices = []
        for axis, letter in enumerate("xyz"):
            size = cells[axis]
            numbers = (k[axis], (k[axis] + q[axis]) % cells[axis])
            if size > 1:
                choices.append([[Block("k" + letter, steps[axis], size, n) for n in numbers]])
            if (mirror := mirrors.get(axis)) and all(2 * n % size == 0 for n in numbers):
                targets, odd = mirror
                choices.append(
                    [[Block("p" + letter, targets, 2, n) for n in (p, p ^ odd)] for p in (0, 1)]
                )
        for pairs in itertools.product(*choices):
            source, target = (tuple(pair[i] for pair in pairs) for i in (0, 1))
            result.append(Transition(source, target, len(distinct)))
    return result


def hamiltonian_mirror(system: System) -> tuple[int, ...] | None:
    """A symmetry of H that turns every momentum round."""
    return next(_reflections(system, range(system.lattice.dimension), first=0), None)


def _translation(system: System, axis: int) -> tuple[int, ...]:
    """One cell backwards, so that the observable raises k by q."""
    shift = [-period if i == axis else 0 for i, period in enumerate(system.lattice.period)]
    return system.permutation(lambda site: site.shifted(*shift))


def _mirrors(system: System, wave: Paulis) -> dict[int, tuple[tuple[int, ...], bool]]:
    """By axis, reflections that keep H and commute, each with whether the observable is odd."""
    found: dict[int, tuple[tuple[int, ...], bool]] = {}
    for axis in (axis for axis, cells in enumerate(system.cells) if cells > 2):
        for targets in _reflections(system, [axis], first=-1):
            image = permuted(wave, targets)
            own = np.array(targets)
            odd = not equal(image, wave)
            commutes = all((own[[*t]] == np.take(t, own)).all() for t, _ in found.values())
            if commutes and equal(image, wave, -1 if odd else 1):
                found[axis] = targets, odd
                break
    return found


def _reflections(system: System, axes: Sequence[int], first: int) -> Iterator[tuple[int, ...]]:
    """Maps that turn these axes round, keep H, and are their own inverse.

    Their order fixes which sector a number stands for: the origin goes to `first`, `first` + 1, ….
    """
    lattice = system.lattice
    matrix = mirror_matrix(system.lattice, axes)
    maps = []
    for g in space_group(lattice):
        if g.matrix == matrix:
            steps = zip(g.images[0][:3], lattice.period, strict=True)
            maps.append(g.shifted([-period if x - first >= period else 0 for x, period in steps]))
    for g in sorted(maps, key=lambda g: g.images[0]):
        across = g.shifted(
            [0 if i in axes else -c for i, c in enumerate(lattice.corner(g.images[0]))]
        )
        targets = system.permutation(across)
        if is_own_inverse(targets) and equal(
            permuted(system.hamiltonian, targets), system.hamiltonian
        ):
            yield targets
