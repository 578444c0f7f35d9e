"""How many coefficients of an observable this machine can compute."""

import shutil
import tempfile

from lanczos_pascal.krylov import MOST_COEFFICIENTS
from lanczos_pascal.krylov.costs import measure_growth
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.runtime.units import format_bytes, format_range

_MINUTE = 60
_HOUR = 3600


def reach_in_words(model: Model, observable: Observable, budget: Resources) -> str:
    """In a minute and in an hour, from a trial of a few seconds."""
    growth = measure_growth(model, observable)
    disk = shutil.disk_usage(tempfile.gettempdir()).free
    if growth.sizes == [1]:
        return "Reach: the list ends by itself, at no cost."

    threads = 1 if growth.is_tabulated else budget.threads

    def fits(n: int, seconds: float) -> bool:
        memory, least, _, spill = growth.space(n)
        stored = memory <= budget.memory or (least <= budget.memory and spill <= disk)
        return stored and growth.seconds(n) <= seconds * threads

    reaches = {}
    for seconds in (_MINUTE, _HOUR):
        n = len(growth.sizes)
        while n < MOST_COEFFICIENTS and fits(n + 1, seconds):
            n += 1
        expected = growth.seconds(n) / threads
        reaches[n] = f"{n} coefficients in {format_range(expected, growth.doubt)}"
    machine = f"{threads} threads and {format_bytes(budget.memory)}"
    return f"Reach, with {machine}: {'; '.join(reaches.values())}."
