"""Which curve of a model is meant: its observable, its probe and its realisations."""

import copy
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from lanczos_pascal.model import AnyModel, IrregularModel, Model, Observable
from lanczos_pascal.model.algebra.commutators import commuted
from lanczos_pascal.model.algebra.pauli import largest_value, sites_of, size_of
from lanczos_pascal.model.conserved import LateTimes, first_coefficient, is_conserved, late_times
from lanczos_pascal.model.disorder.realisations import Realisation
from lanczos_pascal.model.frames import without_idle_part
from lanczos_pascal.model.lattice.geometry import Vector
from lanczos_pascal.model.precession import Precession, precessions, terms_on
from lanczos_pascal.model.probes import Probe, both_parts, distinct_terms
from lanczos_pascal.model.time_reversal import is_even
from lanczos_pascal.runtime.checkpoints import addition
from lanczos_pascal.tables.metadata import Details, RareChange

if TYPE_CHECKING:
    from lanczos_pascal.model.crystal.dipoles import Dipoles

TRIAL_SAMPLES = 8
"""The realisations on which the times are chosen."""


@dataclass(eq=False)
class Question(ABC):
    """Without a probe, it asks for the autocorrelation. `samples` numbers the realisations."""

    model: AnyModel
    observable: Observable
    probe: Probe | None = None
    samples: range = range(1)
    seed: int = 0
    beta: float = 0.0
    """The inverse temperature."""

    @property
    @abstractmethod
    def b_1(self) -> float:
        """The root mean square frequency of the autocorrelation."""

    @property
    @abstractmethod
    def is_even(self) -> bool:
        """Whether (O(t)|O) is known to be real."""

    @property
    def is_plain(self) -> bool:
        """Whether it is the autocorrelation of a model that repeats, which every method serves."""
        return False

    @property
    def is_still(self) -> bool:
        """Whether the observable is known to be conserved."""
        return False

    @property
    def late(self) -> LateTimes:
        """What is known of late times from conservation laws."""
        return LateTimes()

    @property
    def rare_change(self) -> RareChange | None:
        """How much and how soon a realisation that no sample shows could move the curve."""
        return None

    @property
    def notes(self) -> list[str]:
        """Warnings, beyond those of the model and of its observables."""
        return []

    @property
    def kind(self) -> str:
        """That of its table."""
        return self.probe.kind if self.probe else "curve"

    @property
    def is_quench(self) -> bool:
        return self.kind == "quench"

    @property
    def is_random(self) -> bool:
        return self.model.is_random

    @property
    def column(self) -> str:
        """What its table calls the curve."""
        return "value" if self.is_quench else "phi0"

    @property
    def constant(self) -> float:
        """What the identity in the observable adds to the curve."""
        return self.observable.constant.real if self.is_quench else 0.0

    @property
    def bound(self) -> float:
        """The curve lies within this of the constant."""
        if not self.is_quench:
            return 1.0
        return largest_value(distinct_terms(self.observable, self.model.geometry))

    @property
    def physics(self) -> list[Any]:
        """All that the curve of one realisation depends on, as plain data."""
        probe = [self.probe.physics] if self.probe else []
        seed = [self.seed] if self.is_random else []
        constant = [addition(self.constant)] if self.constant else []
        beta = [["beta", self.beta]] if self.beta else []
        return [*self.model.physics(self.observable), *probe, *seed, *constant, *beta]

    def described(self, settings: dict[str, Any]) -> Details:
        """What its table says was asked, beside these settings."""
        sampling = {"samples": len(self.samples)} if self.is_random else {}
        seed = self.seed if self.is_random else None
        return {"model": self.model.source, "settings": settings | sampling, "seed": seed}

    def first(self, count: int = TRIAL_SAMPLES) -> Self:
        """The same for the first realisations, on which trials run."""
        return replace(self, samples=range(count)) if self.is_random else self

    def with_probe(self, probe: Probe | None) -> Self:
        """The same observable, with all that has been found out about it."""
        if probe is self.probe:
            return self
        other = copy.copy(self)
        other.probe = probe
        return other

    def with_imaginary_part(self) -> Self:
        """The autocorrelation, such that the odd part of its curve is Im (O|O(t))."""
        if self.is_even:
            return self
        return self.with_probe(both_parts(self.observable, self.model.geometry))


