"""Products of 2-bit genotypes with real vectors, by way of signed 8-bit digits."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .jit import kernel
from .matrix import moments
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

# Seven digits hold 55 bits: all of a float64.
_MAX_DIGITS = 7
# A band of rows stays in the second-level cache while stretches of the digits pass over it.
_BAND_BYTES = 128 * 1024
_STRETCH_BLOCKS = 28
# With many digits, it is quicker to look up the few missing calls than to multiply by their flags.
_DIGITS_FOR_LOOK_UP = 4
_ROWS_FOR_LOOK_UP = 512
_MISSING_SHARE_FOR_LOOK_UP = 0.02
_MISSING_SHARE_FOR_LISTS = 0.01
_SUM_OF_CODE = np.array([2, 1 << 32, 1, 0])


def _aligned(rows: int, width: int) -> np.ndarray:
    raw = np.empty(rows * width + BLOCK_BYTES, np.int8)
    start = -raw.ctypes.data % BLOCK_BYTES
    return raw[start : start + rows * width].reshape(rows, width)


class SampleLayout:
    """Where a subset of the samples lies in a .bed row and in a digit vector."""

    def __init__(self, samples: np.ndarray, n_samples: int) -> None:
        self.samples = samples
        self.width = BLOCK_SAMPLES * -(-n_samples // BLOCK_SAMPLES)
        within = samples % BLOCK_SAMPLES
        self.places = samples - within + BLOCK_BYTES * (within & 3) + (within >> 2)
        low_bits = np.zeros(2 * self.width, np.uint8)
        low_bits[2 * samples] = 1
        self.mask = 3 * np.packbits(low_bits, bitorder="little")

    def arrange(self, vector: np.ndarray, target: np.ndarray) -> None:
        target.fill(0)
        _scatter(vector.astype(target.dtype, copy=False), self.places, target)


@kernel
def _scatter(values: np.ndarray, places: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(places)):
        target[np.uint64(places[i])] = values[i]


@kernel
def _digits_of_rows(rows: np.ndarray, mask: np.ndarray, digits: np.ndarray) -> None:
    """Each padded .bed row's dosages, and then each one's missing flags, in the masked samples."""
    for row in range(len(rows)):
        for start in range(0, len(mask), BLOCK_BYTES):
            codes, counted = (
                rows[row, start : start + BLOCK_BYTES],
                mask[start : start + BLOCK_BYTES],
            )
            for plane in range(4):
                first = 4 * start + BLOCK_BYTES * plane
                dosages = digits[row, first : first + BLOCK_BYTES]
                flags = digits[len(rows) + row, first : first + BLOCK_BYTES]
                for at in range(BLOCK_BYTES):
                    code = (codes[at] | ~counted[at]) >> 2 * plane & 3
                    dosages[at], flags[at] = 2 * (code == 0) + (code == 2), code == 1


@kernel
def _transpose_digits(digits: np.ndarray, by_sample: np.ndarray) -> None:
    for start in range(0, digits.shape[1], BLOCK_SAMPLES):
        target = by_sample[start : start + BLOCK_SAMPLES]
        for digit in range(len(digits)):
            source = digits[digit, start : start + BLOCK_SAMPLES]
            for at in range(BLOCK_BYTES):
                for plane in range(4):
                    target[4 * at + plane, digit] = source[BLOCK_BYTES * plane + at]


@kernel
def _peel_digit(rest: np.ndarray, step: float, digit: np.ndarray) -> None:
    """Move the nearest multiple of `step`, a power of two, from `rest` into `digit`."""
    inverse = 1.0 / step
    for i in range(len(rest)):
        # Rounding a shade upwards keeps the next digit within -128...127.
        value = min(max(np.floor(rest[i] * inverse + 128.0 / 255.0), -128.0), 127.0)
        digit[i] = np.int32(value)
        rest[i] -= value * step


def _cut(
    vector: np.ndarray, layout: SampleLayout, tolerance: float, digits: np.ndarray
) -> tuple[list[float], float, float]:
    """Fill the first rows of `digits`, and give their steps, their sum and their error."""
    rest, steps = np.empty(layout.width), list[float]()
    layout.arrange(vector, rest)
    total, length = rest.sum(), math.sqrt(rest @ rest)
    step, error = 2.0 ** math.frexp(float(max(vector.max(), -vector.min())) / 127)[1], length
    while error > tolerance * length and len(steps) < _MAX_DIGITS:
        _peel_digit(rest, step, digits[len(steps)])
        steps.append(step)
        step, error = step / 256, math.sqrt(rest @ rest)
    return steps, total - rest.sum(), error


class Digits:
    """Vectors over subsets of the samples, each cut into as few digits as its tolerance allows."""

    def __init__(
        self, groups: Sequence[tuple[SampleLayout, np.ndarray, np.ndarray]], n_rows: int = 0
    ) -> None:
        """Take (layout, vectors, tolerances), the last as shares of the vectors' lengths.

        `n_rows` is about how many rows they will be multiplied with.
        """
        width = groups[0][0].width
        room = _aligned(_MAX_DIGITS * sum(len(group[1]) for group in groups), width)
        steps, owners, sums, errors = list[float](), list[int](), list[float](), list[float]()
        for layout, vectors, tolerances in groups:
            for vector, tolerance in zip(vectors, tolerances, strict=True):
                own_steps, total, error = _cut(vector, layout, tolerance, room[len(steps) :])
                steps += own_steps
                owners += [len(sums)] * len(own_steps)
                sums.append(total)
                errors.append(error)
        self.errors = np.array(errors)
        self._gaps = np.empty((2, 0), np.uint32)
        self._gap_ends, self._gap_values = np.empty(0, np.int64), np.empty(0)
        self._hold(room[: len(steps)], steps, owners, sums, n_rows)
        self._masks = _aligned(len(groups), width // 4)
        self._masks[:] = [layout.mask for layout, _, _ in groups]
        self._sizes = np.array([len(layout.samples) for layout, _, _ in groups])
        self._groups = np.repeat(np.arange(len(groups)), [len(group[1]) for group in groups])

    @classmethod
    def of_rows(
        cls, layout: SampleLayout, rows: np.ndarray, counts: np.ndarray, n_rows: int
    ) -> "Digits":
        """Mean-imputed .bed rows. Dosages take one digit, not seven, and missing calls another.

        A few missing calls are cheaper as a list of samples, to look up in each row multiplied.
        """
        made = cls([(layout, np.empty((0, 0)), np.empty(0))])
        padded = np.zeros((len(rows), len(layout.mask)), np.uint8)
        padded[:, : rows.shape[1]] = rows
        digits = _aligned(2 * len(rows), layout.width)
        _digits_of_rows(padded, layout.mask, digits)
        means = moments(counts)[0]
        steps, owners = np.append(np.ones(len(rows)), means), np.tile(np.arange(len(rows)), 2)
        used = slice(None)
        if counts[3].sum() < _MISSING_SHARE_FOR_LISTS * len(rows) * len(layout.samples):
            used = slice(len(rows))
            places = np.flatnonzero(digits[len(rows) :].view(bool)) % layout.width
            within = places % BLOCK_SAMPLES
            at_byte = (places - within) // 4 + within % BLOCK_BYTES
            made._gaps = np.array([at_byte, 2 * (within // BLOCK_BYTES)], np.uint32)
            made._gap_ends, made._gap_values = np.cumsum(counts[3], dtype=np.int64), means
        made._hold(digits[used], steps[used], owners[used], means * len(layout.samples), n_rows)
        made._groups = np.zeros(len(rows), np.int64)
        return made

    def _hold(
        self, digits: np.ndarray, steps: ArrayLike, owners: ArrayLike, sums: ArrayLike, n_rows: int
    ) -> None:
        self._digits, self._by_sample = digits, np.empty((0, 0), np.int8)
        if len(digits) >= _DIGITS_FOR_LOOK_UP and n_rows >= _ROWS_FOR_LOOK_UP:
            self._by_sample = _aligned(digits.shape[1], len(digits) + -len(digits) % LOOK_UP_DIGITS)
            _transpose_digits(digits, self._by_sample)
        self._steps, self._owners = np.array(steps, float), np.array(owners, np.int64)
        self._sums = np.array(sums, float)

    def multiply(
        self,
        addresses: np.ndarray,
        missing_sums: np.ndarray | None = None,
        known: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """For the rows at `addresses`: counts (group, 4, row) and products (vector, row).

        The counts are of dosages 0, 1, 2 and of missing calls. For the products, a row is
        mean-imputed and centred on the samples of the vector's group. Each vector's sum over each
        row's missing calls is added to `missing_sums` (vector, row), if that is given. Counts that
        are `known` are not counted again.
        """
        counts = np.empty((len(self._masks), 4, len(addresses)), np.int32)
        if known is not None:
            counts[:] = known
        products = np.zeros((len(self._sums), len(addresses)))
        n_blocks = self._masks.shape[1] // BLOCK_BYTES
        band = TILE_ROWS * min(max(_BAND_BYTES // (TILE_ROWS * n_blocks * BLOCK_BYTES), 4), 16)
        _multiply(
            np.concatenate([addresses, addresses[-1:].repeat(band + TILE_ROWS)]),
            self._masks,
            self._sizes,
            self._digits,
            self._by_sample,
            self._steps,
            self._owners,
            self._groups,
            self._sums,
            self._gaps,
            self._gap_ends,
            self._gap_values,
            np.empty((len(self._masks), band)),
            np.empty((band // TILE_ROWS, 2, len(self._digits), TILE_ROWS), np.int64),
            np.empty(3 + band // TILE_ROWS, np.int64),
            known is None,
            counts,
            products,
            np.empty((0, 0)) if missing_sums is None else missing_sums,
        )
        return counts, products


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
def _sum_at(address: int, gaps: np.ndarray, start: int, stop: int) -> int:
    """A row's dosages at some samples, added up, plus 2³² for each missing call among them."""
    at_byte, shifts, total = gaps[0, start:stop], gaps[1, start:stop], 0
    for at in range(len(shifts)):
        total += _SUM_OF_CODE[np.uint64(byte_at(address + at_byte[at]) >> shifts[at] & 3)]
    return total


