"""A case in the words that other codes understand: Pauli words on a ring or a torus."""

import json
import subprocess
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from lanczos_pascal.model import Model, Site
from lanczos_pascal.model.algebra.masks import Paulis, letters_of
from lanczos_pascal.typicality.systems.periodic import System

OURS = "lanczos-pascal"


def rival_result(command: Sequence[str], job: dict[str, Any]) -> dict[str, Any]:
    """The curve and the seconds of one run in the rival's own environment."""
    done = subprocess.run(
        command, input=json.dumps(job), capture_output=True, text=True, check=True
    )
    return dict(json.loads(done.stdout))


@contextmanager
def running_rival(command: Sequence[str]) -> Iterator[Callable[[dict[str, Any]], dict[str, Any]]]:
    """The same for many jobs in turn, from one process."""
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as rival:

        def result(job: dict[str, Any]) -> dict[str, Any]:
            assert rival.stdin and rival.stdout
            print(json.dumps(job), file=rival.stdin, flush=True)
            return dict(json.loads(rival.stdout.readline()))

        yield result


def rival_job(system: System, model: Model, label: str) -> dict[str, Any]:
    """H and the observable on a torus. A sum comes with the translations and its momentum."""
    observable = model.observable(label)
    spins = system.spins
    hamiltonian = {key: value * system.unit for key, value in system.hamiltonian.items()}
    job: dict[str, Any] = {
        "hamiltonian": _words(hamiltonian, spins),
        "observable": _words(system.observable(observable), spins),
    }
    if not observable.local:
        axes = range(model.geometry.dimension)
        job["translations"] = [_translation(system, axis) for axis in axes]
        job["orders"] = system.cells[: len(axes)]
        job["momentum"] = system.momentum(observable)[: len(axes)]
    return job


def _translation(system: System, axis: int) -> tuple[int, ...]:
    steps = [system.lattice.period[axis] if other == axis else 0 for other in range(3)]

    def move(site: Site) -> Site:
        return site.shifted(*steps)

    return system.permutation(move)


def _words(terms: Paulis, spins: int) -> list[tuple[str, float]]:
    def word(masks: tuple[int, int]) -> str:
        letters = letters_of(*masks)
        return "".join(letters.get(bit, "I") for bit in range(spins))

    return [(word(masks), value.real) for masks, value in terms.items()]
