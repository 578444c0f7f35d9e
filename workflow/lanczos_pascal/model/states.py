"""Product states, from which a quench starts."""

import cmath
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lanczos_pascal.model.algebra.local_spaces import LocalSpaces
from lanczos_pascal.model.algebra.pauli import TOLERANCE, fold
from lanczos_pascal.model.description import BaseModel
from lanczos_pascal.model.distances import distance_to_expectation
from lanczos_pascal.model.features import Feature
from lanczos_pascal.model.lattice.geometry import NAMED, Lattice, Site
from lanczos_pascal.model.lattice.lengths import position_lengths
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.model.parse.arithmetic import names_in
from lanczos_pascal.model.parse.mappings import inside, plain
from lanczos_pascal.model.parse.site_states import FORMS, is_named_state, means_of, read_site_state
from lanczos_pascal.model.symmetry import Symmetry
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.messages import muted

_INNER_LIST = re.compile(r"\[([^][]*)\]")
_SAME_VECTOR = 1e-12
_WHOLE_TURN = 1e-12


Means = tuple[float, ...]
"""⟨letter⟩ for all letters of a site but the identity. For a spin 1/2, that is its Bloch vector."""


@dataclass(frozen=True)
class ProductState:
    """The means of each site of the cell, and of each extra spin."""

    lattice: Lattice
    cell: tuple[Means, ...]
    extra_spins: Mapping[str, Means]
    spaces: LocalSpaces = field(default_factory=LocalSpaces, compare=False)
    kind = "quench"
    feature = Feature.STATE

    @property
    def observables(self) -> list[Observable]:
        """A state needs no site of its own."""
        return []

    @property
    def physics(self) -> list[Any]:
        """All that a result depends on, as plain data."""
        return ["state", self.vectors]

    @property
    def vectors(self) -> list[Means]:
        """Those of the cell, and then those of the extra spins."""
        return [*self.cell, *self.extra_spins.values()]

    @property
    def is_pure(self) -> bool:
        matrices = map(self.density_matrix, self._sites)
        return all(math.isclose(np.linalg.norm(matrix), 1) for matrix in matrices)

    @property
    def _sites(self) -> list[Site]:
        return [*self.lattice.cell, *(Site(name=name) for name in self.extra_spins)]

    def vector(self, site: Site) -> Means:
        """That of one site."""
        return self.extra_spins[site.name] if site.name else self.cell[self.lattice.index(site)]

    def means(self, site: Site) -> dict[str, float]:
        """The same by letter."""
        return dict(zip(self.spaces.at(site).letters[1:], self.vector(site), strict=True))

    def density_matrix(self, site: Site) -> np.ndarray:
        """That of one site."""
        return self.spaces.at(site).state_with(self.vector(site))

    def amplitudes(self, site: Site) -> np.ndarray:
        """Those of one site of a pure state. They are real if they can be."""
        matrix = self.density_matrix(site)
        column = matrix[:, matrix.diagonal().real.argmax()]
        return np.asarray((column if column.imag.any() else column.real) / np.linalg.norm(column))

    def distance(self, model: BaseModel, observable: Observable) -> float:
        """How far O has to spread before it has an expectation."""
        return distance_to_expectation(model, observable, self.means)

    def lined_up(self, sites: Sequence[Site]) -> "ProductState":
        """The same on a chain whose sites stand for these."""
        chain = replace(NAMED["chain"], period=(len(sites), 1, 1))
        vectors = tuple(map(self.vector, sites))
        return ProductState(chain, vectors, self.extra_spins, self.spaces.lined_up(sites))

    def allows(self, symmetry: Symmetry) -> bool:
        """Whether every string of O adds as much to the expectation as its image."""
        if not cmath.isclose(symmetry.phase, 1):
            return False
        for site in self._sites:
            target = self.means(symmetry.site_map(site))
            for letter, mean in self.means(site).items():
                image, sign = symmetry.rotation.of(letter)
                if abs(sign * target.get(image, math.inf) - mean) > _SAME_VECTOR:
                    return False
        return True


@dataclass(frozen=True)
class PlacedState(ProductState):
    """One whose `entries`, for the sites of the cell, are formulas of the position."""

    entries: Sequence[Any] = ()
    parameters: Mapping[str, float] = field(default_factory=dict)
    _known: dict[Site, Means] = field(default_factory=dict, compare=False)

    @property
    def physics(self) -> list[Any]:
        return [*super().physics, self.entries, sorted(self.parameters.items())]

    def vector(self, site: Site) -> Means:
        if site.name:
            return super().vector(site)
        if site not in self._known:
            entry = self.entries[self.lattice.index(site)]
            names = {**_position(site, self.lattice), **self.parameters}
            with inside("state"), muted(read_site_state.__module__):  # the cell has had its say
                self._known[site] = means_of(read_site_state(entry, names), self.spaces.at(site))
        return self._known[site]

    def allows(self, symmetry: Symmetry) -> bool:
        return symmetry.rotation.is_identity and super().allows(symmetry)


