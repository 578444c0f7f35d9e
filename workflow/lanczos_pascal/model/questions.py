"""Which curve of a model is meant: its observable, its probe and its realisations."""

import logging
from dataclasses import dataclass, replace
from typing import Any

from lanczos_pascal.model.description import Model, Observable
from lanczos_pascal.model.irregular import AnyModel, IrregularModel
from lanczos_pascal.model.probes import Probe, distinct_terms, probe_physics
from lanczos_pascal.model.realisations import Realisation
from lanczos_pascal.model.states import ProductState
from lanczos_pascal.runtime.checkpoints import addition

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Question:
    """Without a probe, it asks for the autocorrelation. `samples` numbers the realisations."""

    model: AnyModel
    observable: Observable
    probe: Probe | None = None
    samples: range = range(1)
    seed: int = 0

    @property
    def is_quench(self) -> bool:
        return isinstance(self.probe, ProductState)

    @property
    def is_random(self) -> bool:
        return self.model.is_random

    @property
    def is_plain(self) -> bool:
        """Whether it is the autocorrelation of a model that repeats, which every method serves."""
        return isinstance(self.model, Model) and self.probe is None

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
        return sum(map(abs, distinct_terms(self.observable, self.model.geometry).values()))

    @property
    def physics(self) -> list[Any]:
        """All that the curve of one realisation depends on, as plain data."""
        probe = [probe_physics(self.probe)] if self.probe else []
        seed = [self.seed] if self.is_random else []
        constant = [addition(self.constant)] if self.constant else []
        return [*self.model.physics(self.observable), *probe, *seed, *constant]

    def first(self, count: int) -> "Question":
        """The same for the first realisations, on which trials run."""
        return replace(self, samples=range(count if self.is_random else 1))

    def realisation(self, sample: int) -> Realisation:
        """Of an irregular model."""
        assert isinstance(self.model, IrregularModel)
        others = [self.probe] if isinstance(self.probe, Observable) else []
        return Realisation(self.model, [self.observable, *others], self.seed, sample)

    def warn_of_excluded_sites(self) -> None:
        """A site that a fixed `where` leaves out is more likely a slip than a wish."""
        model = self.model
        if isinstance(model, IrregularModel) and model.where and not model.where.is_random:
            for site in self.realisation(0).excluded_sites():
                log.warning(
                    "`where` leaves out the site %s, but an observable or the impurity acts on it, "
                    "so it exists all the same",
                    model.geometry.label(site),
                )
