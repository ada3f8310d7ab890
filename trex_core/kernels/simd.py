"""Vector loops over 2-bit genotypes, written as LLVM IR for the instruction set in use.

A block is 64 bytes of a .bed row, or 256 samples. Shifting and masking it gives four planes of 64
bytes, and plane s holds samples s, s + 4, ... Digit vectors are stored in that order.
All arithmetic is in integers, so every instruction set gives the same bits.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..util.jit import INSTRUCTION_SET, intrinsic

BLOCK_BYTES = 64
BLOCK_SAMPLES = 256
# Rows and digit vectors whose sums fit in the registers together.
TILE_ROWS = 4 if INSTRUCTION_SET.startswith("avx512") else 2
TILE_DIGITS = 4
LOOK_UP_DIGITS = 16
PANEL_WORDS = 32
DOT_LANES = 16

WIDTH = {"avx512vnni": 64, "avx512bw": 64, "avx2": 32, "portable": 16}[INSTRUCTION_SET]
I8, I16, I32, I64 = (ir.IntType(bits) for bits in (8, 16, 32, 64))
BYTES, SHORTS, INTS, WORDS = (
    ir.VectorType(lane, 8 * WIDTH // lane.width) for lane in (I8, I16, I32, I64)
)
_SHUFFLE = {64: "llvm.x86.avx512.pshuf.b.512", 32: "llvm.x86.avx2.pshuf.b"}.get(WIDTH)
_MULTIPLY_PAIRS = {64: "llvm.x86.avx512.pmaddubs.w.512", 32: "llvm.x86.avx2.pmadd.ub.sw"}.get(WIDTH)
_ADD_PAIRS = {64: "llvm.x86.avx512.pmaddw.d.512", 32: "llvm.x86.avx2.pmadd.wd"}.get(WIDTH)
# By .bed code.
_DOSAGE, _IS_MISSING, _ONE_OR_ZERO = (2, 0, 1, 0), (0, 1, 0, 0), (0, 0, 16, 1)


class Emitter:
    """An IR builder with the few vector idioms that the loops need."""

    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

    def call(self, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
        signature = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return self.builder.call(function, arguments)

    def pointer(self, kind: ir.Type, address: ir.Value, offset: int = 0) -> ir.Value:
        return self.builder.inttoptr(self.builder.add(address, I64(offset)), kind.as_pointer())

    def load(self, kind: ir.Type, address: ir.Value, offset: int = 0) -> ir.Value:
        return self.builder.load(self.pointer(kind, address, offset), align=1)

    def prefetch(self, address: ir.Value) -> None:
        """For reading, into the second-level cache."""
        pointer = self.pointer(I8, address)
        self.call("llvm.prefetch.p0", ir.VoidType(), pointer, I32(0), I32(2), I32(1))

    def step(self, address: ir.Value, count: ir.Value, size: int) -> ir.Value:
        return self.builder.add(address, self.builder.mul(count, I64(size)))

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
        self.update(target, self.builder.add, self.builder.sext(value, I64))

    def add_each_to(self, address: ir.Value, totals: Sequence[ir.Value]) -> None:
        """`add_lanes_to` for consecutive targets. Together they take far fewer steps."""
        builder = self.builder

        def add_neighbours(first: ir.Value, second: ir.Value, count: int) -> ir.Value:
            orders = (ir.VectorType(I32, count)([*range(at, 2 * count, 2)]) for at in range(2))
            return builder.add(*(builder.shuffle_vector(first, second, each) for each in orders))

        lanes = [builder.load(each) for each in totals]
        while len(lanes) > 1:
            pairs = zip(lanes[::2], lanes[1::2], strict=True)
            lanes = [add_neighbours(*pair, INTS.count) for pair in pairs]
        (sums,), kind = lanes, ir.VectorType(I64, len(totals))
        while sums.type.count > kind.count:
            sums = add_neighbours(sums, sums, sums.type.count // 2)
        sums = builder.add(self.load(kind, address), builder.sext(sums, kind))
        builder.store(sums, self.pointer(kind, address), align=1)

    def shift(self, words: ir.Value, bits: int) -> ir.Value:
        return self.builder.lshr(words, WORDS(bits))

    def keep(self, words: ir.Value, byte: int) -> ir.Value:
        return self.builder.and_(words, WORDS(byte * 0x0101010101010101))

    def half(self, codes: ir.Value, high: int) -> ir.Value:
        """The two low or high codes of each byte."""
        return self.keep(self.shift(codes, 4) if high else codes, 15)

    def table(self, values: Sequence[int]) -> ir.Value:
        return ir.Constant(BYTES, list(values) * (WIDTH // 16))

    def load_table(self, address: ir.Value) -> ir.Value:
        entries = self.load(ir.VectorType(I8, 16), address)
        order = ir.Constant(ir.VectorType(I32, WIDTH), list(range(16)) * (WIDTH // 16))
        return self.builder.shuffle_vector(entries, entries, order)

    def look_up(self, halves: ir.Value, table: ir.Value) -> ir.Value:
        builder = self.builder
        halves = builder.bitcast(halves, BYTES)
        if _SHUFFLE:
            return self.call(_SHUFFLE, BYTES, table, halves)
        found = BYTES(None)  # LLVM makes one instruction of this where the CPU has one
        for lane in map(I32, range(WIDTH)):
            entry = builder.extract_element(table, builder.extract_element(halves, lane))
            found = builder.insert_element(found, entry, lane)
        return found

    def plane(self, codes: ir.Value, number: int, missing: bool) -> ir.Value:
        """A byte for each sample of a plane: its dosage (0 if missing), or 1 where missing."""
        if _SHUFFLE:
            values = _IS_MISSING if missing else _DOSAGE
            table = [values[half >> 2 * (number & 1) & 3] for half in range(16)]
            return self.look_up(self.half(codes, number >> 1), self.table(table))
        builder = self.builder
        high_is_clear = builder.not_(self.shift(codes, 1))
        if missing:
            numbers = self.keep(builder.and_(codes, high_is_clear), 0x55)
        else:
            carrier = self.keep(builder.not_(codes), 0x55)
            numbers = builder.add(carrier, builder.and_(carrier, high_is_clear))
        return self.keep(self.shift(numbers, 2 * number), 3)

    def pin(self, value: ir.Value) -> ir.Value:
        """An empty instruction. Without it LLVM regroups the sums, and runs out of registers."""
        signature = ir.FunctionType(value.type, [value.type])
        return self.builder.asm(signature, "", "=v,0", [value], side_effect=True)

    def multiply_add(self, total: ir.Value, plane: ir.Value, digits: ir.Value) -> ir.Value:
        """Add the products of unsigned and signed bytes to the lanes of `total`."""
        builder = self.builder
        if INSTRUCTION_SET == "avx512vnni":
            operands = (builder.bitcast(each, INTS) for each in (plane, digits))
            return self.call("llvm.x86.avx512.vpdpbusd.512", INTS, total, *operands)
        if _MULTIPLY_PAIRS:
            operands = (builder.bitcast(each, BYTES) for each in (plane, digits))
            return self.pin(builder.add(total, self.call(_MULTIPLY_PAIRS, SHORTS, *operands)))
        plane, digits = builder.bitcast(plane, SHORTS), builder.bitcast(digits, SHORTS)
        eight = SHORTS(8)
        even = builder.mul(
            builder.and_(plane, SHORTS(255)), builder.ashr(builder.shl(digits, eight), eight)
        )
        odd = builder.mul(builder.lshr(plane, eight), builder.ashr(digits, eight))
        return builder.add(total, builder.add(even, odd))

    def add_products(self, total: ir.Value, pairs: Sequence[tuple[ir.Value, ir.Value]]) -> ir.Value:
        """As `multiply_add` for each pair, into lanes of 32 bits. Their sums must fit in 16."""
        lanes = total if _LANES is INTS else SHORTS(None)
        for plane, digits in pairs:
            lanes = self.multiply_add(lanes, plane, digits)
        return lanes if _LANES is INTS else self.builder.add(total, self.widen(lanes))

    def widen(self, shorts: ir.Value) -> ir.Value:
        builder = self.builder
        if _ADD_PAIRS:
            return self.call(_ADD_PAIRS, INTS, shorts, SHORTS(1))
        pairs, sixteen = builder.bitcast(shorts, INTS), INTS(16)
        low = builder.ashr(builder.shl(pairs, sixteen), sixteen)
        return builder.add(low, builder.ashr(pairs, sixteen))


# The sums stay in their lanes this long. In 16 bits a block adds up to 2 * 2 * 128 * 256 / width.
_LANES = INTS if INSTRUCTION_SET == "avx512vnni" else SHORTS
_BLOCKS_PER_RUN = (
    1 << 16 if INSTRUCTION_SET == "avx512vnni" else 32767 // (2 * 2 * 128 * 256 // WIDTH)
)


def _emit_tile(emit: Emitter, missing: bool, n_digits: int, arguments: list[ir.Value]) -> None:
    builder = emit.builder
    row_table, next_table, first_block, n_blocks, digits, digit_stride, sums = arguments
    rows = [emit.load(I64, row_table, 8 * row) for row in range(TILE_ROWS)]
    next_rows = [emit.load(I64, next_table, 8 * row) for row in range(TILE_ROWS)]
    vectors = [emit.step(digits, digit_stride, digit) for digit in range(n_digits)]
    pairs = [(row, digit) for row in range(TILE_ROWS) for digit in range(n_digits)]
    totals = {pair: emit.new_sum(INTS) for pair in pairs}
    last_block = builder.add(first_block, n_blocks)
    run_length = I64(_BLOCKS_PER_RUN)
    with cgutils.for_range_slice(builder, first_block, last_block, run_length) as (start, _):
        lanes = {pair: emit.new_sum(_LANES) for pair in pairs}
        stop = emit.call("llvm.smin.i64", I64, builder.add(start, run_length), last_block)
        with cgutils.for_range_slice(builder, start, stop, I64(1)) as (block, _):
            for row in next_rows:
                emit.prefetch(emit.step(row, block, BLOCK_BYTES))
            for part in range(0, BLOCK_BYTES, WIDTH):
                codes = [emit.load(WORDS, emit.step(row, block, BLOCK_BYTES), part) for row in rows]
                for plane in range(4):
                    planes = [emit.plane(each, plane, missing) for each in codes]
                    for digit, vector in enumerate(vectors):
                        address = emit.step(vector, block, BLOCK_SAMPLES)
                        values = emit.load(WORDS, address, BLOCK_BYTES * plane + part)
                        for row in range(TILE_ROWS):
                            emit.update(lanes[row, digit], emit.multiply_add, planes[row], values)
        for pair in pairs:
            run = builder.load(lanes[pair])
            emit.update(totals[pair], builder.add, run if _LANES is INTS else emit.widen(run))
    for digit in range(n_digits):
        target = builder.add(sums, I64(8 * TILE_ROWS * digit))
        emit.add_each_to(target, [totals[row, digit] for row in range(TILE_ROWS)])


def tile_definition(emit_tile: Callable[[Emitter, bool, int, list[ir.Value]], None]) -> Any:
    """The signature and code of a tile's intrinsic: a loop for each plane and number of digits."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        for flag in (False, True):
            for count in range(1, TILE_DIGITS + 1):
                wanted = builder.and_(
                    builder.icmp_signed("==", arguments[0], I64(int(flag))),
                    builder.icmp_signed("==", arguments[1], I64(count)),
                )
                with builder.if_then(wanted):
                    emit_tile(Emitter(builder), flag, count, arguments[2:])

    return types.void(*[types.int64] * 9), generate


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

    return tile_definition(_emit_tile)


