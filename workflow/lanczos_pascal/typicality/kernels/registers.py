"""A Numba type for as many single-precision amplitudes as stay in the vector registers.

Vectors are stored in chunks of 128 amplitudes on every machine. A piece is the part of a chunk
that fills half of this processor's registers, which leaves the rest for operands.
"""

from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.extending import intrinsic, models, register_model


def _shape() -> tuple[int, int]:
    """Floats per register and registers per piece, for the processor that Numba compiles for."""
    features = config.CPU_FEATURES
    if features is None:
        features = binding.get_host_cpu_features().flatten()
    for feature, shape in (("+avx512f", (16, 16)), ("+avx2", (8, 8)), ("+neon", (4, 16))):
        if feature in features.split(","):
            return shape
    return 4, 8


AMPLITUDES = 128
"""The size of a chunk."""
FLOATS, BYTES = 2 * AMPLITUDES, 8 * AMPLITUDES
LANES, VECTORS = _shape()
PIECE_BYTES = 4 * LANES * VECTORS
Piece = Any

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(_I32, LANES)
_PIECE = ir.ArrayType(_VECTOR, VECTORS)
_FUSE = ("contract",)


class _PieceType(types.Type):
    def __init__(self) -> None:
        super().__init__("Piece")


@register_model(_PieceType)
class _PieceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PIECE)


_piece = _PieceType()


def _emitter(body: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, arguments: body(builder, *arguments)


def _pack(builder: Any, vectors: Iterable[Any]) -> Any:
    piece = _PIECE(ir.Undefined)
    for i, vector in enumerate(vectors):
        piece = builder.insert_value(piece, vector, i)
    return piece


def _unpack(builder: Any, *pieces: Any) -> list[list[Any]]:
    return [[builder.extract_value(piece, i) for piece in pieces] for i in range(VECTORS)]


def _splat(builder: Any, value: Any) -> Any:
    kind = ir.VectorType(value.type, LANES)
    first = builder.insert_element(kind(ir.Undefined), value, _I32(0))
    return builder.shuffle_vector(first, first, _INDICES(None))


def _pointers(builder: Any, address: Any, flip: Any) -> list[Any]:
    offsets = [builder.xor(_I64(4 * LANES * i), flip) for i in range(VECTORS)]
    base = builder.inttoptr(address, ir.IntType(8).as_pointer())
    return [builder.bitcast(builder.gep(base, [at]), _VECTOR.as_pointer()) for at in offsets]


def _sum_lanes(builder: Any, vector: Any) -> Any:
    for distance in (d for d in (8, 4, 2, 1) if d < LANES):
        partners = _INDICES([i ^ distance for i in range(LANES)])
        vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, partners))
    return builder.extract_element(vector, _I32(0))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, arguments)


@intrinsic
def filled(_: Any, value: Any) -> Any:
    """A piece with `value` in every float."""

    def body(builder: Any, value: Any) -> Any:
        return _pack(builder, [_splat(builder, value)] * VECTORS)

    return _piece(types.float32), _emitter(body)


@intrinsic
def signed_sum(_: Any, bits: Any, masks: Any, values: Any) -> Any:
    """Σ parity_sign(bits & masks[i]) · values[i] over LANES int64 masks and floats, by address."""

    def body(builder: Any, bits: Any, masks: Any, values: Any) -> Any:
        wide = ir.VectorType(_I64, LANES)
        masks = builder.load(builder.inttoptr(masks, wide.as_pointer()), align=8)
        values = builder.load(builder.inttoptr(values, _INDICES.as_pointer()), align=4)
        counts = _call(
            builder, f"llvm.ctpop.v{LANES}i64", wide, builder.and_(masks, _splat(builder, bits))
        )
        signs = builder.shl(builder.trunc(counts, _INDICES), _INDICES([31] * LANES))
        return _sum_lanes(builder, builder.bitcast(builder.xor(values, signs), _VECTOR))

    return types.float32(types.int64, types.int64, types.int64), _emitter(body)


