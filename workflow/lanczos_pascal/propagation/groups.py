"""The symmetries as tables: what they do to codes, and to amplitudes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model.algebra.local_space import number_of
from lanczos_pascal.model.symmetry import Rotation, Symmetry
from lanczos_pascal.propagation.alphabets import Alphabets
from lanczos_pascal.propagation.hashes import AXIS_EXPONENTS, factor_hashes, mark_powers
from lanczos_pascal.propagation.kernels.layout import (
    AXES,
    CELL_BITS,
    FULL_TURN,
    IMAGE,
    MARKS,
    Box,
    Group,
    Moves,
)
from lanczos_pascal.propagation.sources import Source
from lanczos_pascal.propagation.terms import met_by

_MARK_SHIFTS = np.array([16, 32], np.uint64)
"""Which bits of a factor's hash serve each of the two sums of a mark."""


class Motions(NamedTuple):
    """Symmetry g takes place p of the centre to places[g, p], in the cell cells[g, p] away.

    It multiplies the cell of every site, counted from the centre, by matrices[g].
    """

    places: np.ndarray
    cells: np.ndarray
    matrices: np.ndarray


def no_motions(order: int, places: int) -> Motions:
    """Every site stays where it is."""
    same = np.broadcast_to(np.arange(places), (order, places))
    return Motions(same, np.zeros((order, places, AXES), int), np.zeros((order, AXES, AXES), int))


class Phases:
    """How the amplitude of a string gives that of an image, for each source.

    A placement multiplies it by a phase, after conjugating it if the symmetry turns q round.
    """

    def __init__(self, box: Box, sources: Sequence[Source], period: Sequence[int]) -> None:
        self._box = box
        self.angles = np.angle([[s.phase for s in source.symmetries] for source in sources])
        self.turns = np.array([source.observable.q for source in sources]) * period
        """The phase of a step by one cell, for each source and axis."""
        first = sources[0]
        self._conjugates = np.array([s.conjugates and not first.is_real for s in first.symmetries])

    def conjugates(self, placements: np.ndarray) -> np.ndarray:
        """Whether each does."""
        return np.asarray(self._conjugates[placements >> CELL_BITS])

    def factors(self, placements: np.ndarray, sources: slice = slice(None)) -> np.ndarray:
        """As [placement, source]."""
        box = self._box
        width = 1 << box.axis_bits
        angles = self.angles[sources].T[placements >> CELL_BITS]
        for axis in range(box.dimension):
            steps = (placements >> axis * box.axis_bits & width - 1).astype(int) - width // 2
            angles -= np.outer(steps, self.turns[sources, axis])
        return np.asarray(np.exp(1j * angles))

    def matrices(self, placements: np.ndarray, sources: slice) -> np.ndarray:
        """What they do to the real and imaginary part, as [placement, row, column, source]."""
        factors = self.factors(placements, sources)
        of_imaginary = factors * np.where(self.conjugates(placements), -1j, 1j)[:, None]
        columns = np.stack([factors, of_imaginary], axis=1)
        return np.stack([columns.real, columns.imag], axis=1).astype(np.float32)


