"""What each job asks the scheduler for, from the estimates of the engine and the backends."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from lanczos_pascal.api.dqt import finite_run, finite_settings
from lanczos_pascal.engines.lists import list_budget
from lanczos_pascal.engines.rings import BYTES_PER_STRING, has_rings
from lanczos_pascal.krylov.costs import Growth, measure_growth
from lanczos_pascal.paper.pipeline.blocks import block
from lanczos_pascal.paper.pipeline.plan import Plan
from lanczos_pascal.paper.pipeline.slices import Slice, parsed, question_of
from lanczos_pascal.paper.pipeline.trials import try_question
from lanczos_pascal.propagation.costs import Trial
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.files import replacing

SMALL_JOB_MB = 500
_SMALL_JOB_BYTES = 0.6e6 * SMALL_JOB_MB
SNAKEMAKE_MB = 700
"""On a cluster, a job's allocation also holds the two Snakemake processes that start it.

Each has loaded the library, and takes about 290 MB.
"""
COMFORTABLE_BYTES = 12e9
"""Typicality jobs trade memory for speed up to this size, so that a laptop with 16 GB will do."""
_GROWTH_FORMAT = 2
_HEADROOM = 1.12
"""A job asks for this many times the memory that it plans to use."""
_MORE_HEADROOM = 1.6
"""The same, once it has been killed."""
_SECONDS_PER_THREAD = 20
_SHARE_IF_UNSCALABLE = 1 / 4
"""Of the cores, for a job that makes poor use of further threads."""
_FILLS_MACHINE_FROM = 40
"""In core-seconds."""
_FIRST_PRIORITY = 1000
_FIRST_CHECKPOINT = 60
"""In seconds."""
_SPARE_MINUTES = 10
_SLOWEST_NODE = 3
"""How many times slower than the estimate a node may be."""
_SPEED_UP_EXPONENT = 0.7
"""A job gets faster like its threads to this power."""
_LONGEST_IN_A_GROUP = 1200
"""In core-seconds. A longer job is worth a submission of its own."""
_LARGEST_IN_A_GROUP = 4e9
"""In bytes. Few nodes have more for each core."""
_LONGEST_RETRY = 4
"""In units of the first attempt's time limit."""
_WAVES = 30
_DIRECTIONS = 8
"""That a powder of high symmetry takes."""
_ENGINE_MARGIN = 1.08
_THREADED_DIMENSION = 1 << 25
PROGRAM_BYTES = 480e6
"""With the kernels of both engines, just compiled."""
_PROPAGATION_MARGIN = 1.4
"""A propagation cannot spill to disk, so its estimate must not fall short."""
_CHECKPOINT_SHARE = 0.3
_WAITING_SHARE = 0.15
"""The memory of a wave that waits for its turn, over that of the one being worked on."""
_START_SECONDS = 3
_LIST_BYTES_PER_STRING = 25
_LIST_SECONDS_PER_STRING = 3e-7
_CLASSICAL_BYTES = 1e9
"""The trajectories of two threads on a large torus."""
_THERMAL_BYTES_PER_STRING = 6000
_MOMENT_BYTES_PER_STRING = 200_000
"""Each further pair of thermal moments takes a leap in memory, up to that much for each string."""
_USUAL_MOMENT_BYTES = 3e9
"""A chain needs no more. In a plane, a job takes up to the comfortable size if it can get it."""
_THERMAL_SECONDS_PER_STRING = 6e-4
_ROUNDS_OF_A_FIT = 8
_FIT_SECONDS_PER_STRING = 3e-5
_DILUTE_SECONDS_PER_STRING = 1e-5
Measured = TypeVar("Measured", Growth, Trial)