def _count_by_look_up(emit: Emitter, codes: list[ir.Value], totals: list[ir.Value]) -> None:
    """Zeros count in a byte's low four bits and ones in its high ones, so one table serves both."""
    builder = emit.builder
    sums = [ir.Constant(BYTES, None)] * 2
    for which, values in enumerate((_ONE_OR_ZERO, _IS_MISSING)):
        table = emit.table([values[half & 3] + values[half >> 2] for half in range(16)])
        for each in codes:
            for high in range(2):
                sums[which] = builder.add(sums[which], emit.look_up(emit.half(each, high), table))
    both = builder.bitcast(sums[0], WORDS)
    for total, counts in zip(
        totals, (emit.half(both, 0), emit.half(both, 1), sums[1]), strict=True
    ):
        emit.update(total, builder.add, builder.bitcast(counts, BYTES))


def _count_by_bits(emit: Emitter, codes: list[ir.Value], totals: list[ir.Value]) -> None:
    builder = emit.builder
    for each in codes:
        low, high = emit.keep(each, 0x55), emit.keep(emit.shift(each, 1), 0x55)
        zeros = builder.and_(low, high)
        for total, bits in zip(
            totals, (zeros, builder.xor(high, zeros), builder.xor(low, zeros)), strict=True
        ):
            counts = emit.call(f"llvm.ctpop.v{WIDTH}i8", BYTES, builder.bitcast(bits, BYTES))
            emit.update(total, builder.add, counts)


