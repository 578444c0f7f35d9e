"""Classical spins under a sequence or with dephasing.

Beside the noise, the band has what three other runs change: one on a smaller torus, one with twice
the polarisation, and one whose couplings are a little stronger. That tells how much the curve
depends on their rates, of which the quantum ones differ by a share that the magnet predicts.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from lanczos_pascal.classical.chains import CHAINS
from lanczos_pascal.classical.densities import is_linear
from lanczos_pascal.classical.driven import DrivenMagnet, DrivenSampling, Variant, trace_of
from lanczos_pascal.classical.kernels.lanes import LANES
from lanczos_pascal.classical.magnet import axes_of, is_of_vectors, is_quadratic
from lanczos_pascal.engines import table
from lanczos_pascal.engines.classical.answers import METHOD, Revivals
from lanczos_pascal.engines.classical.engine import (
    WORK_PER_STRING,
    ClassicalEngine,
    cannot_serve,
    refusal,
)
from lanczos_pascal.engines.classical.specimens import FIRST_LEVEL, Crystal, Specimen
from lanczos_pascal.engines.context import Context
from lanczos_pascal.engines.interface import Run
from lanczos_pascal.engines.question import LatticeQuestion, Question
from lanczos_pascal.model import Model, PauliSum
from lanczos_pascal.model.algebra.pauli import sites_of
from lanczos_pascal.model.precession import precessions
from lanczos_pascal.model.remembered import once_per_model
from lanczos_pascal.signal.forms import Form
from lanczos_pascal.signal.interface import CONSTANT, Signal
from lanczos_pascal.signal.sampled import Sampled, noise_band, with_replicas

_TILT = 0.1
"""In radians. The error that it makes grows as its square."""
_FASTER = 1.15
_CLOCK_FACTOR = 1.5
"""Times the relative error of the rates without a drive. `driven_graph_band` scores it."""
_MOST_STEPS = 20_000
_ENOUGH_SAMPLES = 0.3
"""More are of no use once the noise is this share of the other parts of the band."""


@once_per_model
def _driven_magnet(model: Model) -> DrivenMagnet:
    return DrivenMagnet(model)


class DrivenClassical(ClassicalEngine):
    """It has one specimen for each H of the sequence that couples any spins."""

    abilities = table.DRIVEN_CLASSICAL

    def specimens(self, question: Question) -> list[Specimen]:
        driven = _driven_magnet(question.model.repeating())
        crystals = [Crystal(own, 0.0, self.context) for own in (*driven.pieces, driven.whole)]
        return [own for own in crystals[:-1] if own.magnet.rate] or [crystals[-1]]

    def suits(self, question: Question) -> bool:
        is_served = self.abilities.serves(question.features) and not _refusal(question)
        return is_served and super().suits(question)

    def refusal(self, question: Question, t_max: float, form: Form) -> str | None:
        if cause := _refusal(question):
            return cause
        panels = _driven_magnet(question.model.repeating()).panels(t_max)
        if any(n > _MOST_STEPS for n in itertools.accumulate(own.steps for own in panels)):
            return f"a time as long as {t_max:.3g} beside their fastest precession or pulses"
        return None

    def _run(self, t_max: float, form: Form) -> Run:
        return _DrivenRun(self, t_max, form)


def _refusal(question: Question) -> str | None:
    drive, observable = question.model.drive, question.observable
    assert drive and isinstance(question, LatticeQuestion)
    if cause := refusal(question):
        return cause
    if not is_quadratic(string for terms in drive.own_terms for string in terms):
        return "a term of a sequence with more than two factors of spin"
    strings = [string for jump in drive.jumps for string in jump.terms]
    if sum(map(len, strings)) > len(drive.jumps) or not all(map(is_of_vectors, strings)):
        return "a jump other than Sx, Sy or Sz of one site"
    is_simple = is_linear(observable) and observable.has_real_terms and not any(observable.q)
    if question.flow or question.density or not is_simple:
        return "a drive beside a wave, a product of spins or a complex observable"
    return None


class DrivenAnswer:
    """That to one question. Each chain adds up batches of trajectories, for every variant."""

    def __init__(
        self, question: Question, specimens: Sequence[Specimen], t_max: float, context: Context
    ) -> None:
        self._question, self._specimens, self._context = question, specimens, context
        driven, observable = _driven_magnet(question.model.repeating()), question.observable
        self._panels = [*driven.panels(t_max)]
        variants = [Variant(FIRST_LEVEL, _TILT), Variant(FIRST_LEVEL, _TILT, _FASTER)]
        variants += [Variant(FIRST_LEVEL - 1, _TILT)]
        variants += [] if observable.local else [Variant(FIRST_LEVEL, 2 * _TILT)]
        self._samplings = [DrivenSampling(driven, observable, self._panels, v) for v in variants]
        self._name = f"driven {question.physics} {t_max} {context.seed}"
        length = 1 + sum(panel.steps + 1 for panel in self._panels)
        empty = np.zeros(CHAINS, int), np.zeros((len(variants), CHAINS, length))
        self._counts, self._sums = (own.copy() for own in context.journal.get(self._name) or empty)

    def advance(self, work: float) -> None:
        """Until it has had about this many steps of a spin."""
        count = math.ceil(work / CHAINS / sum(own.cost for own in self._samplings))
        context = self._context

        def advance_one(chain: int) -> None:
            for number in range(self._counts[chain], count):
                seed = context.seed, chain, number
                self._sums[:, chain] += [own.records(seed, context.pool) for own in self._samplings]
                self._counts[chain] += 1

        try:
            context.pool.map(advance_one, np.flatnonzero(self._counts < count).tolist())
        finally:
            context.journal.put(self._name, [self._counts, self._sums])
        context.save_if_due()

    def signal(self, clock_factor: float = _CLOCK_FACTOR) -> Sampled:
        """From all batches so far."""
        curves, *others = (with_replicas(own) for own in self._sums)
        curves = curves / curves[:, :1]
        of_clock, of_size, *of_tilt = (own[0] / own[0, 0] - curves[0] for own in others)
        of_clock *= clock_factor * self._rate_error / (_FASTER - 1)
        changes = [of_clock, self._specimens[0].size_factor(FIRST_LEVEL) * of_size]
        changes += [own / (2**2 - 1) for own in of_tilt]
        noise, quantum = noise_band(curves[1:]).max(), abs(of_clock).max()
        sites = self._specimens[0].torus(FIRST_LEVEL).sites
        return Sampled(
            curves=trace_of(self._panels, np.vstack([curves, curves[0] + np.array(changes)])),
            chains=CHAINS,
            method=METHOD,
            source=f"{LANES * self._counts.sum()} trajectories of {sites} classical spins",
            is_complete=bool(noise <= _ENOUGH_SAMPLES * quantum),
            blind_spots=self._revivals,
            details={"spins": sites, "seed": self._context.seed},
        )

    @cached_property
    def _rate_error(self) -> float:
        return max(own.doubt.of_motion() + own.doubt.of_loops for own in self._specimens)

    @cached_property
    def _revivals(self) -> Revivals:
        """A pulse may turn the observable along any axis."""
        model, sites = self._question.model, sites_of(self._question.observable.terms)
        spins: list[PauliSum] = [
            {((site, letter),): 1.0} for site in sites for letter in axes_of(model.spaces.at(site))
        ]
        found = [
            precessions(spin, specimen.terms_on(sites), fewest=1)
            for specimen, spin in itertools.product(self._specimens, spins)
        ]
        doubts = [own.doubt for own in self._specimens]
        return Revivals(max(doubts, key=lambda own: own.may_revive * own.rate), max(found, key=len))


class _DrivenRun(Run):
    def __init__(self, engine: DrivenClassical, t_max: float, form: Form) -> None:
        super().__init__(engine, t_max, form)
        self._engine = engine
        self._answers: list[DrivenAnswer] = []

    def _begin(self, questions: Sequence[Question]) -> None:
        engine = self._engine
        for question in engine.context.pool.while_in_time(questions):
            if cause := engine.refusal(question, self.t_max, self.form):
                raise cannot_serve(cause)
            specimens = engine.specimens(question)
            self._answers.append(DrivenAnswer(question, specimens, self.t_max, engine.context))

    def advance(self, effort: int, numbers: Iterable[int]) -> None:
        for number in numbers:
            self._answers[number].advance(WORK_PER_STRING * effort / len(self._answers))

    def signal(self, number: int, effort: int) -> Signal:
        if self.questions[number].is_still:
            return CONSTANT
        self.advance(effort, [number])
        return self._answers[number].signal()

    def drop(self) -> None:
        self._answers.clear()