@dataclass(frozen=True)
class Cost:
    """In bytes and core-seconds. With only `least_memory`, the job is slower and needs `spill`."""

    memory: float
    least_memory: float
    seconds: float
    checkpoint: float = 0.0
    spill: float = 0.0
    needs_quspin: bool = False
    scales: bool = True
    """Whether the job makes as good use of a second core as another job would."""
    is_one_of_many: bool = False

    @property
    def joins_group(self) -> bool:
        """Whether it runs on one thread, beside others of its kind."""
        is_light = self.seconds <= _LONGEST_IN_A_GROUP and self.memory <= _LARGEST_IN_A_GROUP
        return self.is_one_of_many and is_light

    def threads(self, most: int, cores: float = math.inf) -> int:
        """One thread for each 20 s of work. A job that scales badly leaves cores to others."""
        if self.joins_group:
            return 1
        most = int(min(most, cores if self.scales else cores * _SHARE_IF_UNSCALABLE))
        return max(1, min(most, int(self.seconds / _SECONDS_PER_THREAD)))

    def priority(self) -> int:
        """Jobs that fill the machine go first, and the others follow from the longest down."""
        fills_machine = self.scales and self.seconds > _FILLS_MACHINE_FROM
        return round(self.seconds * (_FIRST_PRIORITY if fills_machine else 1))

    def budget_mb(self) -> int:
        """The memory that the job may plan with."""
        return max(SMALL_JOB_MB, math.ceil(self.memory / 1e6))

    def mem_mb(self, killed: bool = False) -> int:
        """The memory to ask for."""
        return math.ceil(self.budget_mb() * (_MORE_HEADROOM if killed else _HEADROOM))

    def disk(self, memory: float = math.inf) -> float:
        """The scratch space. Short jobs end before their first checkpoint."""
        return max(self.checkpoint if self.seconds > _FIRST_CHECKPOINT else 0, self.spilled(memory))

    def spilled(self, memory: float) -> float:
        """What goes to disk for want of memory."""
        return self.spill if memory < self.memory else 0.0

    def minutes(self, threads: int, attempt: int = 1) -> int:
        """The time limit to ask for: threefold, for slower nodes, and longer with each retry."""
        expected = self.seconds / 60 / threads**_SPEED_UP_EXPONENT
        return min(attempt, _LONGEST_RETRY) * math.ceil(_SPARE_MINUTES + _SLOWEST_NODE * expected)