@dataclass(eq=False)
class LatticeQuestion(Question):
    """To a model that repeats."""

    model: Model

    @cached_property
    def active(self) -> Model:
        """H less a part that leaves O alone. That would cost steps, and add to every leak."""
        return without_idle_part(self.model, self.observable)

    @cached_property
    def b_1(self) -> float:
        return first_coefficient(self.model, self.observable)

    @cached_property
    def is_even(self) -> bool:
        return self.is_still or is_even(self.active, self.observable)

    @property
    def is_plain(self) -> bool:
        return self.probe is None

    @property
    def is_idle(self) -> bool:
        """Whether all of H leaves the observable alone."""
        return not (self.active.hamiltonian or self.active.impurity)

    @property
    def propagated_model(self) -> Model:
        """The active part of H, unless there is none."""
        return self.model if self.is_idle else self.active

    @cached_property
    def is_still(self) -> bool:
        return self.is_idle or is_conserved(self.active, self.observable)

    @cached_property
    def late(self) -> LateTimes:
        return late_times(self.model, self.observable)

    @cached_property
    def precessions(self) -> list[Precession]:
        """Those of the observable's strings, if they may revive."""
        terms = distinct_terms(self.observable, self.model.geometry)
        return precessions(terms, terms_on(self.active, sites_of(terms)))


@dataclass(eq=False)
class DipolarQuestion(LatticeQuestion):
    """To a crystal's nuclei, with the pairs at all distances. Its own H only serves the trials.

    `nucleus` is named if the observable is its free induction decay.
    """

    nucleus: str | None = None

    @property
    def dipoles(self) -> "Dipoles":
        assert self.model.dipoles
        return self.model.dipoles

    @cached_property
    def b_1(self) -> float:
        field, cutoff = self.dipoles.widest_direction, self.dipoles.ranges[0]
        near = first_coefficient(self.model, self.observable) ** 2
        if not self.nucleus:
            return math.sqrt(near)
        kept = self.dipoles.second_moment(self.nucleus, field) - self.moment_beyond(field, cutoff)
        return math.sqrt(
            near - kept + self.dipoles.second_moment(self.nucleus, self.dipoles.direction)
        )

    @cached_property
    def late(self) -> LateTimes:
        """Dipoles conserve no transverse spin."""
        is_plain_decay = self.nucleus and not self.dipoles.others
        return LateTimes() if is_plain_decay else late_times(self.model, self.observable)

    @property
    def physics(self) -> list[Any]:
        return [*super().physics, ["field", self.dipoles.direction]]

    def along(self, field: Vector, cutoff: float) -> LatticeQuestion:
        """For one direction and one range."""
        hamiltonian = self.dipoles.hamiltonian(field, cutoff)
        return LatticeQuestion(replace(self.model, hamiltonian=hamiltonian), self.observable)

    def moment_beyond(self, field: Vector, cutoff: float) -> float:
        """What farther pairs add to the second moment: of its nucleus, or the most for any."""
        names = [self.nucleus] if self.nucleus else self.dipoles.names
        return max(self.dipoles.second_moment(name, field, cutoff) for name in names)


@dataclass(eq=False)
class IrregularQuestion(Question):
    """To a model with edges or disorder."""

    model: IrregularModel

    def realisation(self, sample: int) -> Realisation:
        """The spins and terms of one sample."""
        others = self.probe.observables if self.probe else []
        return Realisation(self.model, [self.observable, *others], self.seed, sample)

    @property
    def b_1(self) -> float:
        """Over the first realisations."""
        return math.sqrt(self.second_moments(self.first().samples).mean())

    def second_moments(self, samples: range) -> np.ndarray:
        """b_1² of each of these realisations."""
        terms, squares = self.observable.terms, []
        for sample in samples:
            realisation = self.realisation(sample)
            near = realisation.patch(0).terms_on(realisation.own_sites)
            squares.append(size_of(commuted({}, near, self.model.geometry, terms)) ** 2)
        return 4 * np.array(squares) / size_of(terms) ** 2

    @property
    def is_even(self) -> bool:
        return is_even(self.model, self.observable)

    @property
    def rare_change(self) -> RareChange | None:
        """Only a condition on a random number, as in a dilution, makes such realisations."""
        if not any(formula.compares_draws for formula in self.model.formulas):
            return None
        strongest = max(float(abs(family.values).max()) for family in self.model.families)
        return {"size": self.bound, "rate": 2 * strongest}

    @property
    def notes(self) -> list[str]:
        """A site that a fixed `where` leaves out is more likely a mistake than a wish."""
        if not self.model.where or self.model.where.is_random:
            return []
        return [
            f"`where` leaves out the site {self.model.geometry.label(site)}, but an observable or "
            "the impurity acts on it, so it exists all the same"
            for site in self.realisation(0).excluded_sites()
        ]


def ask(model: AnyModel, observable: Observable, probe: Probe | None = None) -> Question:
    """The question for one realisation."""
    if isinstance(model, Model):
        return LatticeQuestion(model, observable, probe)
    return IrregularQuestion(model, observable, probe)