def has_position(written: object, model: BaseModel) -> bool:
    """Whether a state is a formula of where its site lies."""
    return bool(names_in(written) & {"x_i", "y_i", "z_i"} - model.parameters.keys())


def _position(site: Site, lattice: Lattice) -> dict[str, float]:
    lengths = {} if site.name else position_lengths("i", lattice.positions([site]))
    return {name: own.item() for name, own in lengths.items()}


def read_state(written: object, model: BaseModel) -> ProductState:
    """One state for all sites, or one for each site of the cell.

    >>> from lanczos_pascal.model import parse_model
    >>> pairs = parse_model({"lattice": "ladder", "hamiltonian": {"X(0,0) X(0,1) Z(1,0)": 1},
    ...                      "observables": {}})
    >>> read_state("+x, -z", pairs).cell
    ((1.0, 0.0, 0.0), (0.0, 0.0, -1.0))
    """
    cell, extras = model.geometry.cell, model.extra_spins
    sites = [*cell, *(Site(name=name) for name in extras)]
    with inside("state"):
        entries = _entries(plain(written))
        if len(entries) not in (1, len(sites)):
            raise UserError(_wrong_count(len(entries), model))
        entries *= len(sites) // len(entries)
        vectors = [
            means_of(
                read_site_state(entry, _position(site, model.geometry) | model.parameters),
                model.spaces.at(site),
            )
            for entry, site in zip(entries, sites, strict=True)
        ]
    named = dict(zip(extras, vectors[len(cell) :], strict=True))
    given = model.geometry, tuple(vectors[: len(cell)]), named, model.spaces
    if has_position(written, model):
        return PlacedState(*given, entries, model.parameters)
    return ProductState(*given)


def check_measurable(observable: Observable, lattice: Lattice) -> None:
    """Refuse an observable whose expectation in a cell is not one real number."""
    turns = np.multiply(observable.q, lattice.period) / (2 * math.pi)
    if abs(turns - turns.round()).max() > _WHOLE_TURN:
        raise UserError(
            "the observable's q does not repeat with the cell, as the state does, so its "
            "expectation is zero. Set `period` to a whole wavelength, or remove `q`."
        )
    terms = observable.terms if observable.local else fold(observable.terms, lattice)
    values = [*terms.values(), observable.constant]
    if max(abs(value.imag) for value in values) <= TOLERANCE * max(map(abs, values)):
        return
    if any(observable.q):
        raise UserError(
            "the observable's q makes it complex. Remove `q`, and write the wave into its "
            "coupling, as in Sz_i: cos(2*pi*x_i/3)."
        )
    raise UserError(
        "the observable is not Hermitian, so its expectation is complex. Add `+ h.c.` to its "
        "terms, or ask for its two parts in turn, such as Sx and Sy for S+."
    )


def _entries(written: Any) -> list[Any]:
    """One for each spin that is named. On the command line, lists are text with commas."""
    if isinstance(written, str):
        written = _split(written)
    if not isinstance(written, list) or not written:
        raise UserError(f"found {written!r:.60}. {FORMS}")
    is_one_vector = not any(isinstance(part, list) or is_named_state(part) for part in written)
    return [written] if is_one_vector else written


def _split(text: str) -> list[Any]:
    """
    >>> _split("+z,-z"), _split("[[1,0,0], -z]")
    (['+z', '-z'], [['1', '0', '0'], '-z'])
    """
    text = text.strip()
    if text.startswith("[") and text.endswith("]") and not _INNER_LIST.match(text[:-1]):
        text = text[1:-1]
    entries: list[Any] = []
    for place, part in enumerate(_INNER_LIST.split(text)):
        words = [word.strip() for word in part.split(",") if word.strip()]
        was_in_brackets = place % 2 == 1
        entries += [words] if was_in_brackets else words
    return entries


def _wrong_count(count: int, model: BaseModel) -> str:
    sites = len(model.geometry.cell)
    wanted = f"the cell has {sites} site{'s' if sites > 1 else ''}"
    if model.extra_spins:
        wanted += f", followed by {', '.join(model.extra_spins)}"
    return (
        f"it lists {count} spins, and {wanted}. List one for each. For a longer pattern such as "
        "the Néel state, raise the model's `period`, and write its terms with `over`."
    )
