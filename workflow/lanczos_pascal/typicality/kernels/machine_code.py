"""The processor's vector registers, and a compiler for functions written in LLVM's language."""

import ctypes
import threading
from functools import lru_cache

from llvmlite import binding
from numba import config

_LOCK = threading.Lock()


def _features() -> str:
    """Those of the processor that Numba compiles for."""
    features = config.CPU_FEATURES
    return binding.get_host_cpu_features().flatten() if features is None else features


def _shape() -> tuple[int, int]:
    for feature, shape in (("+avx512f", (16, 16)), ("+avx2", (8, 8)), ("+neon", (4, 16))):
        if feature in _features().split(","):
            return shape
    return 4, 8


FLOATS = 256
"""The size of a chunk. Vectors are stored in whole chunks, on every machine."""
BYTES = 4 * FLOATS
LANES, VECTORS = _shape()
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

    def __call__(self, update: bytes, buffer: int, first: int, last: int) -> None:
        self._run(update, buffer, first, last)

    def __del__(self) -> None:
        if hasattr(self, "_engine"):
            self._engine.close()  # before its context goes


compiled = lru_cache(maxsize=64)(Function)
