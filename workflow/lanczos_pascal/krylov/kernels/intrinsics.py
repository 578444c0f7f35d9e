"""Vector instructions and raw pointers, which Numba does not expose.

Pointers spare the hot loops reference counts and negative-index checks, and let one kernel read
blocks from many arrays. LLVM lowers the vectors to whatever the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

Pointer = Any
LANES = 16
_I32 = ir.IntType(32)
_I64 = ir.IntType(64)


def _pointer_to(element: Any) -> Any:
    @intrinsic
    def cast(_: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

        return types.CPointer(element)(types.int64), generate

    return cast


int32_at = _pointer_to(types.int32)
uint32_at = _pointer_to(types.uint32)
int64_at = _pointer_to(types.int64)
float64_at = _pointer_to(types.float64)


def _splat(builder: Any, value: Any, kind: Any) -> Any:
    first = builder.insert_element(kind(ir.Undefined), builder.trunc(value, _I32), _I32(0))
    return builder.shuffle_vector(first, kind(ir.Undefined), kind(None))


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    full_name = f"llvm.{name}.v{LANES}i32"
    kind = ir.FunctionType(vectors[0].type, [vector.type for vector in vectors])
    function = builder.module.globals.get(full_name) or ir.Function(builder.module, kind, full_name)
    return builder.call(function, vectors)


@intrinsic
def move_bits(_: Any, target: Any, source: Any, mask: Any, amount: Any, reverse: Any) -> Any:
    """target |= rotate_left(source & mask, amount) on 16 words, their bits reversed on request."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(_I32, LANES)
        target, source = (builder.inttoptr(a, kind.as_pointer()) for a in arguments[:2])
        mask, amount = (_splat(builder, a, kind) for a in arguments[2:4])
        words = builder.load(source, align=4)
        words = builder.select(arguments[4], _call(builder, "bitreverse", words), words)
        words = builder.and_(words, mask)
        moved = _call(builder, "fshl", words, words, amount)
        builder.store(builder.or_(builder.load(target, align=4), moved), target, align=4)
        return context.get_dummy_value()

    return types.void(*[types.int64] * 4, types.boolean), generate


@intrinsic
def bit_column(_: Any, address: Any, mask: Any) -> Any:
    """Bit i of the result says whether the i-th of 64 words has any bit of `mask`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(_I32, 64)
        words = builder.load(builder.inttoptr(arguments[0], kind.as_pointer()), align=4)
        masked = builder.and_(words, _splat(builder, arguments[1], kind))
        return builder.bitcast(builder.icmp_unsigned("!=", masked, kind(None)), _I64)

    return types.int64(types.int64, types.int64), generate


@intrinsic
def pop_lowest(_: Any, bits: Any) -> Any:
    """The position of the lowest set bit, and the bits without it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (bits,) = arguments
        position = builder.cttz(bits, ir.IntType(1)(1))
        rest = builder.and_(bits, builder.sub(bits, _I64(1)))
        return context.make_tuple(builder, signature.return_type, [position, rest])

    return types.UniTuple(types.int64, 2)(types.int64), generate


@intrinsic
def popcount(_: Any, bits: Any) -> Any:
    """The number of set bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate
