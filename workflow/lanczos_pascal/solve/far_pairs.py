"""The pairs at all distances, and the mean over a powder of nuclei, as a correction to an engine.

That engine gets the pairs within a range. Those beyond add a part to the second moment. They may do
so as a Gaussian field, or by speeding up the curve. Both are right to second order in time, and the
fourth moment lies between them. So both are in the band. If that part is known, and not only its
size, the value is their mean. A current also gains what the far pairs carry.

A powder is the mean over a rule of directions, and the rule before it is in the band too. The range
and the rule each grow when their part of the band has become a large one.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from lanczos_pascal.engines import table
from lanczos_pascal.engines.interface import Correction, Run
from lanczos_pascal.engines.question import Flow, LatticeQuestion, Question
from lanczos_pascal.model import Model
from lanczos_pascal.model.algebra.pauli import size_of
from lanczos_pascal.model.far_pairs import Beyond
from lanczos_pascal.model.lattice.geometry import Vector
from lanczos_pascal.signal.approximations import corrected
from lanczos_pascal.signal.estimate import LARGE_PART
from lanczos_pascal.signal.forms import Form
from lanczos_pascal.signal.interface import CONSTANT, ROWS, Signal
from lanczos_pascal.signal.line_spectrum import Grid
from lanczos_pascal.tables.metadata import Details

RANGE_FACTOR = 1.3
"""Of the distance to either way. The benchmark `crystal_ranges` tests it."""
_MOST_STRETCH = 1.1
_NEGLIGIBLE = 1e-6
_MOST_FAR_FLOW = 0.9
"""A range is too short for a current if the far pairs may add more than this share to it."""
_LARGE_FOR_FLOW = 2
"""The range of a current grows once its doubt is this many times the other. It shrinks slowly."""


class WithFarPairs(Correction):
    """For an autocorrelation at infinite temperature. There, they give no mean field."""

    abilities = table.FAR_PAIRS

    def _run(self, t_max: float, form: Form) -> Run:
        return _FarRun(self, t_max, form)


class _Near:
    """One question for one direction of the field and one range, and what lies beyond."""

    def __init__(self, whole: LatticeQuestion, model: Model, field: Vector, cutoff: float) -> None:
        far, observable = whole.model.far, whole.observable
        assert far
        self._flow: Beyond | None = None
        if whole.flow:
            observable = whole.flow.current(model)
            self._flow = _flow_beyond(whole.model, whole.flow, cutoff)
        self._scale = (size_of(observable.terms) / size_of(whole.observable.terms)) ** 2
        self.question = LatticeQuestion(model, observable)
        self._moment = far.moment_beyond(observable, field, cutoff)
        near, beyond = self.question.b_1**2, self._moment.most
        self._stretch = min(math.sqrt(1 + beyond / near), _MOST_STRETCH) if near else 1.0
        self._unstretched = max(0, beyond - near * (self._stretch**2 - 1))

    def rows(self, signal: Signal, times: np.ndarray) -> np.ndarray:
        """The corrected ones, and then what the alternatives would add."""
        plain, faster = (_curves(signal, factor * times) for factor in (1, self._stretch))
        damped = plain * np.exp(-self._moment.most * times**2 / 2)
        faster = faster * np.exp(-self._unstretched * times**2 / 2)
        rows = (damped + faster) / 2 if self._moment.known else plain
        changes = [RANGE_FACTOR * (own[0] - rows[0]) for own in (damped, faster)]
        if self._flow is None:
            return np.vstack([rows, *changes])
        known, most = self._flow
        carried = (most - known) * rows[0]
        return self._scale * np.vstack([(1 + known) * rows, *changes, carried])


def _curves(signal: Signal, times: np.ndarray) -> np.ndarray:
    return np.vstack([own.even.curves(times) + 1j * own.odd.curves(times) for own in signal.rows])


def _flow_beyond(model: Model, flow: Flow, cutoff: float) -> Beyond:
    assert model.far
    near = flow.weight(flow.current(model), model.geometry)  # a longer range has no less
    return model.far.flow_beyond(flow.total, flow.direction, cutoff, near)


class _FarRun(Run):
    """Its questions have one model. They share the range, so that their waves share their work."""

    def __init__(self, engine: WithFarPairs, t_max: float, form: Form) -> None:
        super().__init__(engine, t_max, form)
        self._engine, self._efforts = engine.inner, [0]
        self._ranges: list[float] = []
        self._needs_range = self._needs_rule = False
        self._restart()

    def _restart(self) -> None:
        self._inner = self._engine.start([], _MOST_STRETCH * self.t_max, self.form)
        self._models: dict[Vector, Model] = {}
        self._parts: dict[tuple[int, Vector], tuple[_Near, int]] = {}
        """By the number of a question and a direction, with the number in the inner run."""

    def _begin(self, questions: Sequence[Question]) -> None:
        for question in questions:
            assert isinstance(question, LatticeQuestion) and question.model.far
            model, far = question.model, question.model.far
            if not self._ranges:
                self._ranges, self._sphere = [*far.ranges], far.sphere
            while question.flow and self._ranges:
                if _flow_beyond(model, question.flow, self._ranges[0]).most <= _MOST_FAR_FLOW:
                    break
                del self._ranges[0]
            if not self._ranges:
                raise table.needs_range(model)

    def advance(self, effort: int, numbers: Iterable[int]) -> None:
        if effort > self._efforts[-1]:
            self._efforts.append(effort)
            self._grow()
        moving = [number for number in numbers if not self.questions[number].is_still]
        keys = [(number, field) for number in moving for field in self._sphere.points]
        in_time = self._engine.context.pool.while_in_time(keys)
        new = {key: self._near(*key) for key in in_time if key not in self._parts}
        added = self._inner.add([near.question for near in new.values()])
        self._parts |= zip(new, zip(new.values(), added, strict=True), strict=True)
        self._inner.advance(effort, [self._parts[key][1] for key in keys])

    def signal(self, number: int, effort: int) -> Signal:
        question = self.questions[number]
        if question.is_still:
            return CONSTANT
        self.advance(effort, [number])
        parts = {field: self._parts[number, field] for field in self._sphere.points}
        signals = {field: self._inner.signal(own, effort) for field, (_, own) in parts.items()}
        highest = max(own.highest_frequency for own in signals.values())
        grid = Grid(self.t_max, _MOST_STRETCH * highest)
        rows = {field: near.rows(signals[field], grid.times) for field, (near, _) in parts.items()}
        mean, rough = self._sphere.means(rows)
        curves, of_range = np.split(mean, [ROWS])
        of_rule = rough[0] - curves[0]
        alternatives = [curves[0] + of_range + sign * of_rule for sign in (1, -1)]
        weights = grid.weights_of(np.vstack([curves, *alternatives]))

        changes = [
            own[..., grid.times <= self.t_max] for own in (curves - curves[0], of_range, of_rule)
        ]
        self._judge(
            changes, is_current=isinstance(question, LatticeQuestion) and bool(question.flow)
        )
        details: Details = {"cutoff": self._ranges[0], "directions": len(self._sphere.finer)}
        efforts = [*self._efforts]
        found = corrected(weights, grid, self.form.has_odd_part, signals.values(), efforts)
        return replace(found, details=details).with_plain_mirror()

    def drop(self) -> None:
        self._inner.drop()

    def _near(self, number: int, field: Vector) -> _Near:
        whole = self.questions[number]
        assert isinstance(whole, LatticeQuestion)
        if field not in self._models:
            self._models[field] = whole.model.within(field, self._ranges[0])
        return _Near(whole, self._models[field], field, self._ranges[0])

    def _judge(self, changes: list[np.ndarray], is_current: bool) -> None:
        """By what the effort, the range and the rule change. Of a current, the area counts."""
        sizes = [abs(own.cumsum(axis=-1) if is_current else own).max() for own in changes]
        of_effort, of_range, of_rule = sizes
        large = _LARGE_FOR_FLOW * of_effort if is_current else LARGE_PART * max(sizes)
        self._needs_range |= of_range > max(large, _NEGLIGIBLE)
        self._needs_rule |= of_rule > max(large, _NEGLIGIBLE)

    def _grow(self) -> None:
        if self._needs_range and len(self._ranges) > 1:
            self._inner.drop()
            del self._ranges[0]
            self._restart()
        if self._needs_rule:
            self._sphere = self._sphere.refined()
        self._needs_range = self._needs_rule = False
