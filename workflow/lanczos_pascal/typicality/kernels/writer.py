"""The parts of a sweep, as instructions in LLVM's language on pieces held in registers.

docs/internals/typicality.md explains the generator as a whole.
"""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from lanczos_pascal.typicality.kernels.lookups import Lookup, Signed, lookups
from lanczos_pascal.typicality.kernels.machine_code import CACHE_LINE, LANES, PIECE_BYTES, VECTORS

AHEAD = 1024
"""How many bytes ahead to prefetch."""
_VECTOR = f"<{LANES} x float>"
_VECTOR_BYTES = 4 * LANES
_FMA = f"@llvm.fmuladd.v{LANES}f32"
_DECLARATIONS = [
    f"declare {_VECTOR} {_FMA}({_VECTOR}, {_VECTOR}, {_VECTOR})",
    "declare i64 @llvm.ctpop.i64(i64)",
    "declare void @llvm.prefetch.p0(ptr, i32, i32, i32)",
]
Piece = list[str]

_UPDATE = struct.Struct("4q3f4x")
"""The addresses of x, old and new, the number of outputs, and the three factors."""
_FACTORS_AT = 32
_OUTPUT = struct.Struct("q3f4x")
"""The address of an output, and its three weights."""
_WEIGHTS_AT = 8


def packed_update(
    x: np.ndarray,
    old: np.ndarray,
    new: np.ndarray,
    factors: Sequence[float],
    outputs: Sequence[tuple[np.ndarray, Sequence[float]]],
) -> bytes:
    """An `operators.Update`, as the sweeps read it."""
    head = _UPDATE.pack(x.ctypes.data, old.ctypes.data, new.ctypes.data, len(outputs), *factors)
    return head + b"".join(_OUTPUT.pack(vector.ctypes.data, *row) for vector, row in outputs)


