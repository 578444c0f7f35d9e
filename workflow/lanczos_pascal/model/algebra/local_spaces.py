"""What lives on each site of a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from lanczos_pascal.model.algebra.local_space import SPIN_HALF, LocalSpace
from lanczos_pascal.model.algebra.pauli import PauliSum
from lanczos_pascal.model.lattice.geometry import NAMED, Lattice, Site


@dataclass(frozen=True)
class LocalSpaces:
    """The space of each site of the lattice's cell, and of each extra spin that is not a spin 1/2.

    `species` names the sites of the cell, if the model does. By default, all are spins 1/2.
    """

    lattice: Lattice = NAMED["chain"]
    cell: tuple[LocalSpace, ...] = (SPIN_HALF,)
    extra_spins: Mapping[str, LocalSpace] = field(default_factory=dict)
    species: tuple[str, ...] = ()
    is_filling_free: bool = False
    """Whether H alone sets the number of fermions at a temperature."""

    @cached_property
    def distinct(self) -> list[LocalSpace]:
        """Each once. That of a spin 1/2 is always the first."""
        return [*dict.fromkeys([SPIN_HALF, *self.cell, *self.extra_spins.values()])]

    @property
    def are_spins_half(self) -> bool:
        """Whether all letters are Pauli matrices."""
        return self.distinct == [SPIN_HALF]

    @property
    def has_fermions(self) -> bool:
        return self.cell[0].has_fermions

    @property
    def letter_bits(self) -> int:
        """How many the number of any letter takes."""
        return max((len(space.letters) - 1).bit_length() for space in self.distinct)

    @property
    def in_words(self) -> str:
        """What lives on the sites."""
        present = dict.fromkeys([*self.cell, *self.extra_spins.values()])
        return " and ".join(space.in_words for space in present)

    @cached_property
    def number(self) -> PauliSum:
        """The fermions in a cell, less their mean."""
        _, *letters = self.cell[0].expanded(self.cell[0].operators["n"]).items()
        return {((site, a),): value.real for site in self.lattice.cell for a, value in letters}

    @property
    def fixed_number(self) -> PauliSum:
        """The same if the filling needs H to conserve it. Else nothing."""
        return self.number if len(set(self.cell[0].populations)) > 1 else {}

    def at(self, site: Site) -> LocalSpace:
        """That of one site."""
        if site.name:
            return self.extra_spins.get(site.name, SPIN_HALF)
        return self.cell[self.lattice.index(site) % len(self.cell)]

    def species_at(self, site: Site) -> str:
        """The name that the model gives a lattice site."""
        return self.species[self.lattice.index(site)]

    def lined_up(self, sites: Sequence[Site]) -> "LocalSpaces":
        """The same on a chain whose sites stand for these."""
        chain = replace(NAMED["chain"], period=(max(1, len(sites)), 1, 1))
        cell = tuple(map(self.at, sites)) or self.cell[:1]
        return replace(self, lattice=chain, cell=cell, species=())
