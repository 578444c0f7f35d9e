"""A sequence in the toggling frame, which follows its pulses by rotations of a cube.

Those turn the terms and the observable, and cost no strings. What a pulse has more than such a
rotation is a piece of its own, which takes no time.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from lanczos_pascal.model import PauliSum, Site
from lanczos_pascal.model.algebra.local_space import number_of, space_of
from lanczos_pascal.model.algebra.pauli import Terms, is_pauli, size_of
from lanczos_pascal.model.algebra.rotations import turned_terms
from lanczos_pascal.model.description import BaseModel
from lanczos_pascal.model.drive import SAME_TIME, Drive, Evolution, Pulse, Sum, combined, in_cell
from lanczos_pascal.model.lattice.geometry import padded
from lanczos_pascal.model.symmetry import ROTATIONS
from lanczos_pascal.runtime.errors import UserError

_CUBE = np.array([rotation.matrix for rotation in ROTATIONS])
_ROUNDING = 1e-9
_MOST_STRETCHES = 100_000
_LAST_SHARE = 1e-6
"""The run goes on for this share of its time, so that it passes a pulse at its end."""
_MOST_FRAMES = 48
"""With more, the pulses are followed only by half turns."""
_LARGEST_REST = math.radians(25)
"""So are pulses that lie farther from any rotation of the cube. More frames would not pay."""

Frame = tuple[int, ...]
"""For each group of sites, the number of its rotation."""


class Stretch(NamedTuple):
    """Under factor · pieces[piece], seen from frames[frame]. A pulse has no duration."""

    piece: int | None
    factor: float
    duration: float
    frame: int


class Toggled:
    """`stretches` repeat. Each frame has its `observables`, and the `jumps` of each entry as a sum.

    The jumps have the factor √(rate/2), so that a string decays at the rate Σ |A|² of their links.
    """

    def __init__(self, model: BaseModel, drive: Drive, own: Sum, observable: Terms) -> None:
        self._model, self._drive, self._own = model, drive, own
        _check_jumps(drive)
        self._pulses = [step for step in drive.steps if isinstance(step, Pulse)]
        self._groups = sorted({self._group_of(site) for own in self._pulses for site in own.sites})
        may_turn = model.spaces.are_spins_half or not drive.jumps
        is_near = all(map(_is_near_cube, self._pulses))
        if not (may_turn and is_near and self._unroll(_CUBE, _MOST_FRAMES)):
            self._unroll(_half_turns(), math.inf)
        self.observables = [turned_terms(observable, self._seen_from(own)) for own in self._frames]
        self.jumps = [self._jumps_in(own) for own in self._frames]

    def until(self, t_max: float) -> list[Stretch]:
        """The stretches up to a time. The last one is cut short."""
        period, found, time = sum(own.duration for own in self.stretches), [], 0.0
        if t_max / period * len(self.stretches) > _MOST_STRETCHES:
            raise UserError(
                f"up to t = {t_max:g}, the sequence has over {_MOST_STRETCHES} steps. Ask for a "
                "shorter time, or a coarser spectrum."
            )
        for own in itertools.cycle(self.stretches):
            if time > t_max * (1 + SAME_TIME):
                break
            found.append(own._replace(duration=min(own.duration, t_max * (1 + _LAST_SHARE) - time)))
            time += found[-1].duration
        return found

    def _group_of(self, site: Site) -> tuple[bool, ...]:
        """Which pulses act on it."""
        own = in_cell(site, self._model.geometry) if self._drive.repeats else site
        return tuple(own in pulse.sites for pulse in self._pulses)

    def _unroll(self, rotations: np.ndarray, most_frames: float) -> bool:
        """Period by period, until the first frame is back. It fails if there are too many."""
        self._rotations = rotations
        frame = first = (int(np.trace(rotations, axis1=1, axis2=2).argmax()),) * len(self._groups)
        self._frames: list[Frame] = [first]
        self.pieces: list[Sum] = []
        self.stretches: list[Stretch] = []
        known: dict[tuple[Frame, int], tuple[int | None, float]] = {}
        while not self.stretches or frame != first:
            for step in self._drive.steps:
                if isinstance(step, Pulse):
                    frame, rest = self._after(step, frame)
                    piece = self._numbered(rest)
                else:
                    alike = next(
                        k for k, own in enumerate(self._drive.evolutions) if own[1:] == step[1:]
                    )
                    if (frame, alike) not in known:
                        known[frame, alike] = self._numbered(self._hamiltonian(step, frame))
                    piece = known[frame, alike]
                self._frames += [frame] * (frame not in self._frames)
                if step.duration or piece[0] is not None:
                    self.stretches.append(Stretch(*piece, step.duration, self._frames.index(frame)))
            if len(self._frames) > most_frames:
                return False
        return True

    def _after(self, pulse: Pulse, frame: Frame) -> tuple[Frame, Sum]:
        """The next frame, and the generator of what is left of the pulse."""
        rotation = scipy.spatial.transform.Rotation
        numbers, rests, place = [*frame], {}, self._pulses.index(pulse)
        for k, group in enumerate(self._groups):
            if group[place]:
                whole = rotation.from_rotvec(pulse.angles).as_matrix()
                nearest = np.einsum("nab,ab->n", self._rotations, whole).round(9).argmax()
                new = self._rotations[nearest] @ self._rotations[frame[k]]
                numbers[k] = int((self._rotations == new).all(axis=(1, 2)).argmax())
                rest = rotation.from_matrix(new.T @ whole @ self._rotations[frame[k]]).as_rotvec()
                rests[group] = padded((rest * (abs(rest) > _ROUNDING)).tolist())
        angles = {site: rests[self._group_of(site)] for site in pulse.sites}
        return (*numbers,), self._drive.generator(angles, self._model.spaces)

    def _seen_from(self, frame: Frame) -> Callable[[Site], np.ndarray]:
        by_group = {g: self._rotations[own].T for g, own in zip(self._groups, frame, strict=True)}
        return lambda site: by_group.get(self._group_of(site), np.eye(3))

    def _hamiltonian(self, step: Evolution, frame: Frame) -> Sum:
        parts = self._drive.hamiltonian(step, self._own)
        return Sum(*(_real(turned_terms(own, self._seen_from(frame))) for own in parts))

    def _jumps_in(self, frame: Frame) -> list[Sum]:
        squares: dict[int, PauliSum] = {}
        for jump in self._drive.jumps:
            own = squares.setdefault(jump.entry, {})
            for string, value in turned_terms(jump.terms, self._seen_from(frame)).items():
                own[string] = own.get(string, 0) + jump.rate / 2 * abs(value) ** 2
        roots = ({s: math.sqrt(c) for s, c in own.items()} for own in squares.values())
        return [*map(self._drive.placed, roots)]

    def _numbered(self, terms: Sum) -> tuple[int | None, float]:
        """The piece of which it is a multiple, and that factor."""
        if not terms:
            return None, 0.0
        part = 0 if terms.repeated else 1
        string, value = next(iter(terms[part].items()))
        for number, piece in enumerate(self.pieces):
            if string in piece[part]:
                factor = value / piece[part][string]
                if norm(combined([(1, terms), (-factor, piece)])) <= _ROUNDING * norm(terms):
                    return number, factor
        self.pieces.append(terms)
        return len(self.pieces) - 1, 1.0

    @property
    def shares(self) -> np.ndarray:
        """The mean size of the factor of each piece. A pulse acts for a unit of time."""
        total, time = np.zeros(len(self.pieces)), 0.0
        for piece, factor, duration, _ in self.stretches:
            length = duration if math.isfinite(duration) else 1.0
            time += length
            if piece is not None:
                total[piece] += abs(factor) * (length or 1)
        return np.asarray(total / time)


def norm(terms: Sum) -> float:
    """√(H|H) of one cell, with the terms that appear once."""
    return math.hypot(*map(size_of, terms))


def _real(terms: Terms) -> PauliSum:
    return {string: value.real for string, value in terms.items()}


def _is_near_cube(pulse: Pulse) -> bool:
    whole = scipy.spatial.transform.Rotation.from_rotvec(pulse.angles).as_matrix()
    return bool(np.einsum("nab,ab->n", _CUBE, whole).max() >= 1 + 2 * math.cos(_LARGEST_REST))


def _half_turns() -> np.ndarray:
    """They turn each letter into itself or its negative."""
    return np.asarray(_CUBE[(abs(_CUBE) == np.eye(3)).all(axis=(1, 2))])


def _check_jumps(drive: Drive) -> None:
    """Each must damp every string at a rate of its own, and mix none."""
    if not all(len(jump.terms) == 1 and _is_diagonal(*jump.terms) for jump in drive.jumps):
        raise UserError(
            "dissipation: on the infinite lattice, a jump must be one product of Pauli matrices, "
            "Sz of a larger spin, or the occupation of one mode. Choose such axes, or use "
            "typicality."
        )


def _is_diagonal(string: Sequence[tuple[Site, str]]) -> bool:
    if is_pauli(tuple(string)) or len(string) > 1:
        return is_pauli(tuple(string))
    ((_, letter),) = string
    commutator = space_of(letter).structure[number_of(letter)].imag.astype(float)
    square = commutator @ commutator
    return bool(np.allclose(square, np.diag(square.diagonal())))