@intrinsic
def count_codes(context: Any, row: Any, mask: Any, n_blocks: Any, sums: Any) -> Any:
    """Add to `sums` (3 int64) the masked samples' dosages of 0 and of 1, and their missing calls.

    `row`, `mask` (11 for a sample that counts) and `sums` are addresses.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        emit = Emitter(builder)
        row, mask, n_blocks, sums = arguments
        wide = ir.VectorType(I32, WIDTH)
        # A byte gains at most 4 from each vector.
        run_length = I64(255 // (4 * BLOCK_BYTES // WIDTH))
        with cgutils.for_range_slice(builder, I64(0), n_blocks, run_length) as (start, _):
            totals = [emit.new_sum(BYTES) for _ in range(3)]
            stop = emit.call("llvm.smin.i64", I64, builder.add(start, run_length), n_blocks)
            with cgutils.for_range_slice(builder, start, stop, I64(1)) as (block, _):
                own, counted = (emit.step(each, block, BLOCK_BYTES) for each in (row, mask))
                emit.prefetch(builder.add(own, I64(1024)))
                codes = [
                    builder.and_(emit.load(WORDS, own, part), emit.load(WORDS, counted, part))
                    for part in range(0, BLOCK_BYTES, WIDTH)
                ]
                (_count_by_look_up if _SHUFFLE else _count_by_bits)(emit, codes, totals)
            for place, total in enumerate(totals):
                lanes = builder.zext(builder.load(total), wide)
                count = emit.call(f"llvm.vector.reduce.add.v{WIDTH}i32", I32, lanes)
                emit.update(
                    emit.pointer(I64, sums, 8 * place), builder.add, builder.zext(count, I64)
                )

    return types.void(*[types.int64] * 4), generate


@intrinsic
def bytes_with_missing(context: Any, address: Any) -> Any:
    """A bit for each byte of the block at an address, set if it holds a missing call."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        emit, found = Emitter(builder), I64(0)
        for part in range(0, BLOCK_BYTES, WIDTH):
            codes = emit.load(WORDS, arguments[0], part)
            flags = emit.keep(builder.and_(codes, builder.not_(emit.shift(codes, 1))), 0x55)
            any_set = builder.icmp_unsigned("!=", builder.bitcast(flags, BYTES), BYTES(None))
            bits = builder.bitcast(any_set, ir.IntType(WIDTH))
            found = builder.or_(found, builder.shl(builder.zext(bits, I64), I64(part)))
        return found

    return types.int64(types.int64), generate


