"""Vector loops over coded rows. They take the digits of `..simd`, and count in a row's steps."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..util.jit import intrinsic
from .dosage_coding import HEADER_BYTES, MISSING
from .simd import (
    BLOCK_BYTES,
    BLOCK_SAMPLES,
    BYTES,
    I64,
    INTS,
    TILE_ROWS,
    WIDTH,
    WORDS,
    Emitter,
    tile_definition,
)

_BLOCK = 2 * BLOCK_BYTES
_IS_MISSING = [int(code == MISSING) for code in range(16)]
# The squares of so many blocks' steps fit in 32 bits.
_BLOCKS_PER_RUN = 1024


def _planes(emit: Emitter, codes: ir.Value, table: ir.Value) -> list[ir.Value]:
    return [emit.look_up(emit.half(codes, high), table) for high in range(2)]


def _emit_tile(emit: Emitter, missing: bool, n_digits: int, arguments: list[ir.Value]) -> None:
    builder = emit.builder
    row_table, next_table, first_block, n_blocks, digits, digit_stride, sums = arguments
    rows = [emit.load(I64, row_table, 8 * row) for row in range(TILE_ROWS)]
    next_rows = [emit.load(I64, next_table, 8 * row) for row in range(TILE_ROWS)]
    tables = [emit.table(_IS_MISSING) if missing else emit.load_table(row) for row in rows]
    vectors = [emit.step(digits, digit_stride, digit) for digit in range(n_digits)]
    totals = [[emit.new_sum(INTS) for _ in vectors] for _ in rows]
    last_block = builder.add(first_block, n_blocks)
    with cgutils.for_range_slice(builder, first_block, last_block, I64(1)) as (block, _):
        for row in next_rows:
            for line in range(HEADER_BYTES, HEADER_BYTES + _BLOCK, BLOCK_BYTES):
                emit.prefetch(builder.add(emit.step(row, block, _BLOCK), I64(line)))
        starts = [emit.step(vector, block, BLOCK_SAMPLES) for vector in vectors]
        for part in range(0, _BLOCK, WIDTH):
            first = part + BLOCK_BYTES * (part // BLOCK_BYTES)
            for row, table, own in zip(rows, tables, totals, strict=True):
                codes = emit.load(WORDS, emit.step(row, block, _BLOCK), HEADER_BYTES + part)
                planes = _planes(emit, codes, table)
                for start, total in zip(starts, own, strict=True):
                    values = [emit.load(WORDS, start, first + BLOCK_BYTES * at) for at in range(2)]
                    emit.update(total, emit.add_products, list(zip(planes, values, strict=True)))
    for place, own in enumerate(totals):
        for digit, total in enumerate(own):
            emit.add_lanes_to(emit.pointer(I64, sums, 8 * (TILE_ROWS * digit + place)), total)


@intrinsic
def multiply_coded_tile(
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
    """As `multiply_tile`, for at most 1,024 blocks."""
    return tile_definition(_emit_tile)


def _emit_sums(emit: Emitter, missing: bool, arguments: list[ir.Value]) -> None:
    builder, (row, exclusions, n_blocks, sums) = emit.builder, arguments
    table, run_length = emit.load_table(row), I64(_BLOCKS_PER_RUN)
    with cgutils.for_range_slice(builder, I64(0), n_blocks, run_length) as (start, _):
        totals = [emit.new_sum(INTS) for _ in range(2 + missing)]
        stop = emit.call("llvm.smin.i64", I64, builder.add(start, run_length), n_blocks)
        with cgutils.for_range_slice(builder, start, stop, I64(1)) as (block, _):
            own, left_out = (emit.step(each, block, _BLOCK) for each in (row, exclusions))
            for line in range(0, _BLOCK, BLOCK_BYTES):
                emit.prefetch(builder.add(own, I64(1024 + line)))
            for part in range(0, _BLOCK, 2 * WIDTH):
                codes = [
                    builder.or_(
                        emit.load(WORDS, own, HEADER_BYTES + at), emit.load(WORDS, left_out, at)
                    )
                    for at in (part, part + WIDTH)
                ]
                steps = [plane for each in codes for plane in _planes(emit, each, table)]
                emit.update(totals[0], emit.add_products, [(_added(emit, steps), BYTES(1))])
                emit.update(totals[1], emit.add_products, [(each, each) for each in steps])
                if missing:
                    is_missing = emit.table(_IS_MISSING)
                    flags = [plane for each in codes for plane in _planes(emit, each, is_missing)]
                    emit.update(totals[2], emit.add_products, [(_added(emit, flags), BYTES(1))])
        for place, total in enumerate(totals):
            emit.add_lanes_to(emit.pointer(I64, sums, 8 * place), total)


def _added(emit: Emitter, planes: list[ir.Value]) -> ir.Value:
    first, second, third, fourth = planes
    return emit.builder.add(emit.builder.add(first, second), emit.builder.add(third, fourth))


@intrinsic
def sum_steps(
    context: Any, missing: Any, row: Any, exclusions: Any, n_blocks: Any, sums: Any
) -> Any:
    """Add to `sums` (3 int64) a row's steps, their squares and, with `missing`, its missing codes.

    `row`, `exclusions` (the missing code for a sample that is left out) and `sums` are addresses.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        with builder.if_else(builder.icmp_signed("==", arguments[0], I64(0))) as branches:
            for flag, branch in enumerate(branches):
                with branch:
                    _emit_sums(Emitter(builder), bool(flag), arguments[1:])

    return types.void(*[types.int64] * 5), generate


@intrinsic
def float_at(context: Any, address: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        return builder.fpext(Emitter(builder).load(ir.FloatType(), arguments[0]), ir.DoubleType())

    return types.float64(types.int64), generate