class Writer:
    """Appends instructions to the function, and returns the names of their results."""

    def __init__(self) -> None:
        self._lines = ["entry:"]
        self._tables = list[str]()
        self._block = "entry"
        self._lines.append("%update = ptrtoint ptr %packed to i64")
        self._zero = ["zeroinitializer"] * VECTORS
        self.x, self.old, self._new, self._count = (
            self._read("i64", "%update", 8 * i) for i in range(4)
        )

    def source(self) -> str:
        head = (
            "define void @run(ptr %packed, i64 %buffer, i64 %first, i64 %last) "
            f'nounwind "min-legal-vector-width"="{32 * LANES}" {{'
        )
        return "\n".join([*_DECLARATIONS, *self._tables, head, *self._lines, "ret void", "}"])

    def value(self, instruction: str) -> str:
        """Append an instruction that has a result."""
        self._lines.append(f"%v{len(self._lines)} = {instruction}")
        return f"%v{len(self._lines) - 1}"

    def op(self, name: str, first: str, second: str | int) -> str:
        """An operation on two whole numbers, such as "add" or "xor"."""
        return self.value(f"{name} i64 {first}, {second}")

    def field(self, word: str, start: int, width: int, target: int) -> str:
        """Move `width` bits from `start` to `target`, and clear the others."""
        return self.op(
            "shl", self.op("and", self.op("lshr", word, start), (1 << width) - 1), target
        )

    @contextmanager
    def loop(self, first: str, last: str, step: int) -> Iterator[str]:
        """What is appended within becomes the body of a loop. Yields the name of its counter."""
        name = f"loop{len(self._lines)}"
        self._lines += [
            f"br label %{name}",
            f"{name}:",
            f"%{name}.i = phi i64 [{first}, %{self._block}], [%{name}.next, %{name}.again]",
            f"%{name}.more = icmp slt i64 %{name}.i, {last}",
            f"br i1 %{name}.more, label %{name}.body, label %{name}.end",
            f"{name}.body:",
        ]
        self._block = f"{name}.body"
        yield f"%{name}.i"
        self._lines += [
            f"br label %{name}.again",
            f"{name}.again:",
            f"%{name}.next = add i64 %{name}.i, {step}",
            f"br label %{name}",
            f"{name}.end:",
        ]
        self._block = f"{name}.end"

    def load(self, address: str, flip: int = 0) -> Piece:
        """A piece, whose float j comes from float j ^ flip."""
        offsets = [(v ^ flip // LANES) * _VECTOR_BYTES for v in range(VECTORS)]
        # A plain load would be kept in a register for its next use, and push the total out.
        vectors = [self._read(f"volatile {_VECTOR}", address, at) for at in offsets]
        return self._flip_lanes(vectors, flip % LANES)

    def store(self, address: str, piece: Piece) -> None:
        for v, vector in enumerate(piece):
            pointer = self._pointer(address, v * _VECTOR_BYTES)
            self._lines.append(f"store {_VECTOR} {vector}, ptr {pointer}, align 4")

    def prefetch(self, address: str, ahead: int = 0) -> None:
        for line in range(ahead, ahead + PIECE_BYTES, CACHE_LINE):
            pointer = self._pointer(address, line)
            self._lines.append(f"call void @llvm.prefetch.p0(ptr {pointer}, i32 0, i32 2, i32 1)")

    def product(
        self, terms: Signed, base: str, offset: str, at: str, moved: Callable[[int], int]
    ) -> Piece:
        """The piece at byte `at` of A·x, where that piece of x lies at base + offset."""
        total = self._zero
        for flip in sorted(terms):
            tables = lookups(terms[flip])
            far = 4 * moved(flip) & -PIECE_BYTES
            coefficients, scalar = self._coefficients(tables, at)
            jump: str | int = far
            if len(tables) == 1 and scalar and not tables[0].rows.all():
                # Half of the exchange terms vanish. Those read the own piece, which is at hand.
                vanishes = self.value(f"fcmp oeq float {scalar}, 0.0")
                jump = self.value(f"select i1 {vanishes}, i64 0, i64 {far}")
            address = self.op("add", base, self.op("xor", offset, jump))
            total = self._add(total, coefficients, self.load(address, flip % (PIECE_BYTES // 4)))
        return total

    def store_update(self, product: Piece, at: str, own: Piece | None = None) -> Piece:
        """new ← scale · product + shift · own + keep · old, for the piece at byte `at`."""
        scale, shift, keep = self._weights("%update", _FACTORS_AT)
        new = self._add(self._zero, scale, product)
        new = self._add(new, shift, own) if own else new
        new = self._add(new, keep, self.load(self.op("add", self.old, at)))
        self.store(self.op("add", self._new, at), new)
        return new

    def accumulate(self, at: str, new: Piece, interleaved: bool) -> None:
        """Add x and the new piece to every output, each with its weight."""
        first = self.op("add", "%update", _UPDATE.size)
        last = self.op("add", first, self.op("mul", self._count, _OUTPUT.size))
        with self.loop(first, last, _OUTPUT.size) as entry:
            address = self.op("add", self._read("i64", entry, 0), at)
            self.prefetch(address, AHEAD)
            of_output, of_x, of_new = self._weights(entry, _WEIGHTS_AT)
            if interleaved:
                turn = ", ".join(["float -1.0, float 1.0"] * (LANES // 2))
                of_new = [self.value(f"fmul {_VECTOR} {of_new[0]}, <{turn}>")] * VECTORS
            x = self.op("add", self.x, at)
            # One register at a time, since few are free.
            for v, vector in enumerate(self._flip_lanes(new, 1 if interleaved else 0)):
                place, own = (self.op("add", start, v * _VECTOR_BYTES) for start in (address, x))
                total = self._add(self._zero[:1], of_new[:1], [vector])
                total = self._add(total, of_x[:1], [self._read(_VECTOR, own, 0)])
                total = self._add(total, of_output[:1], [self._read(_VECTOR, place, 0)])
                self.store(place, total)

    def _coefficients(self, tables: Sequence[Lookup], at: str) -> tuple[list[str | None], str]:
        """The sum of the tables, with None for a vector that is always 0, and its scalar part."""
        scalar = ""
        total = list[str | None]([None] * VECTORS)
        for table in (table for table in tables if table.is_scalar):
            part = self._read("float", self._row(table, at), 0)
            scalar = self.value(f"fadd float {scalar}, {part}") if scalar else part
        if scalar:
            total = [self._splat(scalar)] * VECTORS
        for table in (table for table in tables if not table.is_scalar):
            row = self._row(table, at)
            for v in np.flatnonzero(table.rows.any(axis=(0, 2))):
                equal = next(
                    u for u in range(v + 1) if (table.rows[:, u] == table.rows[:, v]).all()
                )
                part = self._read(_VECTOR, row, equal * _VECTOR_BYTES)
                total[v] = self.value(f"fadd {_VECTOR} {total[v]}, {part}") if total[v] else part
        return total, scalar

    def _row(self, table: Lookup, at: str) -> str:
        """The address of the table's row for the piece at byte `at`."""
        content = "".join(f"\\{byte:02x}" for byte in table.rows.tobytes())
        definition = f'private constant [{table.rows.nbytes} x i8] c"{content}", align 64'
        name = next((t.split()[0] for t in self._tables if t.endswith(definition)), None)
        if name is None:
            name = f"@table{len(self._tables)}"
            self._tables.append(f"{name} = {definition}")
        address = self.value(f"ptrtoint ptr {name} to i64")
        i = 0
        shift = table.rows[0].nbytes.bit_length() - 1
        probes = table.probes
        while i < len(probes):
            width = 1
            if probes[i].bit_count() == 1:  # neighbouring bits come in one move
                while probes[i + width : i + width + 1] == [probes[i] << width]:
                    width += 1
                word, start = at, probes[i].bit_length() - 1
            else:
                masked = self.op("and", at, probes[i])
                word = self.value(f"call i64 @llvm.ctpop.i64(i64 {masked})")
                start = 0
            address = self.op("add", address, self.field(word, start, width, shift + i))
            i += width
        return address

    def _add(self, total: Piece, factors: Sequence[str | None], piece: Piece) -> Piece:
        """total + factors · piece."""
        results = []
        for old, factor, vector in zip(total, factors, piece, strict=True):
            if factor is None:
                results.append(old)
            elif old == self._zero[0]:
                results.append(self.value(f"fmul {_VECTOR} {factor}, {vector}"))
            else:
                operands = ", ".join(f"{_VECTOR} {name}" for name in (factor, vector, old))
                results.append(self.value(f"call {_VECTOR} {_FMA}({operands})"))
        return results

    def _weights(self, address: str, offset: int) -> list[Piece]:
        return [
            [self._splat(self._read("float", address, offset + 4 * i))] * VECTORS for i in range(3)
        ]

    def _splat(self, scalar: str) -> str:
        first = self.value(f"insertelement {_VECTOR} poison, float {scalar}, i32 0")
        return self._shuffle(first, [0] * LANES)

    def _flip_lanes(self, piece: Piece, flip: int) -> Piece:
        order = [lane ^ flip for lane in range(LANES)]
        return [self._shuffle(vector, order) for vector in piece] if flip else piece

    def _shuffle(self, vector: str, order: list[int]) -> str:
        lanes = ", ".join(f"i32 {lane}" for lane in order)
        return self.value(
            f"shufflevector {_VECTOR} {vector}, {_VECTOR} poison, <{LANES} x i32> <{lanes}>"
        )

    def _pointer(self, address: str, offset: int) -> str:
        base = self.value(f"inttoptr i64 {address} to ptr")
        return self.value(f"getelementptr i8, ptr {base}, i64 {offset}")

    def _read(self, kind: str, address: str, offset: int) -> str:
        return self.value(f"load {kind}, ptr {self._pointer(address, offset)}, align 4")
