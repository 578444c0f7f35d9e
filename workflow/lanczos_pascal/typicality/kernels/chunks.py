"""A Numba type for 128 single-precision complex amplitudes that stay in vector registers.

A chunk is 16 vectors of 16 floats. LLVM lowers them to whatever the processor has.
"""

from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = VECTORS = 16
FLOATS = LANES * VECTORS
AMPLITUDES, BYTES = FLOATS // 2, 4 * FLOATS
Chunk = Any

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(_I32, LANES)
_CHUNK = ir.ArrayType(_VECTOR, VECTORS)
_FUSE = ("contract",)


class _ChunkType(types.Type):
    def __init__(self) -> None:
        super().__init__("Chunk")


@register_model(_ChunkType)
class _ChunkModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _CHUNK)


_chunk = _ChunkType()


def _emitter(body: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, arguments: body(builder, *arguments)


def _pack(builder: Any, vectors: Iterable[Any]) -> Any:
    chunk = _CHUNK(ir.Undefined)
    for i, vector in enumerate(vectors):
        chunk = builder.insert_value(chunk, vector, i)
    return chunk


def _unpack(builder: Any, *chunks: Any) -> list[list[Any]]:
    return [[builder.extract_value(chunk, i) for chunk in chunks] for i in range(VECTORS)]


def _splat(builder: Any, value: Any) -> Any:
    kind = ir.VectorType(value.type, LANES)
    first = builder.insert_element(kind(ir.Undefined), value, _I32(0))
    return builder.shuffle_vector(first, first, _INDICES(None))


def _pointers(builder: Any, address: Any, flip: Any) -> list[Any]:
    offsets = [builder.xor(_I64(4 * LANES * i), flip) for i in range(VECTORS)]
    base = builder.inttoptr(address, ir.IntType(8).as_pointer())
    return [builder.bitcast(builder.gep(base, [at]), _VECTOR.as_pointer()) for at in offsets]


def _sum_lanes(builder: Any, vector: Any) -> Any:
    for distance in (8, 4, 2, 1):
        partners = _INDICES([i ^ distance for i in range(LANES)])
        vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, partners))
    return builder.extract_element(vector, _I32(0))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, arguments)


@intrinsic
def filled(_: Any, value: Any) -> Any:
    """A chunk with `value` in every float."""

    def body(builder: Any, value: Any) -> Any:
        return _pack(builder, [_splat(builder, value)] * VECTORS)

    return _chunk(types.float32), _emitter(body)


@intrinsic
def signed_sum(_: Any, bits: Any, masks: Any, values: Any) -> Any:
    """Σ parity_sign(bits & masks[i]) · values[i] over 16 int64 masks and floats, by address."""

    def body(builder: Any, bits: Any, masks: Any, values: Any) -> Any:
        wide = ir.VectorType(_I64, LANES)
        masks = builder.load(builder.inttoptr(masks, wide.as_pointer()), align=8)
        values = builder.load(builder.inttoptr(values, _INDICES.as_pointer()), align=4)
        counts = _call(
            builder, "llvm.ctpop.v16i64", wide, builder.and_(masks, _splat(builder, bits))
        )
        signs = builder.shl(builder.trunc(counts, _INDICES), _INDICES([31] * LANES))
        return _sum_lanes(builder, builder.bitcast(builder.xor(values, signs), _VECTOR))

    return types.float32(types.int64, types.int64, types.int64), _emitter(body)


@intrinsic
def zeros(_: Any) -> Any:
    """A chunk of zeros."""
    return _chunk(), _emitter(lambda builder: _CHUNK(None))


@intrinsic
def load(_: Any, address: Any, flip: Any) -> Any:
    """The chunk at `address`; the vector at byte i comes from byte i ^ flip."""

    def body(builder: Any, address: Any, flip: Any) -> Any:
        return _pack(builder, [builder.load(p, align=4) for p in _pointers(builder, address, flip)])

    return _chunk(types.int64, types.int64), _emitter(body)


