"""Counters by which threads share out work within a kernel, with no return to Python."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from lanczos_pascal.runtime.jit import inline

COUNTER_WORDS = 32
"""A counter is the first of so many 32-bit integers, and so has a cache line of its own."""
_I32 = ir.IntType(32)
_PATIENCE = 2000
"""After so many looks at a counter, a thread lets others have its core."""
_give_way = types.ExternalFunction("sched_yield", types.int32())


@intrinsic
def count_at(_: Any, address: Any) -> Any:
    """Add 1 to the 32-bit integer at an address, and return what it held."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.inttoptr(arguments[0], _I32.as_pointer())
        return builder.atomic_rmw("add", pointer, _I32(1), "acq_rel")

    return types.int32(types.int64), generate


@intrinsic
def _read(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.inttoptr(arguments[0], _I32.as_pointer())
        return builder.load_atomic(pointer, "acquire", align=4)

    return types.int32(types.int64), generate


@inline
def count_one(counter: np.ndarray) -> int:
    """The same for a counter."""
    held: int = count_at(np.int64(counter.ctypes.data))
    return held


@inline
def wait_for(counter: np.ndarray, count: int) -> None:
    """Return once the counter has reached this. All that was written before is then visible."""
    looks = 0
    while _read(np.int64(counter.ctypes.data)) < count:
        looks += 1
        if looks > _PATIENCE:
            _give_way()
