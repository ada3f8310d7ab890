"""Products of packed genotypes with real vectors, by way of signed 8-bit digits."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..util.arrays import moments
from ..util.jit import kernel
from .dosage_coding import exclusions
from .row_kernels import Gaps, Products, Vectors, multiply_rows
from .simd import BLOCK_BYTES, BLOCK_SAMPLES, LOOK_UP_DIGITS, TILE_ROWS

# Seven digits hold 55 bits: all of a float64.
_MAX_DIGITS = 7
# A band of rows stays in the second-level cache while slices of the digits pass over it.
_BAND_BYTES = 256 * 1024
# With many digits, it is quicker to look up the few missing calls than to multiply by their flags.
_DIGITS_FOR_LOOK_UP = 4
_ROWS_FOR_LOOK_UP = 512
_MISSING_SHARE_FOR_LISTS = 0.01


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


def call_digits(layout: SampleLayout, rows: np.ndarray) -> np.ndarray:
    """(dosage or missing flag, row, place) for .bed rows."""
    padded = np.zeros((len(rows), len(layout.mask)), np.uint8)
    padded[:, : rows.shape[1]] = rows
    digits = _aligned(2 * len(rows), layout.width)
    _digits_of_rows(padded, layout.mask, digits)
    return digits.reshape(2, len(rows), layout.width)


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


@kernel
def _sum_and_length(values: np.ndarray) -> tuple[float, float]:
    """Summed in lanes, which the compiler may vectorise. The values fill whole blocks."""
    sums, squares = np.zeros(BLOCK_BYTES), np.zeros(BLOCK_BYTES)
    for start in range(0, len(values), BLOCK_BYTES):
        block = values[start : start + BLOCK_BYTES]
        for i in range(len(block)):
            sums[i] += block[i]
            squares[i] += block[i] * block[i]
    total = total_square = 0.0
    for i in range(BLOCK_BYTES):
        total += sums[i]
        total_square += squares[i]
    return total, math.sqrt(total_square)


@kernel
def _cut(
    vectors: np.ndarray,
    places: np.ndarray,
    tolerances: np.ndarray,
    largest: np.ndarray,  # (vector): the size of its largest entry
    digits: np.ndarray,  # out, as are `steps`; each digit is 256 times finer than the last
    steps: np.ndarray,
    facts: np.ndarray,  # out (3, vector): its number of digits, their sum, and the length left
) -> None:
    rest, used = np.empty(digits.shape[1]), 0
    for at in range(len(vectors)):
        vector = vectors[at]
        rest.fill(0)
        for i in range(len(places)):
            rest[np.uint64(places[i])] = vector[i]
        total, length = _sum_and_length(rest)
        step = math.ldexp(1.0, math.frexp(largest[at] / 127)[1])
        first, left, error = used, total, length
        while error > tolerances[at] * length and used - first < _MAX_DIGITS:
            _peel_digit(rest, step, digits[used])
            left, error = _sum_and_length(rest)
            steps[used], step, used = step, step / 256, used + 1
        facts[0, at], facts[1, at], facts[2, at] = used - first, total - left, error


def _vectors(
    digits: np.ndarray,
    steps: ArrayLike,
    owners: ArrayLike,
    groups: np.ndarray,
    sums: ArrayLike,
    n_rows: int,
) -> Vectors:
    by_sample = np.empty((0, 0), np.int8)
    if len(digits) >= _DIGITS_FOR_LOOK_UP and n_rows >= _ROWS_FOR_LOOK_UP:
        by_sample = _aligned(digits.shape[1], len(digits) + -len(digits) % LOOK_UP_DIGITS)
        _transpose_digits(digits, by_sample)
    steps, sums = np.array(steps, float), np.array(sums, float)
    return Vectors(digits, by_sample, steps, np.array(owners, np.int64), groups, sums)


class Digits:
    """Vectors over subsets of the samples, each cut into as few digits as its tolerance allows."""

    def __init__(
        self, groups: Sequence[tuple[SampleLayout, np.ndarray, np.ndarray]], n_rows: int = 0
    ) -> None:
        """Take (layout, vectors, tolerances), the last as shares of the vectors' lengths.

        `n_rows` is about how many rows they will be multiplied with.
        """
        width, sizes = groups[0][0].width, [len(vectors) for _, vectors, _ in groups]
        room, steps = _aligned(_MAX_DIGITS * sum(sizes), width), np.empty(_MAX_DIGITS * sum(sizes))
        facts, used = [np.empty((3, size)) for size in sizes], 0
        for (layout, vectors, tolerances), own in zip(groups, facts, strict=True):
            if len(vectors):
                # The kernel is compiled for these two kinds of array alone.
                kind = np.float32 if vectors.dtype == np.float32 else np.float64
                vectors = np.require(vectors, kind, ["C", "W"])
                largest = np.maximum(vectors.max(axis=1), -vectors.min(axis=1), dtype=float)
                tolerances = np.array(tolerances, float)
                _cut(vectors, layout.places, tolerances, largest, room[used:], steps[used:], own)
                used += int(own[0].sum())
        n_digits, sums, self.errors = np.concatenate(facts, axis=1)
        owners = np.repeat(np.arange(len(sums)), n_digits.astype(np.int64))
        self._gaps = Gaps(np.empty((2, 0), np.uint32), np.empty(0, np.int64), np.empty(0))
        members = np.repeat(np.arange(len(groups)), sizes)
        self._vectors = _vectors(room[:used], steps[:used], owners, members, sums, n_rows)
        self._masks = _aligned(len(groups), width // 4)
        self._masks[:] = [layout.mask for layout, _, _ in groups]
        self._sizes = np.array([len(layout.samples) for layout, _, _ in groups])

    @classmethod
    def of_rows(
        cls, layout: SampleLayout, rows: np.ndarray, counts: np.ndarray, n_rows: int
    ) -> "Digits":
        """Mean-filled .bed rows."""
        planes, means = call_digits(layout, rows), moments(counts)[0]
        return cls.of_planes(layout, planes, np.ones(len(rows)), means, counts[3], n_rows)

    @classmethod
    def of_planes(
        cls,
        layout: SampleLayout,
        planes: np.ndarray,
        scales: np.ndarray,
        means: np.ndarray,
        n_missing: np.ndarray,
        n_rows: int,
    ) -> "Digits":
        """Mean-filled genotypes, as (value or missing flag, variant, place): a digit each.

        A few missing calls are cheaper as a list of samples, to look up in each row multiplied.
        """
        made, size = cls([(layout, np.empty((0, 0)), np.empty(0))]), len(means)
        steps, owners, used = np.append(scales, means), np.tile(np.arange(size), 2), slice(None)
        if n_missing.sum() < _MISSING_SHARE_FOR_LISTS * size * len(layout.samples):
            used = slice(size)
            places = np.flatnonzero(planes[1].view(bool)) % layout.width
            within = places % BLOCK_SAMPLES
            at_byte = (places - within) // 4 + within % BLOCK_BYTES
            places = np.array([at_byte, 2 * (within // BLOCK_BYTES)], np.uint32)
            made._gaps = Gaps(places, np.cumsum(n_missing, dtype=np.int64), means)
        digits = planes.reshape(2 * size, layout.width)
        members, sums = np.zeros(size, np.int64), means * len(layout.samples)
        made._vectors = _vectors(digits[used], steps[used], owners[used], members, sums, n_rows)
        return made

    @cached_property
    def _exclusions(self) -> np.ndarray:
        return exclusions(self._masks.view(np.uint8)).view(np.int8)

    def multiply(
        self,
        addresses: np.ndarray,
        missing_sums: np.ndarray | None = None,
        known: np.ndarray | None = None,
        coded: bool = False,
    ) -> tuple[np.ndarray, np.ndarray]:
        """For the rows at `addresses`: counts (group, 4, row) and products (vector, row).

        The counts are of dosages 0, 1, 2 and of missing calls. For the products, a row is
        mean-filled and centred on the samples of the vector's group. Each vector's sum over each
        row's missing calls is added to `missing_sums` (vector, row), if that is given. Counts that
        are `known` are not counted again. The rows are a .bed's, unless they are `coded`.
        """
        counts = np.empty((len(self._masks), 4, len(addresses)), float if coded else np.int32)
        if known is not None:
            counts[:] = known
        products = np.empty((len(self._vectors.sums), len(addresses)))
        masks = self._exclusions if coded else self._masks
        band = TILE_ROWS * min(max(_BAND_BYTES // (TILE_ROWS * masks.shape[1]), 4), 16)
        padded = np.concatenate([addresses, addresses[-1:].repeat(band + TILE_ROWS)])
        sums = np.empty((0, 0)) if missing_sums is None else missing_sums
        out = Products(counts, known is not None, products, sums)
        multiply_rows(
            padded, coded or None, masks, self._sizes, self._vectors, self._gaps, band, out
        )
        return counts, products