@intrinsic
def store(_: Any, address: Any, chunk: Any) -> Any:
    """Write a chunk, and return its address."""

    def body(builder: Any, address: Any, chunk: Any) -> Any:
        for i, pointer in enumerate(_pointers(builder, address, _I64(0))):
            builder.store(builder.extract_value(chunk, i), pointer, align=4)
        return address

    return types.int64(types.int64, _chunk), _emitter(body)


@intrinsic
def flip_lanes(_: Any, chunk: Any, flip: Any) -> Any:
    """Lane i of every vector comes from lane i ^ flip."""

    def body(builder: Any, chunk: Any, flip: Any) -> Any:
        # LLVM has no shuffle with run-time indices, but recognises this pattern as one.
        order = builder.xor(
            _INDICES(list(range(LANES))), _splat(builder, builder.trunc(flip, _I32))
        )
        lanes = [builder.extract_element(order, _I32(i)) for i in range(LANES)]
        results = []
        for (vector,) in _unpack(builder, chunk):
            result = _VECTOR(ir.Undefined)
            for i, lane in enumerate(lanes):
                result = builder.insert_element(
                    result, builder.extract_element(vector, lane), _I32(i)
                )
            results.append(result)
        return _pack(builder, results)

    return _chunk(_chunk, types.int64), _emitter(body)


@intrinsic
def times_i(_: Any, chunk: Any) -> Any:
    """Multiply every amplitude by i."""

    def body(builder: Any, chunk: Any) -> Any:
        swap, signs = _INDICES([i ^ 1 for i in range(LANES)]), _VECTOR([-1.0, 1.0] * (LANES // 2))
        swapped = [builder.shuffle_vector(v, v, swap) for (v,) in _unpack(builder, chunk)]
        return _pack(builder, [builder.fmul(vector, signs) for vector in swapped])

    return _chunk(_chunk), _emitter(body)


@intrinsic
def multiply(_: Any, first: Any, second: Any) -> Any:
    """The product, float by float."""

    def body(builder: Any, *chunks: Any) -> Any:
        return _pack(builder, [builder.fmul(a, b) for a, b in _unpack(builder, *chunks)])

    return _chunk(_chunk, _chunk), _emitter(body)


@intrinsic
def add_scaled(_: Any, total: Any, factor: Any, chunk: Any) -> Any:
    """total + factor · chunk, for a real factor."""

    def body(builder: Any, total: Any, factor: Any, chunk: Any) -> Any:
        factors = _splat(builder, factor)
        return _pack(
            builder,
            [
                builder.fadd(a, builder.fmul(factors, b, flags=_FUSE), flags=_FUSE)
                for a, b in _unpack(builder, total, chunk)
            ],
        )

    return _chunk(_chunk, types.float32, _chunk), _emitter(body)


@intrinsic
def dot(_: Any, first: Any, second: Any) -> Any:
    """The real part of the inner product, multiplied and summed in double precision."""

    def body(builder: Any, *chunks: Any) -> Any:
        wide = ir.VectorType(ir.DoubleType(), LANES)
        total = wide(None)
        for a, b in _unpack(builder, *chunks):
            total = builder.fadd(
                total, builder.fmul(builder.fpext(a, wide), builder.fpext(b, wide))
            )
        return _sum_lanes(builder, total)

    return types.float64(_chunk, _chunk), _emitter(body)


@intrinsic
def parity_sign(_: Any, bits: Any) -> Any:
    """+1.0 for an even number of set bits, -1.0 for an odd number."""

    def body(builder: Any, bits: Any) -> Any:
        sign = builder.shl(builder.trunc(builder.ctpop(bits), _I32), _I32(31))
        return builder.bitcast(builder.or_(sign, _I32(0x3F800000)), ir.FloatType())

    return types.float32(types.int64), _emitter(body)


@intrinsic
def prefetch_line(_: Any, address: Any) -> Any:
    """Start loading a cache line, and return its address. Any address is harmless."""

    def body(builder: Any, address: Any) -> Any:
        pointer = builder.inttoptr(address, ir.IntType(8).as_pointer())
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, _I32(0), _I32(2), _I32(1))
        return address

    return types.int64(types.int64), _emitter(body)
