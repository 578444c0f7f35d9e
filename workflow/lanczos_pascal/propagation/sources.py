"""The observables that a run evolves. Waves that are alike share one space."""

from collections.abc import Sequence
from typing import NamedTuple

from lanczos_pascal.model import Model, Observable, PauliString
from lanczos_pascal.model.algebra.pauli import Terms
from lanczos_pascal.model.lattice.space_group import closed_part
from lanczos_pascal.model.probes import Probe, distinct_terms
from lanczos_pascal.model.symmetry import Symmetry, find_symmetries, is_real
from lanczos_pascal.propagation.kernels.layout import MOST_PLACED


class Source(NamedTuple):
    """One observable. Without a probe, its curve is the autocorrelation."""

    observable: Observable
    probe: Probe | None
    start: Terms
    """The observable. A sum is written with strings that start in the first cell."""
    conserved: list[PauliString]
    """The strings of H, if the observable overlaps it."""
    is_real: bool
    symmetries: list[Symmetry]

    @property
    def kind(self) -> tuple[object, ...]:
        """Complex sources of one kind differ only in their amplitudes and phases."""
        actions = tuple((s.site_map, s.rotation, s.conjugates) for s in self.symmetries)
        strings = frozenset(self.start), tuple(self.conserved)
        return actions, strings, type(self.probe)


def lattice_source(model: Model, observable: Observable, probe: Probe | None = None) -> Source:
    """That of a model that repeats."""
    model.check_observable(observable)
    real = is_real(observable.q, model.geometry) and observable.has_real_terms
    symmetries = usable(find_symmetries(model, observable), probe)
    if not real and len(symmetries) > MOST_PLACED:
        symmetries = [s for s in symmetries if s.rotation.only_turns_signs]
    start = distinct_terms(observable, model.geometry)
    return Source(observable, probe, start, model.energy_within(observable), real, symmetries)


def usable(symmetries: Sequence[Symmetry], probe: Probe | None) -> list[Symmetry]:
    """A group with the identity first. Of those that differ only by signs, one is enough."""
    if probe:
        symmetries = [*filter(probe.allows, symmetries)]
    maps = set(closed_part([*dict.fromkeys(symmetry.site_map for symmetry in symmetries)]))
    found: dict[object, Symmetry] = {}
    for s in symmetries:
        if s.site_map in maps:
            found.setdefault((s.site_map, s.rotation.letters, s.conjugates), s)
    return list(found.values())
