"""Products of packed genotypes with real vectors, by way of signed 8-bit digits."""

import math
from collections.abc import Iterator, Sequence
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
# A band of rows stays in the second-level cache while stretches of the digits pass over it.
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
def _length(values: np.ndarray) -> float:
    """Summed in lanes, which the compiler may vectorise. The values fill whole blocks."""
    lanes, total = np.zeros(BLOCK_BYTES), 0.0
    for start in range(0, len(values), BLOCK_BYTES):
        block = values[start : start + BLOCK_BYTES]
        for i in range(len(block)):
            lanes[i] += block[i] * block[i]
    for lane in lanes:
        total += lane
    return math.sqrt(total)


@kernel
def _peel_digits(
    rest: np.ndarray, step: float, tolerance: float, digits: np.ndarray
) -> tuple[int, float]:
    """How many digits it took, each 256 times finer than the last, and the length that is left."""
    count, length = 0, _length(rest)
    error = length
    while error > tolerance * length and count < _MAX_DIGITS:
        _peel_digit(rest, step, digits[count])
        count, step, error = count + 1, step / 256, _length(rest)
    return count, error


def _cut(
    vectors: np.ndarray, layout: SampleLayout, tolerances: np.ndarray, digits: np.ndarray
) -> Iterator[tuple[list[float], float, float]]:
    """Fill the first rows of `digits`, and give each vector's steps, their sum and their error."""
    if not len(vectors):
        return
    rest, used = np.empty(layout.width), 0
    largest = np.maximum(vectors.max(axis=1), -vectors.min(axis=1)).tolist()
    for vector, size, tolerance in zip(vectors, largest, tolerances, strict=True):
        layout.arrange(vector, rest)
        total, step = rest.sum(), 2.0 ** math.frexp(size / 127)[1]
        count, error = _peel_digits(rest, step, float(tolerance), digits[used:])
        used += count
        yield [step / 256**at for at in range(count)], total - rest.sum(), error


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
        width = groups[0][0].width
        room = _aligned(_MAX_DIGITS * sum(len(group[1]) for group in groups), width)
        steps, owners, sums, errors = list[float](), list[int](), list[float](), list[float]()
        for layout, vectors, tolerances in groups:
            for own_steps, total, error in _cut(vectors, layout, tolerances, room[len(steps) :]):
                steps += own_steps
                owners += [len(sums)] * len(own_steps)
                sums.append(total)
                errors.append(error)
        self.errors = np.array(errors)
        self._gaps = Gaps(np.empty((2, 0), np.uint32), np.empty(0, np.int64), np.empty(0))
        members = np.repeat(np.arange(len(groups)), [len(group[1]) for group in groups])
        self._vectors = _vectors(room[: len(steps)], steps, owners, members, sums, n_rows)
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
        products = np.zeros((len(self._vectors.sums), len(addresses)))
        masks = self._exclusions if coded else self._masks
        band = TILE_ROWS * min(max(_BAND_BYTES // (TILE_ROWS * masks.shape[1]), 4), 16)
        padded = np.concatenate([addresses, addresses[-1:].repeat(band + TILE_ROWS)])
        sums = np.empty((0, 0)) if missing_sums is None else missing_sums
        out = Products(counts, known is not None, products, sums)
        multiply_rows(
            padded, coded or None, masks, self._sizes, self._vectors, self._gaps, band, out
        )
        return counts, products