class Costs:
    """Estimates for one plan. The growth of each case's operators is measured once and cached."""

    def __init__(self, plan: Plan, cache: Path) -> None:
        self._plan = plan
        self._cache = cache
        self._known = dict[tuple[object, ...], Cost]()

    def of(self, rule: str, wildcards: dict[str, str]) -> Cost:
        """The cost of one job."""
        key = (rule, *sorted(wildcards.items()))
        if key not in self._known:
            self._known[key] = self._shared(rule, wildcards) or self._estimate(rule, wildcards)
        return self._known[key]

    def _shared(self, rule: str, wildcards: dict[str, str]) -> Cost | None:
        """The cost of a member of a long scan: the most that any of its samples takes.

        That spares a trial for each. A finite system needs none, and has sectors of its own.
        """
        for name, path in wildcards.items():
            if rule in HEAVY_RULES and (samples := self._plan.samples_for(path)):
                alike = [wildcards] if name == "run" else [wildcards | {name: s} for s in samples]
                key = (rule, repr(alike))
                if key not in self._known:
                    self._known[key] = _largest([self._estimate(rule, own) for own in alike])
                return self._known[key]
        return None

    def of_all_heavy_jobs(self) -> list[Cost]:
        """The costs of the whole plan."""
        jobs = [("coefficients", {"case": case}) for case in self._plan.lanczos]
        jobs += [("propagate", {"case": case}) for case in self._plan.cases_without_n]
        for curve, average in self._plan.averages.items():
            jobs += [("block", {"curve": curve, "index": str(i)}) for i in range(average.blocks)]
        jobs += [("measure", {"case": case, "measure": name}) for case, name in self._plan.measures]
        jobs += [("fit", {"fit": name}) for name in self._plan.fits]
        for run, sectors in self._plan.sectors.items():
            jobs += [("sector", {"run": run, "index": str(i)}) for i in range(sectors)]
            if not sectors:
                jobs.append(("whole_space", {"run": run}))
        return [self.of(*job) for job in [*jobs, ("density_waves", {}), ("green_kubo", {})]]

    def _estimate(self, rule: str, wildcards: dict[str, str]) -> Cost:
        if rule in HEAVY_RULES:
            return HEAVY_RULES[rule](self, **wildcards)
        return Cost(_SMALL_JOB_BYTES, _SMALL_JOB_BYTES, _START_SECONDS)

    def _coefficients(self, case: str) -> Cost:
        job = self._plan.lanczos[case]
        return self._lanczos(job, [job["n"]])

    def _density_waves(self) -> Cost:
        job = self._plan.transport
        return self._lanczos(job, [n for _, n in job["counts"]], of_waves=True)

    def _propagate(self, case: str) -> Cost:
        return self._propagation(self._plan.propagation[case])

    def _green_kubo(self) -> Cost:
        return self._propagation(self._plan.green_kubo, "diffusion")

    def _block(self, curve: str, index: str) -> Cost:
        job = self._plan.averages[curve].job | {"samples": len(block(int(index)))}
        return _finite(job, 0) if "size" in job else self._propagation(job)

    def _measure(self, case: str, measure: str) -> Cost:
        if self._plan.reads_coefficients(case, measure):
            return self._estimate("", {})
        job = self._plan.measures[case, measure]
        if "n" not in job:
            return self._propagation(job, measure)
        cost = self._lanczos(job, [job["n"]] * _WAVES, of_waves=True)
        return replace(cost, seconds=cost.seconds + _WAVES)

    def _fit(self, fit: str) -> Cost:
        """Its evaluations stop at sizes that only the run itself shows, so this is rough."""
        job = self._plan.fits[fit]
        memory = PROGRAM_BYTES + _CLASSICAL_BYTES + thermal_bytes(job["strings"])
        evaluations = _ROUNDS_OF_A_FIT * (2 * len(job["vary"]) + 1) * len(job["data"])
        return Cost(memory, memory, evaluations * _FIT_SECONDS_PER_STRING * job["strings"])

    def _finite_run(self, run: str, index: str = "0") -> Cost:
        return _finite(self._plan.finite[run], int(index))

    def _sample_series(self) -> Cost:
        series = [self._finite_run(run) for run in self._plan.sample_runs]
        return replace(series[-1], seconds=sum(cost.seconds for cost in series))

    def _lanczos(self, job: Slice, counts: list[int], of_waves: bool = False) -> Cost:
        growth = self._growth(job, of_waves)
        memory, least, vectors, spill = growth.space(max(counts))
        seconds = 2 + sum(map(growth.seconds, counts))
        return Cost(_ENGINE_MARGIN * memory, least, seconds, vectors, spill)

    def _propagation(self, job: Slice, question: str = "curve") -> Cost:
        """The cost if the tolerance is never reached. Most jobs end well before."""
        if parsed(job["model"]).dilute:
            memory = 2 * PROGRAM_BYTES
            return Cost(
                memory, memory, _START_SECONDS + _DILUTE_SECONDS_PER_STRING * job["strings"]
            )
        given: Slice = {key: job[key] for key in ("t_max", "d_omega") if key in job}
        asked = replace(question_of(job), beta=0)
        measure = partial(try_question, question, given, asked)
        trial = self._measured(Trial, measure, [*asked.physics, question, given])
        memory = trial.bytes_at(job["strings"])
        seconds = trial.seconds_at(job["strings"])
        runs = job.get("samples", 1)
        if question in ("space_time", "structure_factor"):
            runs = len(job.get("q", ())) or _DIRECTIONS * len(job.get("powder", ())) or _WAVES
        if job["model"].get("field") == "powder":
            runs = _DIRECTIONS
        if "temperature" in job and asked.observable.local:
            runs = _WAVES
        if runs > 1:
            memory, seconds = memory * (1 + _WAITING_SHARE * runs), seconds * runs
        leap = 0.0
        if "temperature" in job:
            memory += (usual := thermal_bytes(job["strings"]))
            leap = thermal_bytes(job["strings"], asked.model.geometry.dimension) - usual
            seconds += _THERMAL_SECONDS_PER_STRING * job["strings"]
        is_auto_curve = (job["method"], question) == ("auto", "curve")
        if is_auto_curve and has_rings(asked):
            memory, seconds = memory + BYTES_PER_STRING * job["strings"], 2 * seconds
        if job["method"] == "lanczos" or (is_auto_curve and asked.is_plain):
            memory += _LIST_BYTES_PER_STRING * list_budget(job["strings"])
            seconds += _LIST_SECONDS_PER_STRING * list_budget(job["strings"])
        if job["method"] == "classical" or (
            job["method"] == "auto" and asked.model.geometry.dimension > 2
        ):
            memory += _CLASSICAL_BYTES
        needed = PROGRAM_BYTES + _PROPAGATION_MARGIN * memory
        return Cost(needed + leap, needed, _START_SECONDS + seconds, _CHECKPOINT_SHARE * memory)

    def _growth(self, job: Slice, of_waves: bool) -> Growth:
        model = parsed(job["model"]).repeating()
        observable = model.observable(job["observable"])
        if of_waves:
            observable = model.generic_wave(observable)
        measure = partial(measure_growth, model, observable)
        return self._measured(Growth, measure, model.physics(observable))

    def _measured(
        self, kind: type[Measured], measure: Callable[[], Measured], subject: list[object]
    ) -> Measured:
        """The result of a trial, from the cache if one on the same subject is there."""
        digest = hashlib.sha256(json.dumps(subject).encode()).hexdigest()
        path = self._cache / f"{digest[:24]}.json"
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(path.read_text())
            if stored["format_version"] == _GROWTH_FORMAT:
                return kind(**stored["growth"])
        measured = measure()
        with suppress(OSError, UserError):
            self._cache.mkdir(parents=True, exist_ok=True)
            with replacing(path) as file:
                stored = {"format_version": _GROWTH_FORMAT, "growth": vars(measured)}
                file.write_text(json.dumps(stored))
        return measured


