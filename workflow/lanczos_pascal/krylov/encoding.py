"""The Hamiltonian and the observable in the form that the kernels read."""

import math

import numpy as np

from lanczos_pascal.krylov.grid import Grid, Subgroup
from lanczos_pascal.krylov.kernels import layout
from lanczos_pascal.krylov.kernels.calls import addresses_of
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.algebra.pauli import fold
from lanczos_pascal.model.symmetry import Rotation

AXES = ("ZXY", "XYZ", "YZX")
"""The letters with (inner, outer, both) bits set. Cyclic, so all three share one algebra."""


def energy_unit(model: Model) -> float:
    """A power of two near the largest coupling. Dividing by it is exact and averts overflow."""
    largest = model.largest_coupling
    return math.ldexp(1.0, math.frexp(largest)[1] - 1)


class Encoding:
    """The tables for one choice of axes. `rules` points into them.

    A shadow has `noise`: a relative size, and where to draw from.
    """

    def __init__(
        self, grid: Grid, axes: str, noise: tuple[float, np.random.Generator] | None = None
    ) -> None:
        self.grid, self.axes, self.noise = grid, axes, noise
        model, unit = grid.model, energy_unit(grid.model)
        # Term 0 is layout.COPY.
        coupling = [1.0]
        diagonal = [False]
        start = [0, 0]
        offset = []
        letter = []
        factor_basis = []
        for terms, repeated in (
            (fold(model.hamiltonian, model.geometry), True),
            (model.impurity, False),
        ):
            for string, value in terms.items():
                for site, name in string:
                    code = grid.code(site)
                    offset.append(code - grid.origin if repeated else code)
                    letter.append(axes.index(name) + 1)
                    factor_basis.append(grid.tables["basis"][code] if repeated else -2)
                coupling.append(2 * (value.real / unit))
                diagonal.append(all(name == axes[0] for _, name in string))
                start.append(len(offset))
        if noise:
            coupling[1:] = [c * (1 + noise[0] * noise[1].uniform(-1, 1)) for c in coupling[1:]]
        self.subgroup = grid.subgroup(axes[0])
        self._tables = grid.tables | self._symmetry_tables(self.subgroup)
        self._tables |= {
            "coupling": np.array(coupling),
            "diagonal": np.array(diagonal, np.int32),
            "start": np.array(start, np.int32),
            "offset": np.array(offset, np.int32),
            "letter": np.array(letter, np.int32),
            "factor_basis": np.array(factor_basis, np.int32),
        }
        self.rules = layout.Rules(
            sites=grid.size,
            origin=grid.origin,
            symmetries=len(self.subgroup.members),
            translates=int(grid.translates),
            components=grid.components,
            terms=len(coupling),
            **addresses_of(self._tables),
        )

    def seed(self, observable: Observable) -> np.ndarray:
        """One block per string of the observable, not yet in canonical position."""
        blocks = []
        largest = max(map(abs, observable.terms.values()))
        for string, value in observable.terms.items():
            frame = sorted(self.grid.code(site) << 2 | self.axes.index(a) + 1 for site, a in string)
            key = sum((entry & layout.INNER) << i for i, entry in enumerate(frame))
            parts = [value.real / largest, value.imag / largest]
            body = (
                np.array(frame + [0] * (len(frame) % 2), np.int32).tobytes()
                + np.array(parts[: self.grid.components]).tobytes()
                + key.to_bytes(8 * math.ceil(len(frame) / 64), "little")
            )
            header = [1, len(frame), self.rules.symmetries, layout.HEADER + len(body) // 4, 0, 0]
            blocks.append(np.array(header, np.int32).tobytes() + body)
        return np.frombuffer(b"".join(blocks), np.uint8)

    def _symmetry_tables(self, subgroup: Subgroup) -> dict[str, np.ndarray]:
        members, exchange = subgroup
        turns = [[self._turn(s.rotation)] * 2 for s in members]
        if exchange:
            for pair, s in zip(turns, members, strict=True):
                pair[1] = self._turn(exchange.rotation.after(s.rotation))
                if exchange.phase.real < 0:
                    pair[1] |= layout.NEGATES
        phase = np.array([s.phase for s in members], complex)
        return {
            "image": self.grid.images(tuple(s.site_map for s in members)),
            "phase": np.round(phase) if self.grid.components == 1 else phase,
            "conjugates": np.array([s.conjugates for s in members], np.int32),
            "reverses": np.array([s.site_map.matrix[0][0] < 0 for s in members], np.int32),
            "turn": np.array(turns, np.int32),
        }

    def _turn(self, rotation: Rotation) -> int:
        (_, inner), (image, outer), (_, both) = map(rotation.of, self.axes)
        flags = {
            layout.SWAPS: image != self.axes[1],
            layout.BY_BOTH: outer != both,
            layout.BY_INNER: inner < 0,
            layout.BY_OUTER: outer < 0,
        }
        return sum(flag for flag, is_set in flags.items() if is_set)
