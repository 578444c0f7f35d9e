"""What a run will take, said before it starts, and the refusal of one that cannot fit."""

import shutil
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from lanczos_pascal.paper.pipeline.resources import Cost
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.platforms import require_quspin
from lanczos_pascal.runtime.units import format_bytes, format_duration


def preflight(
    preset: str,
    jobs: Sequence[Cost],
    cores: int,
    memory: float,
    scratch: Path,
    alternatives: Iterable[tuple[str, Callable[[], Sequence[Cost]]]],
) -> str:
    """Describe a local run. If it cannot fit, name the first of the other presets that can."""
    if any(job.needs_quspin for job in jobs):
        require_quspin()
    free = shutil.disk_usage(
        next(p for p in (scratch, *scratch.absolute().parents) if p.exists())
    ).free

    def shortfall(costs: Sequence[Cost]) -> str:
        least = max(cost.least_memory for cost in costs)
        disk = max(cost.spilled(memory) for cost in costs)
        if least > memory:
            return f"a job needs {format_bytes(least)} of memory, over {format_bytes(memory)}"
        if disk > free:
            return f"a job needs {format_bytes(disk)} in {scratch}, over {format_bytes(free)}"
        return ""

    if problem := shortfall(jobs):
        fitting = next((name for name, costs in alternatives if not shortfall(costs())), None)
        remedy = f"Add `--config preset={fitting}`, which fits." if fitting else "No preset fits."
        raise UserError(f"the preset {preset} does not fit: {problem}. {remedy}")
    seconds = format_duration(sum(job.seconds for job in jobs) / cores)
    peak = min(memory, max(job.memory for job in jobs))
    return (
        f"Preset {preset}: {len(jobs)} jobs, about {seconds} on {cores} cores. The largest needs "
        f"{format_bytes(peak)} of memory, out of {format_bytes(memory)} for all, and "
        f"{format_bytes(max(job.disk(memory) for job in jobs))} of scratch disk."
    )
