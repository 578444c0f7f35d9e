"""The processor's vector registers, and a compiler for functions written in LLVM's language."""

import ctypes
import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from llvmlite import binding
from numba import config

_LOCK = threading.Lock()


def _features() -> str:
    """Those of the processor that Numba compiles for."""
    features = config.CPU_FEATURES
    return binding.get_host_cpu_features().flatten() if features is None else features


class _Registers(NamedTuple):
    floats: int
    number: int


def _registers() -> _Registers:
    kinds = {"+avx512f": _Registers(16, 32), "+avx2": _Registers(8, 16), "+neon": _Registers(4, 32)}
    features = _features().split(",")
    return next((kinds[name] for name in kinds if name in features), _Registers(4, 16))


def aligned(raw: np.ndarray, size: int) -> np.ndarray:
    """`size` of these bytes, starting on a cache line. There must be CACHE_LINE to spare."""
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size]


FLOATS = 256
"""The size of a chunk. Vectors are stored in whole chunks, on every machine."""
BYTES = 4 * FLOATS
CACHE_LINE = 64
LANES = _registers().floats
"""The floats in one register."""
VECTORS = _registers().number // 2
"""The registers in one piece."""
PIECE_BYTES = 4 * LANES * VECTORS
"""A piece fills half of the vector registers, which leaves the rest for operands."""


class Function:
    """`void @run(ptr, i64, i64, i64)`, compiled. A call releases the GIL."""

    def __init__(self, source: str) -> None:
        with _LOCK:
            binding.initialize_native_target()
            binding.initialize_native_asmprinter()
            machine = binding.Target.from_triple(
                binding.get_process_triple()
            ).create_target_machine(
                config.CPU_NAME or binding.get_host_cpu_name(), _features(), opt=2, jit=True
            )
            # A context of its own keeps clear of Numba, which may compile in another thread.
            self._context = binding.create_context()
            module = binding.parse_assembly(source, self._context)
            self._engine = binding.create_mcjit_compiler(module, machine)
            self._engine.finalize_object()
            address = self._engine.get_function_address("run")
        self._run = ctypes.CFUNCTYPE(None, ctypes.c_char_p, *[ctypes.c_int64] * 3)(address)

    def __call__(
        self,
        update: bytes,
        buffer: np.ndarray | None,
        first: int,
        last: int,
        buffer_starts_at: int = 0,
    ) -> None:
        """Work on the bytes from `first` to `last`. The buffer may hold a stretch of a vector."""
        address = 0 if buffer is None else buffer.ctypes.data - buffer_starts_at
        self._run(update, address, first, last)

    def __del__(self) -> None:
        if hasattr(self, "_engine"):
            self._engine.close()  # before its context goes


compiled = lru_cache(maxsize=64)(Function)