HEAVY_RULES: dict[str, Callable[..., Cost]] = {
    "coefficients": Costs._coefficients,
    "density_waves": Costs._density_waves,
    "propagate": Costs._propagate,
    "green_kubo": Costs._green_kubo,
    "block": Costs._block,
    "measure": Costs._measure,
    "fit": Costs._fit,
    "whole_space": Costs._finite_run,
    "sector": Costs._finite_run,
    "sample_series": Costs._sample_series,
}
"""The estimate for each rule, which takes its wildcards. The jobs of all other rules are small."""


def thermal_bytes(strings: float, dimension: int = 1) -> float:
    """What a temperature adds. The benchmark `thermal_memory` holds that against some runs."""
    most = _USUAL_MOMENT_BYTES if dimension == 1 else COMFORTABLE_BYTES
    return max(_THERMAL_BYTES_PER_STRING * strings, min(_MOMENT_BYTES_PER_STRING * strings, most))


def _largest(costs: Sequence[Cost]) -> Cost:
    amounts = ("memory", "least_memory", "seconds", "checkpoint", "spill")
    most = {name: max(getattr(cost, name) for cost in costs) for name in amounts}
    return replace(costs[0], **most, is_one_of_many=True)


def _finite(job: Slice, index: int) -> Cost:
    run, observable = finite_run(question_of(job), finite_settings(job))
    runs = job["samples"] // run.samples  # each cluster is a run of its own, with one state
    work = run.backend(run, [observable], index)
    least = work.least_memory()
    layout = work.layout(max(least, COMFORTABLE_BYTES))
    scales = not work.has_sectors and work.dimension >= _THREADED_DIMENSION
    seconds = _START_SECONDS + runs * work.seconds(layout)
    return Cost(
        work.memory(layout),
        least,
        seconds,
        work.checkpoint_bytes(),
        needs_quspin=work.has_sectors,
        scales=scales,
    )
