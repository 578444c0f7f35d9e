"""The symmetry sectors of a finite system, and which of them the observable connects."""

import itertools
import math
from dataclasses import dataclass

from lanczos_pascal.model import Observable, Site
from lanczos_pascal.typicality.algebra import Paulis, equal, is_real, permuted
from lanczos_pascal.typicality.system import System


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
        return -(-(1 << system.spins) // math.prod(block.period for block in self.source))

    def is_real(self, system: System) -> bool:
        """Whether H is a real matrix in both sectors."""
        blocks = (*self.source, *self.target)
        return has_real_hamiltonian(system) and all(2 * b.number % b.period == 0 for b in blocks)


WHOLE_SPACE = Transition((), (), 1)


def has_real_hamiltonian(system: System) -> bool:
    """Whether H is real in the Z basis."""
    return is_real(system.hamiltonian)


def transitions(system: System, observable: Observable) -> list[Transition]:
    """All that the trace needs, starting with k = 0 and even parity."""
    if system.model.impurity or observable.local:
        return [WHOLE_SPACE]
    wave, q, cells = system.wave(observable), system.momentum(observable), system.cells
    # Σ exp(iqk) o_k is Hermitian if 2q = 0. Conjugation turns k round, and the adjoint q.
    hermitian = all(2 * qi % size == 0 for qi, size in zip(q, cells, strict=True))
    ys = {(x & z).bit_count() % 2 for x, z in wave}
    reversible = has_real_hamiltonian(system) and len(ys) == 1
    steps = [_translation(system, axis) for axis in (0, 1)]
    mirrors = [_mirror(system, axis, wave) for axis in (0, 1)]

    result = []
    for k in itertools.product(range(cells[0]), range(cells[1])):
        twins = [k, (k[0] + q[0], k[1] + q[1])] if hermitian else [k]
        twins += [(-a - q[0], -b - q[1]) for a, b in twins] if reversible else []
        distinct = {(a % cells[0], b % cells[1]) for a, b in twins}
        if k != min(distinct):
            continue
        choices = []
        for axis, letter in enumerate("xy"):
            size, numbers = cells[axis], (k[axis], (k[axis] + q[axis]) % cells[axis])
            if size > 1:
                choices.append([[Block("k" + letter, steps[axis], size, n) for n in numbers]])
            if (mirror := mirrors[axis]) and all(2 * n % size == 0 for n in numbers):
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
    for cx, cy in itertools.product(*map(range, system.model.period)):
        targets = system.permutation(lambda s: Site(cx - s.x, cy - s.y))  # noqa: B023
        if equal(permuted(system.hamiltonian, targets), system.hamiltonian):
            return targets
    return None


def _translation(system: System, axis: int) -> tuple[int, ...]:
    """One cell backwards, so that the observable raises k by q."""
    dx, dy = (-period * (i == axis) for i, period in enumerate(system.model.period))
    return system.permutation(lambda site: site.shifted(dx, dy))


def _mirror(system: System, axis: int, wave: Paulis) -> tuple[tuple[int, ...], bool] | None:
    """A reflection that keeps H, and whether the observable is odd under it."""
    for centre in range(system.model.period[axis] * (system.cells[axis] > 2)):
        targets = system.permutation(
            lambda s: Site(s.x, centre - 1 - s.y) if axis else Site(centre - 1 - s.x, s.y),  # noqa: B023
        )
        if equal(permuted(system.hamiltonian, targets), system.hamiltonian):
            for odd in (False, True):
                if equal(permuted(wave, targets), wave, -1 if odd else 1):
                    return targets, odd
    return None