@intrinsic
def zeros(_: Any) -> Any:
    """A piece of zeros."""
    return _piece(), _emitter(lambda builder: _PIECE(None))


@intrinsic
def load(_: Any, address: Any, flip: Any) -> Any:
    """The piece at `address`; the vector at byte i comes from byte i ^ flip."""

    def body(builder: Any, address: Any, flip: Any) -> Any:
        return _pack(builder, [builder.load(p, align=4) for p in _pointers(builder, address, flip)])

    return _piece(types.int64, types.int64), _emitter(body)


@intrinsic
def store(_: Any, address: Any, piece: Any) -> Any:
    """Write a piece, and return its address."""

    def body(builder: Any, address: Any, piece: Any) -> Any:
        for i, pointer in enumerate(_pointers(builder, address, _I64(0))):
            builder.store(builder.extract_value(piece, i), pointer, align=4)
        return address

    return types.int64(types.int64, _piece), _emitter(body)


@intrinsic
def flip_lanes(_: Any, piece: Any, flip: Any) -> Any:
    """Lane i of every vector comes from lane i ^ flip."""

    def body(builder: Any, piece: Any, flip: Any) -> Any:
        # LLVM has no shuffle with run-time indices, but recognises this pattern as one.
        order = builder.xor(
            _INDICES(list(range(LANES))), _splat(builder, builder.trunc(flip, _I32))
        )
        lanes = [builder.extract_element(order, _I32(i)) for i in range(LANES)]
        results = []
        for (vector,) in _unpack(builder, piece):
            result = _VECTOR(ir.Undefined)
            for i, lane in enumerate(lanes):
                result = builder.insert_element(
                    result, builder.extract_element(vector, lane), _I32(i)
                )
            results.append(result)
        return _pack(builder, results)

    return _piece(_piece, types.int64), _emitter(body)


@intrinsic
def times_i(_: Any, piece: Any) -> Any:
    """Multiply every amplitude by i."""

    def body(builder: Any, piece: Any) -> Any:
        swap, signs = _INDICES([i ^ 1 for i in range(LANES)]), _VECTOR([-1.0, 1.0] * (LANES // 2))
        swapped = [builder.shuffle_vector(v, v, swap) for (v,) in _unpack(builder, piece)]
        return _pack(builder, [builder.fmul(vector, signs) for vector in swapped])

    return _piece(_piece), _emitter(body)


@intrinsic
def multiply(_: Any, first: Any, second: Any) -> Any:
    """The product, float by float."""

    def body(builder: Any, *pieces: Any) -> Any:
        return _pack(builder, [builder.fmul(a, b) for a, b in _unpack(builder, *pieces)])

    return _piece(_piece, _piece), _emitter(body)


@intrinsic
def add_scaled(_: Any, total: Any, factor: Any, piece: Any) -> Any:
    """total + factor · piece, for a real factor."""

    def body(builder: Any, total: Any, factor: Any, piece: Any) -> Any:
        factors = _splat(builder, factor)
        return _pack(
            builder,
            [
                builder.fadd(a, builder.fmul(factors, b, flags=_FUSE), flags=_FUSE)
                for a, b in _unpack(builder, total, piece)
            ],
        )

    return _piece(_piece, types.float32, _piece), _emitter(body)


@intrinsic
def dot(_: Any, first: Any, second: Any) -> Any:
    """The real part of the inner product, multiplied and summed in double precision."""

    def body(builder: Any, *pieces: Any) -> Any:
        wide = ir.VectorType(ir.DoubleType(), LANES)
        total = wide(None)
        for a, b in _unpack(builder, *pieces):
            total = builder.fadd(
                total, builder.fmul(builder.fpext(a, wide), builder.fpext(b, wide))
            )
        return _sum_lanes(builder, total)

    return types.float64(_piece, _piece), _emitter(body)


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
