"""Short vectors that live in the processor's registers, which Numba does not offer.

They have the operators + - * / among themselves. LLVM splits them as the processor requires.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Vector = Any
"""What annotations call a vector. It exists only within a kernel."""
_I32 = ir.IntType(32)
_I64 = ir.IntType(64)
_FUSING = ("contract",)


class _VectorType(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Vector({dtype}, {count})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def _define(operation: Callable[..., Any], of_floats: str, of_integers: str) -> None:
    @type_callable(operation)
    def result_type(context: Any) -> Any:
        return lambda a, b: a if isinstance(a, _VectorType) and a == b else None

    @lower_builtin(operation, _VectorType, _VectorType)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(signature.return_type.dtype, types.Float):
            return getattr(builder, of_floats)(*arguments, flags=_FUSING)
        return getattr(builder, of_integers)(*arguments)


_define(operator.add, "fadd", "add")
_define(operator.iadd, "fadd", "add")
_define(operator.sub, "fsub", "sub")
_define(operator.mul, "fmul", "mul")
_define(operator.imul, "fmul", "mul")
_define(operator.truediv, "fdiv", "udiv")


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _picked(builder: Any, vector: Any, places: Iterable[int]) -> Any:
    mask = list(places)
    return builder.shuffle_vector(vector, vector, ir.VectorType(_I32, len(mask))(mask))


@intrinsic(prefer_literal=True)
def zeros(_: Any, array: Any, count: Any) -> Any:
    """`count` zeros of the array's type. The count must be a constant."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    kind = _VectorType(array.dtype, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_value_type(kind)(None)

    return kind(array, count), generate


@intrinsic
def length(_: Any, vector: Any) -> Any:
    """How many numbers a vector has."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _I64(vector.count)

    return types.int64(vector), generate


@intrinsic
def repeated(_: Any, value: Any, like: Any) -> Any:
    """One number in every place of a vector like the given one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(arguments[1], arguments[0], _I32(0))
        return _picked(builder, first, [0] * like.count)

    return like(like.dtype, like), generate


@intrinsic
def load(_: Any, array: Any, start: Any, like: Any) -> Any:
    """Of a contiguous array, as many numbers as `like` has. `start` counts as if it were flat."""
    kind = _VectorType(array.dtype, like.count)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, *arguments[:2])
        pointer = builder.bitcast(address, context.get_value_type(kind).as_pointer())
        return builder.load(pointer, align=array.dtype.bitwidth // 8)

    return kind(array, types.int64, like), generate


@intrinsic
def store(_: Any, array: Any, start: Any, vector: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, *arguments[:2])
        pointer = builder.bitcast(address, arguments[2].type.as_pointer())
        builder.store(arguments[2], pointer, align=array.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.void(array, types.int64, vector), generate


@intrinsic
def load_pairs(_: Any, array: Any, numbers: Any, start: Any, like: Any) -> Any:
    """Fill a vector with pairs of floats: those with the numbers in numbers[start:]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats = _address(context, builder, array, arguments[0], _I64(0))
        pairs = builder.bitcast(floats, ir.DoubleType().as_pointer())
        found = ir.VectorType(ir.DoubleType(), like.count // 2)(None)
        for place in range(like.count // 2):
            index = builder.add(arguments[2], _I64(place))
            number = builder.load(_address(context, builder, numbers, arguments[1], index))
            pair = builder.load(builder.gep(pairs, [builder.zext(number, _I64)]), align=4)
            found = builder.insert_element(found, pair, _I32(place))
        return builder.bitcast(found, context.get_value_type(like))

    return like(array, numbers, types.int64, like), generate


@intrinsic
def doubled(_: Any, vector: Any) -> Any:
    """Each number twice in a row."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _picked(builder, arguments[0], (place // 2 for place in range(2 * vector.count)))

    return _VectorType(vector.dtype, 2 * vector.count)(vector), generate


@intrinsic
def halved(_: Any, vector: Any) -> Any:
    """The first number of each pair."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _picked(builder, arguments[0], range(0, vector.count, 2))

    return _VectorType(vector.dtype, vector.count // 2)(vector), generate


def _lesser(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.icmp_unsigned("<", first, second), first, second)


def _reduced(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    while (count := vector.type.count) > 1:
        low = _picked(builder, vector, range(count // 2))
        vector = combine(low, _picked(builder, vector, range(count // 2, count)))
    return builder.extract_element(vector, _I32(0))


@intrinsic
def sum_of(_: Any, vector: Any) -> Any:
    """The sum of its floats, added in a fixed order."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _reduced(builder, arguments[0], builder.fadd)

    return vector.dtype(vector), generate


@intrinsic
def minimum(_: Any, first: Any, second: Any) -> Any:
    """Of unsigned integers, place by place."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _lesser(builder, *arguments)

    return first(first, second), generate


@intrinsic
def least_of(_: Any, vector: Any) -> Any:
    """The least of its unsigned integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _reduced(builder, arguments[0], lambda a, b: _lesser(builder, a, b))

    return vector.dtype(vector), generate


@intrinsic
def equal_places(_: Any, first: Any, second: Any) -> Any:
    """An integer with one bit for each place in which two vectors of integers agree."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.icmp_unsigned("==", *arguments), ir.IntType(first.count))
        return builder.zext(bits, _I64)

    return types.int64(first, second), generate


@intrinsic
def without_small(_: Any, vector: Any, limits: Any) -> Any:
    """The floats, with 0 for each that is smaller in size than its limit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, least = arguments
        kind = ir.FunctionType(values.type, [values.type])
        size = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{vector.count}f32")
        is_small = builder.fcmp_ordered("<", builder.call(size, [values]), least)
        return builder.select(is_small, values.type(None), values)

    return vector(vector, limits), generate