@kernel
def _multiply(
    addresses: np.ndarray,  # (rows, and a band and a tile of valid padding)
    masks: np.ndarray,  # (group, byte)
    sizes: np.ndarray,  # (group)
    digits: np.ndarray,  # (digit, sample)
    by_sample: np.ndarray,  # (sample in .bed order, digit), or empty
    steps: np.ndarray,  # (digit)
    owners: np.ndarray,  # (digit): its vector
    groups: np.ndarray,  # (vector): its group
    vector_sums: np.ndarray,  # (vector)
    gaps: np.ndarray,  # (byte and shift, entry): samples at which a vector has a value on top
    gap_ends: np.ndarray,  # (vector), or empty: where its entries end
    gap_values: np.ndarray,  # (vector): that value
    means: np.ndarray,  # scratch (group, row of the band)
    sums: np.ndarray,  # scratch (tile, dosage or missing, digit, row of the tile)
    scratch: np.ndarray,  # three counts, then each tile's most missing calls in a row
    count: bool,  # or else `counts` is filled in
    counts: np.ndarray,
    products: np.ndarray,
    missing_sums: np.ndarray,  # (vector, row), or empty
) -> None:
    n_rows, band = products.shape[1], means.shape[1]
    n_digits, width = digits.shape
    n_blocks = width // BLOCK_SAMPLES
    lists, totals = np.empty((2, len(by_sample)), np.int64), np.empty(by_sample.shape[1], np.int32)
    for first in range(0, n_rows, band):
        rows = min(band, n_rows - first)
        scratch.fill(0)
        for row in range(rows):
            for group in range(len(masks)):
                found = counts[group, :, first + row]
                if count:
                    scratch[0] = scratch[1] = scratch[2] = 0
                    mask = masks.ctypes.data + group * masks.strides[0]
                    count_codes(addresses[first + row], mask, n_blocks, scratch.ctypes.data)
                    found[0], found[1], found[3] = scratch[0], scratch[1], scratch[2]
                    found[2] = sizes[group] - scratch[0] - scratch[1] - scratch[2]
                ones, twos, missing = found[1], found[2], found[3]
                means[group, row] = (ones + 2 * twos) / max(sizes[group] - missing, 1)
                scratch[3 + row // TILE_ROWS] = max(scratch[3 + row // TILE_ROWS], missing)

        sums.fill(0)
        n_tiles = (rows + TILE_ROWS - 1) // TILE_ROWS
        for tile in range(n_tiles):
            if 0 < scratch[3 + tile] < _MISSING_SHARE_FOR_LOOK_UP * len(by_sample):
                scratch[3 + tile] = 0
                for place in range(TILE_ROWS):
                    _look_up_missing(
                        addresses[first + tile * TILE_ROWS + place], by_sample, lists, totals
                    )
                    for digit in range(n_digits):
                        sums[tile, 1, digit, place] = totals[digit]
        for block in range(0, n_blocks, _STRETCH_BLOCKS):
            for digit in range(0, n_digits, TILE_DIGITS):
                for tile in range(n_tiles):
                    table = addresses.ctypes.data + 8 * (first + tile * TILE_ROWS)
                    for plane in range(1 + min(scratch[3 + tile], 1)):
                        multiply_tile(
                            plane,
                            min(TILE_DIGITS, n_digits - digit),
                            table,
                            table + 8 * band * (digit + plane == 0),
                            block,
                            min(_STRETCH_BLOCKS, n_blocks - block),
                            digits.ctypes.data + digit * width,
                            width,
                            sums.ctypes.data
                            + 8 * TILE_ROWS * ((2 * tile + plane) * n_digits + digit),
                        )

        for digit in range(n_digits - 1, -1, -1):
            vector = owners[digit]
            for row in range(rows):
                tile, place = row // TILE_ROWS, row % TILE_ROWS
                imputed = means[groups[vector], row] * sums[tile, 1, digit, place]
                products[vector, first + row] += steps[digit] * (
                    sums[tile, 0, digit, place] + imputed
                )
            if len(missing_sums):
                for row in range(rows):
                    at_missing = sums[row // TILE_ROWS, 1, digit, row % TILE_ROWS]
                    missing_sums[vector, first + row] += steps[digit] * at_missing
        for row in range(rows):
            start = 0
            for vector in range(len(gap_ends)):
                both = _sum_at(addresses[first + row], gaps, start, gap_ends[vector])
                imputed = (both & 0xFFFFFFFF) + means[0, row] * (both >> 32)
                products[vector, first + row] += gap_values[vector] * imputed
                start = gap_ends[vector]
        for vector in range(len(groups)):
            for row in range(rows):
                products[vector, first + row] -= means[groups[vector], row] * vector_sums[vector]


@kernel
def add_rows(rows: np.ndarray, means: np.ndarray, amounts: np.ndarray, totals: np.ndarray) -> None:
    """Add multiples of imputed, centred .bed rows to a row of `totals` each, or to its only one."""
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
