"""Vector loops over 2-bit genotypes, written as LLVM IR for the instruction set in use.

A block is 64 bytes of a .bed row, or 256 samples. Shifting and masking it gives four planes of 64
bytes, and plane s holds samples s, s + 4, ... Digit vectors are stored in that order.
All arithmetic is in integers, so every instruction set gives the same bits.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .jit import INSTRUCTION_SET, intrinsic

BLOCK_BYTES = 64
BLOCK_SAMPLES = 256
# Rows and digit vectors whose sums fit in the registers together.
TILE_ROWS = 4 if INSTRUCTION_SET == "avx512vnni" else 2
TILE_DIGITS = 4
LOOK_UP_DIGITS = 16
STRETCH_WORDS = 32

_WIDTH = {"avx512vnni": 64, "avx2": 32, "portable": 16}[INSTRUCTION_SET]
_I8, _I16, _I32, _I64 = (ir.IntType(bits) for bits in (8, 16, 32, 64))
_BYTES, _SHORTS, _INTS, _WORDS = (
    ir.VectorType(lane, 8 * _WIDTH // lane.width) for lane in (_I8, _I16, _I32, _I64)
)


class _Emitter:
    """An IR builder with the few vector idioms that the loops need."""

    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

    def call(self, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
        signature = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return self.builder.call(function, arguments)

    def pointer(self, kind: ir.Type, address: ir.Value, offset: int = 0) -> ir.Value:
        return self.builder.inttoptr(self.builder.add(address, _I64(offset)), kind.as_pointer())

    def load(self, kind: ir.Type, address: ir.Value, offset: int = 0) -> ir.Value:
        return self.builder.load(self.pointer(kind, address, offset), align=1)

    def prefetch(self, address: ir.Value) -> None:
        """For reading, into the second-level cache."""
        pointer = self.pointer(_I8, address)
        self.call("llvm.prefetch.p0", ir.VoidType(), pointer, _I32(0), _I32(2), _I32(1))

    def step(self, address: ir.Value, count: ir.Value, size: int) -> ir.Value:
        return self.builder.add(address, self.builder.mul(count, _I64(size)))

    def new_sum(self, kind: ir.VectorType) -> ir.Value:
        return cgutils.alloca_once_value(self.builder, ir.Constant(kind, None))

    def update(self, total: ir.Value, change: Callable[..., ir.Value], *more: Any) -> None:
        self.builder.store(change(self.builder.load(total), *more), total)

    def add_lanes_to(self, target: ir.Value, total: ir.Value) -> None:
        lanes = self.builder.load(total)
        kind = lanes.type
        value = self.call(
            f"llvm.vector.reduce.add.v{kind.count}{kind.element}", kind.element, lanes
        )
        self.update(target, self.builder.add, self.builder.sext(value, _I64))

    def shift(self, words: ir.Value, bits: int) -> ir.Value:
        return self.builder.lshr(words, _WORDS(bits))

    def keep(self, words: ir.Value, byte: int) -> ir.Value:
        return self.builder.and_(words, _WORDS(byte * 0x0101010101010101))

    def decode(self, codes: ir.Value, missing: bool) -> ir.Value:
        """From .bed codes to 2-bit numbers: the dosage (0 if missing), or 1 where missing."""
        builder = self.builder
        high_is_clear = builder.not_(self.shift(codes, 1))
        if missing:
            return self.keep(builder.and_(codes, high_is_clear), 0x55)
        carrier = self.keep(builder.not_(codes), 0x55)
        return builder.add(carrier, builder.and_(carrier, high_is_clear))

    def multiply_add(self, total: ir.Value, plane: ir.Value, digits: ir.Value) -> ir.Value:
        """Add the products of unsigned and signed bytes to the lanes of `total`."""
        builder = self.builder
        if INSTRUCTION_SET == "avx512vnni":
            operands = (builder.bitcast(each, _INTS) for each in (plane, digits))
            return self.call("llvm.x86.avx512.vpdpbusd.512", _INTS, total, *operands)
        if INSTRUCTION_SET == "avx2":
            operands = (builder.bitcast(each, _BYTES) for each in (plane, digits))
            return builder.add(total, self.call("llvm.x86.avx2.pmadd.ub.sw", _SHORTS, *operands))
        plane, digits = builder.bitcast(plane, _SHORTS), builder.bitcast(digits, _SHORTS)
        eight = _SHORTS(8)
        even = builder.mul(
            builder.and_(plane, _SHORTS(3)), builder.ashr(builder.shl(digits, eight), eight)
        )
        odd = builder.mul(builder.lshr(plane, eight), builder.ashr(digits, eight))
        return builder.add(total, builder.add(even, odd))

    def widen(self, shorts: ir.Value) -> ir.Value:
        builder = self.builder
        pairs, sixteen = builder.bitcast(shorts, _INTS), _INTS(16)
        low = builder.ashr(builder.shl(pairs, sixteen), sixteen)
        return builder.add(low, builder.ashr(pairs, sixteen))


# The sums stay in their lanes this long. In 16 bits a block adds up to 2 * 2 * 128 * 256 / width.
_LANES = _INTS if INSTRUCTION_SET == "avx512vnni" else _SHORTS
_BLOCKS_PER_RUN = (
    1 << 16 if INSTRUCTION_SET == "avx512vnni" else 32767 // (2 * 2 * 128 * 256 // _WIDTH)
)


def _emit_tile(emit: _Emitter, missing: bool, n_digits: int, arguments: list[ir.Value]) -> None:
    builder = emit.builder
    row_table, next_table, first_block, n_blocks, digits, digit_stride, sums = arguments
    rows = [emit.load(_I64, row_table, 8 * row) for row in range(TILE_ROWS)]
    next_rows = [emit.load(_I64, next_table, 8 * row) for row in range(TILE_ROWS)]
    vectors = [emit.step(digits, digit_stride, digit) for digit in range(n_digits)]
    pairs = [(row, digit) for row in range(TILE_ROWS) for digit in range(n_digits)]
    totals = {pair: emit.new_sum(_INTS) for pair in pairs}
    last_block = builder.add(first_block, n_blocks)
    run_length = _I64(_BLOCKS_PER_RUN)
    with cgutils.for_range_slice(builder, first_block, last_block, run_length) as (start, _):
        lanes = {pair: emit.new_sum(_LANES) for pair in pairs}
        stop = emit.call("llvm.smin.i64", _I64, builder.add(start, run_length), last_block)
        with cgutils.for_range_slice(builder, start, stop, _I64(1)) as (block, _):
            for row in next_rows:
                emit.prefetch(emit.step(row, block, BLOCK_BYTES))
            for part in range(0, BLOCK_BYTES, _WIDTH):
                numbers = [
                    emit.decode(
                        emit.load(_WORDS, emit.step(row, block, BLOCK_BYTES), part), missing
                    )
                    for row in rows
                ]
                for plane in range(4):
                    planes = [emit.keep(emit.shift(each, 2 * plane), 3) for each in numbers]
                    for digit, vector in enumerate(vectors):
                        address = emit.step(vector, block, BLOCK_SAMPLES)
                        values = emit.load(_WORDS, address, BLOCK_BYTES * plane + part)
                        for row in range(TILE_ROWS):
                            emit.update(lanes[row, digit], emit.multiply_add, planes[row], values)
        for pair in pairs:
            run = builder.load(lanes[pair])
            emit.update(totals[pair], builder.add, run if _LANES is _INTS else emit.widen(run))
    for row, digit in pairs:
        emit.add_lanes_to(
            emit.pointer(_I64, sums, 8 * (TILE_ROWS * digit + row)), totals[row, digit]
        )


@intrinsic
def multiply_tile(
    context: Any,
    missing: Any,
    n_digits: Any,
    row_table: Any,
    next_table: Any,
    first_block: Any,
    n_blocks: Any,
    digits: Any,
    digit_stride: Any,
    sums: Any,
) -> Any:
    """Add the products of TILE_ROWS rows with up to TILE_DIGITS digit vectors to `sums`.

    `row_table` (int64 row addresses), `digits` (int8) and `sums` (int64, digit by row) are
    addresses. With `missing`, a row counts as 1 where its call is missing, else as its dosage.
    The rows of `next_table` are fetched from memory meanwhile.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        for flag in (False, True):
            for count in range(1, TILE_DIGITS + 1):
                wanted = builder.and_(
                    builder.icmp_signed("==", arguments[0], _I64(int(flag))),
                    builder.icmp_signed("==", arguments[1], _I64(count)),
                )
                with builder.if_then(wanted):
                    _emit_tile(_Emitter(builder), flag, count, arguments[2:])

    return types.void(*[types.int64] * 9), generate