def group_table(
    box: Box, alphabets: Alphabets, moves: Moves, source: Source, motions: Motions, phases: Phases
) -> Group:
    """The group of a source, as the kernels read it."""
    letters, flips = _letter_images(source.symmetries, alphabets)
    factors = np.arange(1 << box.inner_bits)
    place = np.minimum(factors >> box.letter_bits, motions.places.shape[1] - 1)
    letter = alphabets.of_factor
    # The kernels count cells from the corner of the box.
    middle = np.where(np.arange(AXES) < box.dimension, (1 << box.axis_bits) // 2, 0)
    cells = motions.cells[:, place] + (middle - motions.matrices @ middle)[:, None]
    strides = 1 << box.axis_bits * np.arange(AXES)

    images = np.empty(cells.shape[:2], IMAGE)
    images["factor"] = motions.places[:, place] << box.letter_bits | letters[:, letter]
    images["hash"] = factor_hashes(box.inner_bits, box.letter_bits)[images["factor"]]
    images["cell"] = cells @ strides
    images["blank"] = (letters[0, letter] == 0) << CELL_BITS
    images["flips"] = flips[:, letter]
    signs = np.array([1, -1] if box.folds else [1])[:, None]
    marked = slice(None) if box.dimension and len(images) > 1 else slice(0)
    factor_marks = _factor_marks(images["hash"][marked], cells[marked] @ AXIS_EXPONENTS, signs)
    per_step = AXIS_EXPONENTS @ motions.matrices[marked]
    return Group(
        images=images,
        stride=np.ascontiguousarray(strides @ motions.matrices),
        factor_marks=factor_marks,
        axis_marks=_axis_marks(box, per_step, signs),
        move_marks=_move_marks(box, moves, factor_marks, per_step, signs),
        is_real=source.is_real,
        angle=_whole(phases.angles[0]),
        turn=_whole(phases.turns[0]),
    )


def _letter_images(symmetries: Sequence[Symmetry], alphabets: Alphabets) -> tuple[np.ndarray, ...]:
    """As [symmetry, letter]: the number of the new letter, and whether the sign turns."""

    def images(rotation: Rotation) -> list[tuple[int, int]]:
        turned = (rotation.of(letter) for letter in alphabets.letters)
        return [(number_of(letter), sign < 0) for letter, sign in turned]

    known = {rotation: images(rotation) for rotation in {s.rotation for s in symmetries}}
    return tuple(np.array([known[s.rotation] for s in symmetries]).transpose(2, 0, 1))


def _factor_marks(hashes: np.ndarray, exponents: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """For each factor, those of the first sum under all symmetries, and then of the second."""
    numbers = (hashes.T[:, None] >> _MARK_SHIFTS[: len(signs), None]).astype(np.uint16)
    return _in_vectors(numbers * mark_powers(exponents.T[:, None] * signs))


def _axis_marks(box: Box, per_step: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """The same for each axis and field. An axis that the box lacks has only the field 0."""
    width = 1 << box.axis_bits
    by_axis = [
        _in_vectors(mark_powers(np.arange(count)[:, None, None] * signs * per_step[:, axis]))
        for axis, count in enumerate([width] * box.dimension + [1] * (AXES - box.dimension))
    ]
    marks = np.empty((AXES * width, by_axis[0].shape[1]), np.uint16)
    for axis, rows in enumerate(by_axis):
        marks[axis * width : axis * width + len(rows)] = rows
    return marks


def _move_marks(
    box: Box, moves: Moves, factor_marks: np.ndarray, per_step: np.ndarray, signs: np.ndarray
) -> np.ndarray:
    """What each move adds to the sums, but for the marks of the cell in which it starts."""
    if not len(per_step):
        return np.empty((len(moves.table), 0), np.uint16)
    own, other_letter = met_by(box, moves)
    without_letter = -1 << box.letter_bits
    moved = (box.centre << box.inner_bits | own) + (moves.table["offset"] << box.letter_bits)
    other = moved % (1 << box.inner_bits) & without_letter
    width = 1 << box.axis_bits
    cells = moved >> box.inner_bits
    steps = [cells // width**axis % width - width // 2 for axis in range(box.dimension)]
    exponents = np.transpose(steps) @ per_step[:, : box.dimension].T
    at_own = factor_marks[own & without_letter | moves.table["own"]] - factor_marks[own]
    at_other = factor_marks[other | moves.table["other"]] - factor_marks[other | other_letter]
    return np.asarray(at_own + at_other * _in_vectors(mark_powers(exponents[:, None] * signs)))


def _in_vectors(marks: np.ndarray) -> np.ndarray:
    """From [row, sum, symmetry]. The last symmetry fills up a vector."""
    order = marks.shape[2]
    lanes = np.arange(-(-order // MARKS) * MARKS)
    filled = marks.take(np.minimum(lanes, order - 1), axis=2)
    return filled.reshape(len(marks), marks.shape[1] * len(lanes))


def _whole(radians: np.ndarray) -> np.ndarray:
    return np.asarray(np.round(radians / (2 * np.pi) % 1 * FULL_TURN).astype(np.int64))
