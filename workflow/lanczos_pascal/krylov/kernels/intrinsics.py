"""Single machine instructions and raw pointers, which Numba does not expose.

Pointers spare the hot loops reference counts and negative-index checks, and let one kernel read
blocks from many arrays.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

Pointer = Any


def _pointer_to(element: Any) -> Any:
    @intrinsic
    def cast(_: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

        return types.CPointer(element)(types.int64), generate

    return cast


def _unary(method: str) -> Any:
    @intrinsic
    def call(_: Any, word: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, method)(arguments[0])

        return types.uint32(types.uint32), generate

    return call


@intrinsic
def rotate_left(_: Any, word: Any, amount: Any) -> Any:
    """Rotate a 32-bit word."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, amount = arguments
        kind = ir.FunctionType(word.type, [word.type] * 3)
        function = builder.module.declare_intrinsic("llvm.fshl", [word.type], kind)
        return builder.call(function, [word, word, amount])

    return types.uint32(types.uint32, types.uint32), generate


@intrinsic
def address_of(_: Any, array: Any) -> Any:
    """The address of an array's first element. The caller keeps the array alive."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.ptrtoint(data, ir.IntType(64))

    return types.int64(array), generate


int32_at = _pointer_to(types.int32)
uint32_at = _pointer_to(types.uint32)
float64_at = _pointer_to(types.float64)
popcount = _unary("ctpop")
reverse_bits = _unary("bitreverse")