@intrinsic
def count_bits(context: Any, row: Any, mask: Any, n_blocks: Any, sums: Any) -> Any:
    """Add to `sums` (3 int64) how many masked codes have their low, high and both bits set.

    `row`, `mask` (01 for a sample that counts) and `sums` are addresses.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        emit = _Emitter(builder)
        row, mask, n_blocks, sums = arguments
        totals = [emit.new_sum(_WORDS) for _ in range(3)]
        with cgutils.for_range(builder, n_blocks) as loop:
            for part in range(0, BLOCK_BYTES, _WIDTH):
                codes = emit.load(_WORDS, emit.step(row, loop.index, BLOCK_BYTES), part)
                counted = emit.load(_WORDS, emit.step(mask, loop.index, BLOCK_BYTES), part)
                low = builder.and_(codes, counted)
                high = builder.and_(emit.shift(codes, 1), counted)
                for total, bits in zip(totals, (low, high, builder.and_(low, high)), strict=True):
                    ones = emit.call(f"llvm.ctpop.v{_WORDS.count}i64", _WORDS, bits)
                    emit.update(total, builder.add, ones)
        for place, total in enumerate(totals):
            emit.add_lanes_to(emit.pointer(_I64, sums, 8 * place), total)

    return types.void(*[types.int64] * 4), generate


@intrinsic
def missing_bits(context: Any, address: Any) -> Any:
    """The 32 codes at an address, as a word with the low bit of each missing call set."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        codes = _Emitter(builder).load(_I64, arguments[0])
        low = builder.and_(codes, _I64(0x5555555555555555))
        return builder.and_(low, builder.not_(builder.lshr(codes, _I64(1))))

    return types.int64(types.int64), generate


