"""The loops over rows: counts, and products with digits. A row is a .bed's, or a coded one."""

from typing import NamedTuple

import numpy as np

from ..util.jit import kernel
from .dosage_coding import ANY_MISSING_AT, HEADER_BYTES, MISSING, OFFSET_AT, SCALE_AT
from .dosage_simd import float_at, multiply_coded_tile, sum_steps
from .simd import (
    BLOCK_BYTES,
    BLOCK_SAMPLES,
    LOOK_UP_DIGITS,
    TILE_DIGITS,
    TILE_ROWS,
    byte_at,
    bytes_with_missing,
    count_codes,
    missing_bits,
    multiply_tile,
    popcount,
    sum_rows,
    trailing_zeros,
)

_BLOCKS_PER_SWEEP = 256
_MISSING_SHARE_FOR_LOOK_UP = 0.02
_SUM_OF_CODE = np.array([2, 1 << 32, 1, 0])


@kernel
def _look_up_missing(
    address: int, by_sample: np.ndarray, lists: np.ndarray, totals: np.ndarray
) -> None:
    """Sum the digits of the samples whose call in this row is missing."""
    # Listing four a block, used or not, spares a branch that would mostly be mispredicted.
    places, samples = lists[0], lists[1]
    n_bytes = np.uint64(0)
    for start in range(0, len(by_sample) // 4, BLOCK_BYTES):
        bits = bytes_with_missing(address + start)
        at, n_bytes = n_bytes, n_bytes + np.uint64(popcount(bits))
        while True:
            for _ in range(4):
                places[at] = start + trailing_zeros(bits)
                at, bits = at + np.uint64(1), bits & (bits - 1)
            if not bits:
                break
    n_samples = np.uint64(0)
    for place in places[:n_bytes]:
        bits = missing_bits(address + (place & ~7)) >> 8 * (place & 7) & 0xFF
        while True:
            samples[n_samples] = 4 * place + (trailing_zeros(bits) >> 1)
            n_samples, bits = n_samples + np.uint64(1), bits & (bits - 1)
            if not bits:
                break
    for start in range(0, len(totals), LOOK_UP_DIGITS):
        table, target = by_sample.ctypes.data + start, totals.ctypes.data + 4 * start
        sum_rows(table, len(totals), samples.ctypes.data, np.int64(n_samples), target)


@kernel
def _sum_at(address: int, gaps: np.ndarray, start: int, stop: int, coded: bool | None) -> int:
    """A row's dosages or steps at some samples, added up, plus 2³² for each missing call."""
    at_byte, shifts, total = gaps[0, start:stop], gaps[1, start:stop], 0
    for at in range(len(shifts)):
        if coded is None:
            total += _SUM_OF_CODE[np.uint64(byte_at(address + at_byte[at]) >> shifts[at] & 3)]
        else:
            place = at_byte[at] + BLOCK_BYTES * (at_byte[at] // BLOCK_BYTES + (shifts[at] >> 2))
            code = byte_at(address + HEADER_BYTES + place) >> 2 * (shifts[at] & 2) & 15
            total += (1 << 32) if code == MISSING else byte_at(address + code)
    return total


@kernel
def _count_coded(
    address: int, exclusions: int, n_blocks: int, size: int, sums: np.ndarray, found: np.ndarray
) -> None:
    """The counts of 0, 1 and 2 that have these dosages' mean and variance, and the missing ones."""
    any_missing = byte_at(address + ANY_MISSING_AT)
    sum_steps(any_missing, address, exclusions, n_blocks, sums.ctypes.data)
    called = n_blocks * BLOCK_SAMPLES - sums[2] if any_missing else size
    offset, scale = float_at(address + OFFSET_AT), float_at(address + SCALE_AT)
    total = offset * called + scale * sums[0]
    squares = offset * (total + scale * sums[0]) + scale * scale * sums[1]
    found[1], found[2], found[3] = 2 * total - squares, (squares - total) / 2, size - called
    found[0] = called - found[1] - found[2]


class Vectors(NamedTuple):
    """Vectors that are cut into digits. Each belongs to a group of samples."""

    digits: np.ndarray  # (digit, sample)
    by_sample: np.ndarray  # (sample in .bed order, digit), or empty
    steps: np.ndarray  # (digit)
    owners: np.ndarray  # (digit): its vector
    groups: np.ndarray  # (vector)
    sums: np.ndarray  # (vector)


class Gaps(NamedTuple):
    """Samples at which a vector has a value on top of its digits."""

    places: np.ndarray  # (byte and shift, entry)
    ends: np.ndarray  # (vector), or empty: where its entries end
    values: np.ndarray  # (vector)


class Products(NamedTuple):
    counts: np.ndarray  # (group, 4, row)
    counted: bool  # whether `counts` is already filled in
    values: np.ndarray  # (vector, row)
    missing_sums: np.ndarray  # (vector, row), or empty


@kernel
def multiply_rows(
    addresses: np.ndarray,  # (rows, and a band and a tile of valid padding)
    coded: bool | None,  # None for .bed rows, which numba then compiles by themselves
    masks: np.ndarray,  # (group, byte); for coded rows, their exclusions
    sizes: np.ndarray,  # (group)
    vectors: Vectors,
    gaps: Gaps,
    band: int,  # the rows that are taken at a time
    out: Products,
) -> None:
    digits, by_sample, steps, owners, groups, vector_sums = vectors
    counts, counted, products, missing_sums = out
    means, scales = np.zeros((len(masks), band)), np.ones(band)  # the rows have their own units
    of_band = np.empty((2, len(groups), band))  # products, and sums over the missing calls
    sums = np.empty((band // TILE_ROWS, 2, len(digits), TILE_ROWS), np.int64)  # dosage or missing
    scratch = np.empty(3 + band // TILE_ROWS, np.int64)  # three counts; each tile's most missing
    n_rows, (n_digits, width) = products.shape[1], digits.shape
    n_blocks = width // BLOCK_SAMPLES
    lists, totals = np.empty((2, len(by_sample)), np.int64), np.empty(by_sample.shape[1], np.int32)
    for first in range(0, n_rows, band):
        rows = min(band, n_rows - first)
        scratch.fill(0)
        for row in range(rows):
            address = addresses[first + row]
            for group in range(len(masks)):
                found, size = counts[group, :, first + row], sizes[group]
                if not counted:
                    scratch[0] = scratch[1] = scratch[2] = 0
                    mask = masks.ctypes.data + group * masks.strides[0]
                    if coded is None:
                        count_codes(address, mask, n_blocks, scratch.ctypes.data)
                        found[0], found[1], found[3] = scratch[0], scratch[1], scratch[2]
                        found[2] = size - scratch[0] - scratch[1] - scratch[2]
                    else:
                        _count_coded(address, mask, n_blocks, size, scratch, found)
                missing = np.int64(found[3])
                mean = (found[1] + 2 * found[2]) / max(size - missing, 1)
                if coded is not None:
                    mean = (mean - float_at(address + OFFSET_AT)) / float_at(address + SCALE_AT)
                means[group, row] = mean
                scratch[3 + row // TILE_ROWS] = max(scratch[3 + row // TILE_ROWS], missing)

        sums.fill(0)
        n_tiles = (rows + TILE_ROWS - 1) // TILE_ROWS
        if coded is None:
            for tile in range(n_tiles):
                if 0 < scratch[3 + tile] < _MISSING_SHARE_FOR_LOOK_UP * len(by_sample):
                    scratch[3 + tile] = 0
                    for place in range(TILE_ROWS):
                        address = addresses[first + tile * TILE_ROWS + place]
                        _look_up_missing(address, by_sample, lists, totals)
                        for digit in range(n_digits):
                            sums[tile, 1, digit, place] = totals[digit]
        for block in range(0, n_blocks, _BLOCKS_PER_SWEEP):
            for digit in range(0, n_digits, TILE_DIGITS):
                for tile in range(n_tiles):
                    table = addresses.ctypes.data + 8 * (first + tile * TILE_ROWS)
                    for plane in range(1 + min(scratch[3 + tile], 1)):
                        tile_arguments = (
                            plane,
                            min(TILE_DIGITS, n_digits - digit),
                            table,
                            table + 8 * band * (digit + plane == 0),
                            block,
                            min(_BLOCKS_PER_SWEEP, n_blocks - block),
                            digits.ctypes.data + digit * width,
                            width,
                            sums.ctypes.data
                            + 8 * TILE_ROWS * ((2 * tile + plane) * n_digits + digit),
                        )
                        if coded is None:
                            multiply_tile(*tile_arguments)
                        else:
                            multiply_coded_tile(*tile_arguments)

        of_band.fill(0)
        for digit in range(n_digits - 1, -1, -1):
            # Unsigned indices spare the check for negative ones.
            owner, by, step = np.uint64(owners[digit]), np.uint64(digit), steps[digit]
            among = np.uint64(groups[owner])
            for tile in range(n_tiles):
                for place in range(TILE_ROWS):
                    at = np.uint64(tile * TILE_ROWS + place)
                    filled = means[among, at] * sums[tile, 1, by, place]
                    of_band[0, owner, at] += step * (sums[tile, 0, by, place] + filled)
                    of_band[1, owner, at] += step * sums[tile, 1, by, place]
        for row in range(rows):
            start = 0
            for vector in range(len(gaps.ends)):
                both = _sum_at(addresses[first + row], gaps.places, start, gaps.ends[vector], coded)
                filled = (both & 0xFFFFFFFF) + means[0, row] * (both >> 32)
                of_band[0, vector, row] += gaps.values[vector] * filled
                start = gaps.ends[vector]
        if coded is not None:
            for row in range(rows):
                scales[row] = float_at(addresses[first + row] + SCALE_AT)
        for vector in range(len(groups)):
            target, own_means = products[vector, first : first + rows], means[groups[vector]]
            values, total = of_band[0, vector], vector_sums[vector]
            for row in range(rows):
                target[row] = (values[row] - own_means[row] * total) * scales[row]
            if len(missing_sums):
                target, values = missing_sums[vector, first : first + rows], of_band[1, vector]
                for row in range(rows):
                    target[row] += values[row]


@kernel
def add_rows(rows: np.ndarray, means: np.ndarray, amounts: np.ndarray, totals: np.ndarray) -> None:
    """Add multiples of filled, centred .bed rows to a row of `totals` each, or to its only one."""
    table = np.empty((16, 2))
    for row in range(len(rows)):
        mean, amount, total = means[row], amounts[row], totals[row % len(totals)]
        of_code = (amount * (2 - mean), 0.0, amount * (1 - mean), -amount * mean)
        for half in range(16):
            table[half, 0], table[half, 1] = of_code[half & 3], of_code[half >> 2]
        for at in range(rows.shape[1]):
            low, high = rows[row, at] & 15, rows[row, at] >> 4
            first, second, third, fourth = (
                table[low, 0],
                table[low, 1],
                table[high, 0],
                table[high, 1],
            )
            total[4 * at] += first
            total[4 * at + 1] += second
            total[4 * at + 2] += third
            total[4 * at + 3] += fourth
