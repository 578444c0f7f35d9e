"""What every engine offers. A correction takes an engine, and is one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar, NamedTuple

from lanczos_pascal.engines.context import Context
from lanczos_pascal.engines.question import Question
from lanczos_pascal.engines.table import Abilities
from lanczos_pascal.signal.forms import CURVE, Form
from lanczos_pascal.signal.interface import Signal


class Ladder(NamedTuple):
    """The efforts of an engine: the first, the last, the one after any, and their unit."""

    first: int
    last: float
    after: Callable[[float], int]
    unit: str


class Run(ABC):
    """The work on some questions, up to one time. They are numbered as they were added."""

    def __init__(self, engine: "Engine", t_max: float, form: Form) -> None:
        self.t_max, self.form = t_max, form
        self.questions: list[Question] = []
        self._abilities = engine.abilities

    def add(self, questions: Sequence[Question]) -> range:
        """Their numbers. Questions that are added together may share their work."""
        for question in questions:
            self._abilities.require(question.model, question.features)
        first = len(self.questions)
        self.questions += questions
        self._begin(questions)
        return range(first, len(self.questions))

    def at(self, effort: int) -> list[Signal]:
        """The signals of all."""
        numbers = range(len(self.questions))
        self.advance(effort, numbers)
        return [self.signal(number, effort) for number in numbers]

    @abstractmethod
    def advance(self, effort: int, numbers: Iterable[int]) -> None:
        """Bring some to an effort, which is faster than one by one.

        It raises OutOfTime or MemoryError if the limits forbid that.
        """

    @abstractmethod
    def signal(self, number: int, effort: int) -> Signal:
        """That of one. It depends on the effort, and not on the limits."""

    @abstractmethod
    def drop(self) -> None:
        """Free what is no part of the answer any more."""

    @abstractmethod
    def _begin(self, questions: Sequence[Question]) -> None: ...


class Trials(NamedTuple):
    """Quick runs, by which the times of a question are chosen."""

    largest_coupling: float
    signal: Callable[[float, int], Signal]
    """For a last time and an effort. It may use less, if the time for trials is up."""


class Engine(ABC):
    """One way to the signal of a question."""

    abilities: ClassVar[Abilities]
    ladder: Ladder

    def __init__(self, context: Context) -> None:
        self.context = context

    def start(self, questions: Sequence[Question], t_max: float, form: Form = CURVE) -> Run:
        """More questions may be added to the run."""
        run = self._run(t_max, form)
        run.add(questions)
        return run

    @abstractmethod
    def trials(self, question: Question) -> Trials: ...

    def saved_time(self, question: Question, times: Iterable[float]) -> float | None:
        """The first of these up to which the checkpoint holds a run of the question."""
        return None

    @abstractmethod
    def _run(self, t_max: float, form: Form) -> Run: ...


class Correction(Engine):
    """It asks a simpler question of another engine, and corrects the signal."""

    def __init__(self, inner: Engine) -> None:
        super().__init__(inner.context)
        self.inner, self.ladder = inner, inner.ladder

    def trials(self, question: Question) -> Trials:
        return self.inner.trials(question.uncorrected)