@intrinsic
def sum_rows(context: Any, table: Any, stride: Any, rows: Any, n_rows: Any, totals: Any) -> Any:
    """Write to `totals` (int32) the sums of LOOK_UP_DIGITS int8 over some rows of a table.

    `table`, `rows` (int64 indices) and `totals` are addresses.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        table, stride, rows, n_rows, totals = arguments
        emit, wide = _Emitter(builder), ir.VectorType(_I32, LOOK_UP_DIGITS)
        total = emit.new_sum(wide)
        with cgutils.for_range(builder, n_rows) as loop:
            row = emit.load(_I64, emit.step(rows, loop.index, 8))
            address = builder.add(table, builder.mul(row, stride))
            digits = emit.load(ir.VectorType(_I8, LOOK_UP_DIGITS), address)
            emit.update(total, builder.add, builder.sext(digits, wide))
        builder.store(builder.load(total), emit.pointer(wide, totals), align=1)

    return types.void(*[types.int64] * 5), generate


@intrinsic
def trailing_zeros(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


@intrinsic
def popcount(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@intrinsic
def distance(context: Any, first: Any, second: Any) -> Any:
    """The sum of two samples' squared differences in dosage, over a stretch of markers.

    Each address holds three planes of STRETCH_WORDS words: heterozygous, homozygous, dosage 2.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        emit, plane_bytes = _Emitter(builder), 8 * STRETCH_WORDS
        # Counts stay in their bytes, which 16 vectors cannot fill.
        counts = [ir.Constant(_BYTES, None)] * 2
        for part in range(0, plane_bytes, _WIDTH):
            (het, hom, two), (other_het, other_hom, other_two) = (
                [emit.load(_BYTES, address, plane * plane_bytes + part) for plane in range(3)]
                for address in arguments
            )
            by_one = builder.or_(builder.and_(het, other_hom), builder.and_(hom, other_het))
            by_two = builder.and_(builder.and_(hom, other_hom), builder.xor(two, other_two))
            counts = [
                builder.add(count, emit.call(f"llvm.ctpop.v{_WIDTH}i8", _BYTES, bits))
                for count, bits in zip(counts, (by_one, by_two), strict=True)
            ]
        wide = ir.VectorType(_I32, _WIDTH)
        ones, twos = (
            emit.call(f"llvm.vector.reduce.add.v{_WIDTH}i32", _I32, builder.zext(count, wide))
            for count in counts
        )
        return builder.zext(builder.add(ones, builder.shl(twos, _I32(2))), _I64)

    return types.int64(types.int64, types.int64), generate
