"""Threads that run the kernels, each with scratch memory that grows on demand."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from lanczos_pascal.krylov.grid import Grid
from lanczos_pascal.krylov.kernels import layout
from lanczos_pascal.krylov.storage import allocate
from lanczos_pascal.runtime.errors import UserError

Task = TypeVar("Task")
Result = TypeVar("Result")


class Workspace:
    """One thread's scratch arrays."""

    def __init__(self, grid: Grid) -> None:
        self._grid, model = grid, grid.model
        self._factors = sum(map(len, [*model.hamiltonian, *model.impurity]))
        self._allocate(capacity=1 << 13, output_bytes=1 << 18)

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
        addresses = {name: array.ctypes.data for name, array in self._arrays.items()}
        self._scratch = layout.Scratch(capacity, output_bytes, **addresses)

    def call(self, kernel: Callable[..., Any], rules: layout.Rules, *arguments: Any) -> Any:
        """Run a kernel, again with more scratch if it asks for that."""
        while True:
            result = kernel(rules, self._scratch, *arguments)
            code = result[0] if isinstance(result, tuple) else result
            capacity, output_bytes = self._scratch[:2]
            if code >= 0:
                return result
            if code == layout.BLOCK_OVERFLOW and capacity < 1 << 26:
                self._allocate(4 * capacity, output_bytes)
            elif code == layout.OUTPUT_OVERFLOW:
                self._allocate(capacity, 4 * output_bytes)
            else:
                cause = {
                    layout.BLOCK_OVERFLOW: "one block of strings has outgrown its index",
                    layout.HASH_COLLISION: "two different blocks of strings have the same hash",
                    layout.OFF_GRID: f"a string reaches past {self._grid.reach} cells",
                }[code]
                raise UserError(f"{cause}. Ask for fewer coefficients.")


class Workers:
    """Runs tasks in any order and returns their results in the order given."""

    def __init__(self, threads: int, grid: Grid) -> None:
        self.threads, self._grid = threads, grid
        self._pool = ThreadPoolExecutor(threads)
        self._local = threading.local()

    def map(self, work: Callable[[Workspace, Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """work(workspace, task) for every task."""

        def run(task: Task) -> Result:
            if not hasattr(self._local, "workspace"):
                self._local.workspace = Workspace(self._grid)
            return work(self._local.workspace, task)

        if self.threads == 1 or len(tasks) == 1:
            return [run(task) for task in tasks]
        try:
            return list(self._pool.map(run, tasks))
        except BaseException:
            self.close()  # running kernels hold addresses of arrays that the caller will free
            raise

    def close(self) -> None:
        """Wait for running tasks and drop the others."""
        self._pool.shutdown(cancel_futures=True)
