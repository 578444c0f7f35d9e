"""Vector instructions on float32, which Numba's own loops would not keep in registers."""

from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

STRIP = 32
"""The floats in a row of a strip."""
_FLOAT_PAIR = ir.VectorType(ir.FloatType(), 2)
_ROW = ir.VectorType(ir.FloatType(), STRIP)
_BLOCK = 8
_LINE = ir.VectorType(ir.FloatType(), _BLOCK)
_INDEX = ir.IntType(32)
_FUSED = ("contract",)
_ALIGNMENT = 4


def _data(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments, with each array as the pointer to its first element."""
    return [
        context.make_array(kind)(context, builder, value).data
        if isinstance(kind, types.Array)
        else value
        for kind, value in zip(signature.args, arguments, strict=True)
    ]


def _vector_at(builder: Any, data: Any, kind: Any, index: Any) -> Any:
    return builder.gep(builder.bitcast(data, kind.as_pointer()), [index])


def _add_product(builder: Any, total: Any, first: Any, second: Any) -> None:
    """The vector at the pointer `total` gains first · second."""
    term = builder.fmul(first, second, flags=_FUSED)
    new = builder.fadd(builder.load(total, align=_ALIGNMENT), term, flags=_FUSED)
    builder.store(new, total, align=_ALIGNMENT)


@intrinsic
def add_pairs(_: Any, y: Any, row: Any, values: Any, entry: Any, x: Any, column: Any) -> Any:
    """y[row] += values[entry] · x[column], where each index counts pairs of floats."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = _data(context, builder, signature, arguments)
        total, *factors = (
            _vector_at(builder, data, _FLOAT_PAIR, index)
            for data, index in zip(given[::2], given[1::2], strict=True)
        )
        _add_product(builder, total, *(builder.load(at, align=_ALIGNMENT) for at in factors))
        return context.get_dummy_value()

    return types.void(y, types.int64, values, types.int64, x, types.int64), generate


@intrinsic
def add_rows(_: Any, y: Any, values: Any, columns: Any, x: Any) -> Any:
    """y += Σ values[e] · x[columns[e]], for rows of STRIP floats and columns of int64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        y, values, columns, x = _data(context, builder, signature, arguments)
        count = context.make_array(signature.args[1])(context, builder, arguments[1]).nitems
        result = builder.bitcast(y, _ROW.as_pointer())
        total = cgutils.alloca_once_value(builder, builder.load(result, align=_ALIGNMENT))
        with cgutils.for_range(builder, count) as loop:
            value, column = (builder.load(builder.gep(a, [loop.index])) for a in (values, columns))
            first_lane = builder.insert_element(_ROW(ir.Undefined), value, _INDEX(0))
            factor = builder.shuffle_vector(
                first_lane, _ROW(ir.Undefined), ir.VectorType(_INDEX, STRIP)(None)
            )
            row = builder.load(_vector_at(builder, x, _ROW, column), align=_ALIGNMENT)
            _add_product(builder, total, factor, row)
        builder.store(builder.load(total), result, align=_ALIGNMENT)
        return context.get_dummy_value()

    return types.void(y, values, columns, x), generate


@intrinsic
def transpose_tile(_: Any, tile: Any, turned: Any) -> Any:
    """turned ← the transpose of a tile of STRIP rows and columns, in blocks that fit registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, target = _data(context, builder, signature, arguments)
        across = STRIP // _BLOCK

        def line(data: Any, block_row: int, block_column: int, row: int) -> Any:
            index = (block_row * _BLOCK + row) * across + block_column
            return _vector_at(builder, data, _LINE, _INDEX(index))

        for i, j in product(range(across), repeat=2):
            lines = [builder.load(line(source, i, j, r), align=_ALIGNMENT) for r in range(_BLOCK)]
            for r, turned_line in enumerate(_transposed(builder, lines)):
                builder.store(turned_line, line(target, j, i, r), align=_ALIGNMENT)
        return context.get_dummy_value()

    return types.void(tile, turned), generate


def _transposed(builder: Any, lines: list[Any]) -> list[Any]:
    """Each round exchanges one bit of the line's number with that bit of the lane's."""
    lanes = range(_BLOCK)
    mask = ir.VectorType(_INDEX, _BLOCK)
    for bit in (1 << power for power in range(_BLOCK.bit_length() - 1)):
        low = mask([_BLOCK + lane - bit if lane & bit else lane for lane in lanes])
        high = mask([_BLOCK + lane if lane & bit else lane + bit for lane in lanes])
        lines = [
            builder.shuffle_vector(lines[r & ~bit], lines[r | bit], high if r & bit else low)
            for r in range(_BLOCK)
        ]
    return lines
