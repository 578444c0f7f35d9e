"""Threads that run the kernels, each with scratch memory that grows on demand."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

from lanczos_pascal.krylov.grid import Grid
from lanczos_pascal.krylov.kernels import layout
from lanczos_pascal.krylov.kernels.calls import addresses_of
from lanczos_pascal.krylov.storage import allocate
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.threads import Pool, Result, Task

_FIRST_CAPACITY = 1 << 13
_LARGEST_CAPACITY = 1 << 26
"""Strings in one block."""
_FIRST_OUTPUT_BYTES = 1 << 18
_GROWTH = 4
_REMEDY = "Ask for fewer coefficients."


class OutOfReach(UserError):
    """The next step would leave the grid."""


class Workspace:
    """One thread's scratch arrays."""

    def __init__(self, grid: Grid) -> None:
        self._grid, model = grid, grid.model
        self._factors = sum(map(len, [*model.hamiltonian, *model.impurity]))
        self._allocate(_FIRST_CAPACITY, _FIRST_OUTPUT_BYTES)

    def _allocate(self, capacity: int, output_bytes: int) -> None:
        sizes = {
            **dict.fromkeys(("slot", "flags", "frame", "places"), 4 * self._grid.size),
            **dict.fromkeys(("outer", "mask", "flip"), self._grid.size),
            "turned": 8 * self._grid.size,
            "output": output_bytes,
            "factors": 16 * self._factors,
            "placements": 8 * capacity,
            "items": layout.LINK_BYTES * capacity,
            "mapped": 4 * capacity,
            "keys": 4 * capacity,
            "values": 16 * capacity,
            "table": 64 * capacity,
        }
        self._arrays = {name: allocate(size, sparse=True) for name, size in sizes.items()}
        self._arrays["slot"][:] = 0xFF
        self.output = self._arrays["output"]
        self._scratch = layout.Scratch(capacity, output_bytes, **addresses_of(self._arrays))

    def call(self, kernel: Callable[..., Any], rules: layout.Rules, *arguments: Any) -> Any:
        """Run a kernel, again with more scratch if it asks for that."""
        while True:
            result = kernel(rules, self._scratch, *arguments)
            code = result[0] if isinstance(result, tuple) else result
            capacity, output_bytes = self._scratch[:2]
            if code >= 0:
                return result
            if code == layout.BLOCK_OVERFLOW and capacity < _LARGEST_CAPACITY:
                self._allocate(_GROWTH * capacity, output_bytes)
            elif code == layout.OUTPUT_OVERFLOW:
                self._allocate(capacity, _GROWTH * output_bytes)
            elif code == layout.OFF_GRID:
                raise OutOfReach(f"a string reaches past {self._grid.reach} cells. {_REMEDY}")
            else:
                cause = {
                    layout.BLOCK_OVERFLOW: "one block of strings has outgrown its index",
                    layout.HASH_COLLISION: "two different blocks of strings have the same hash",
                }[code]
                raise UserError(f"{cause}. {_REMEDY}")


class Workers:
    """Runs tasks in any order and returns their results in the order given."""

    def __init__(self, threads: int, grid: Grid) -> None:
        self.threads, self._grid = threads, grid
        self._pool = Pool(threads)
        self._local = threading.local()

    def map(self, work: Callable[[Workspace, Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """work(workspace, task) for every task."""

        def run(task: Task) -> Result:
            if not hasattr(self._local, "workspace"):
                self._local.workspace = Workspace(self._grid)
            return work(self._local.workspace, task)

        return self._pool.map(run, tasks)

    def close(self) -> None:
        """Stop the threads."""
        self._pool.close()