@intrinsic
def missing_bits(context: Any, address: Any) -> Any:
    """The 32 codes at an address, as a word with the low bit of each missing call set."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        codes = Emitter(builder).load(I64, arguments[0])
        low = builder.and_(codes, I64(0x5555555555555555))
        return builder.and_(low, builder.not_(builder.lshr(codes, I64(1))))

    return types.int64(types.int64), generate


@intrinsic
def byte_at(context: Any, address: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        return builder.zext(Emitter(builder).load(I8, arguments[0]), I64)

    return types.int64(types.int64), generate


@intrinsic
def sum_rows(context: Any, table: Any, stride: Any, rows: Any, n_rows: Any, totals: Any) -> Any:
    """Write to `totals` (int32) the sums of LOOK_UP_DIGITS int8 over some rows of a table.

    `table`, `rows` (int64 indices) and `totals` are addresses.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        table, stride, rows, n_rows, totals = arguments
        emit, wide = Emitter(builder), ir.VectorType(I32, LOOK_UP_DIGITS)
        total, narrow = emit.new_sum(wide), ir.VectorType(I16, LOOK_UP_DIGITS)
        with cgutils.for_range_slice(builder, I64(0), n_rows, I64(255)) as (start, _):
            run = emit.new_sum(narrow)
            stop = emit.call("llvm.smin.i64", I64, builder.add(start, I64(255)), n_rows)
            with cgutils.for_range_slice(builder, start, stop, I64(1)) as (at, _):
                row = emit.load(I64, emit.step(rows, at, 8))
                address = builder.add(table, builder.mul(row, stride))
                digits = emit.load(ir.VectorType(I8, LOOK_UP_DIGITS), address)
                emit.update(run, builder.add, builder.sext(digits, narrow))
            emit.update(total, builder.add, builder.sext(builder.load(run), wide))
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
    """The sum of two samples' squared differences in dosage, over a panel of markers.

    Each address holds three planes of PANEL_WORDS words: heterozygous, homozygous, dosage 2.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        emit, plane_bytes = Emitter(builder), 8 * PANEL_WORDS
        # Counts stay in their bytes, which 16 vectors cannot fill.
        counts = [ir.Constant(BYTES, None)] * 2
        for part in range(0, plane_bytes, WIDTH):
            (het, hom, two), (other_het, other_hom, other_two) = (
                [emit.load(BYTES, address, plane * plane_bytes + part) for plane in range(3)]
                for address in arguments
            )
            by_one = builder.or_(builder.and_(het, other_hom), builder.and_(hom, other_het))
            by_two = builder.and_(builder.and_(hom, other_hom), builder.xor(two, other_two))
            counts = [
                builder.add(count, emit.call(f"llvm.ctpop.v{WIDTH}i8", BYTES, bits))
                for count, bits in zip(counts, (by_one, by_two), strict=True)
            ]
        wide = ir.VectorType(I32, WIDTH)
        ones, twos = (
            emit.call(f"llvm.vector.reduce.add.v{WIDTH}i32", I32, builder.zext(count, wide))
            for count in counts
        )
        return builder.zext(builder.add(ones, builder.shl(twos, I32(2))), I64)

    return types.int64(types.int64, types.int64), generate


@intrinsic
def dot_lanes(context: Any, first: Any, second: Any, n_steps: Any) -> Any:
    """The product of the float64 vectors at two addresses, each of `n_steps` × DOT_LANES values."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        emit, lanes = Emitter(builder), ir.VectorType(ir.DoubleType(), DOT_LANES)
        total = emit.new_sum(lanes)
        with cgutils.for_range(builder, arguments[2]) as loop:
            both = (
                emit.load(lanes, emit.step(at, loop.index, 8 * DOT_LANES)) for at in arguments[:2]
            )
            emit.update(total, builder.fadd, builder.fmul(*both))
        name = f"llvm.vector.reduce.fadd.v{DOT_LANES}f64"
        return emit.call(name, lanes.element, lanes.element(0), builder.load(total))

    return types.float64(types.int64, types.int64, types.int64), generate
