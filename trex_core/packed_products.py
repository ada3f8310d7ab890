"""Products of 2-bit genotypes with real vectors, by way of signed 8-bit digits."""

import math
from collections.abc import Sequence

import numpy as np

from .jit import kernel
from .simd import BLOCK_BYTES, BLOCK_SAMPLES, TILE_DIGITS, TILE_ROWS, count_bits, multiply_tile

# Seven digits hold 55 bits: all of a float64.
_MAX_DIGITS = 7
# A band of rows stays in the second-level cache while stretches of the digits pass over it.
_BAND_BYTES = 256 * 1024
_STRETCH_BLOCKS = 128


def _aligned_zeros(rows: int, width: int) -> np.ndarray:
    raw = np.zeros(rows * width + BLOCK_BYTES, np.int8)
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
        self.mask = np.packbits(low_bits, bitorder="little")


@kernel
def _peel_digit(rest: np.ndarray, step: float, digit: np.ndarray) -> None:
    """Move the nearest multiple of `step`, a power of two, from `rest` into `digit`."""
    inverse = 1.0 / step
    for i in range(len(rest)):
        # Rounding a shade upwards keeps the next digit within -128...127.
        value = min(max(np.floor(rest[i] * inverse + 128.0 / 255.0), -128.0), 127.0)
        digit[i] = np.int32(value)
        rest[i] -= value * step


class Digits:
    """Vectors over subsets of the samples, each cut into as few digits as its tolerance allows."""

    def __init__(self, groups: Sequence[tuple[SampleLayout, np.ndarray, np.ndarray]]) -> None:
        """Take (layout, vectors, tolerances): a tolerance bounds the norm of a vector's error."""
        width = groups[0][0].width
        digits, steps, owners, errors, sums = [], [], [], [], list[float]()
        for layout, vectors, tolerances in groups:
            for vector, tolerance in zip(vectors, tolerances, strict=True):
                rest = np.zeros(width)
                rest[layout.places] = vector
                total, error = rest.sum(), math.sqrt(rest @ rest)
                step = 2.0 ** math.frexp(max(rest.max(), -rest.min()) / 127)[1]
                for _ in range(_MAX_DIGITS):
                    if error <= tolerance:
                        break
                    digits.append(np.empty(width, np.int8))
                    _peel_digit(rest, step, digits[-1])
                    steps.append(step)
                    owners.append(len(sums))
                    step, error = step / 256, math.sqrt(rest @ rest)
                sums.append(total - rest.sum())
                errors.append(error)
        self.errors = np.array(errors)
        self._digits = _aligned_zeros(len(digits), width)
        if digits:
            np.stack(digits, out=self._digits)
        self._steps, self._owners = np.array(steps, float), np.array(owners, np.int64)
        self._sums = np.array(sums, float)
        self._masks = _aligned_zeros(len(groups), width // 4)
        self._masks[:] = [layout.mask for layout, _, _ in groups]
        self._sizes = np.array([len(layout.samples) for layout, _, _ in groups])
        self._groups = np.repeat(np.arange(len(groups)), [len(group[1]) for group in groups])

    def multiply(self, addresses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For the rows at `addresses`: counts (group, 4, row) and products (vector, row).

        The counts are of dosages 0, 1, 2 and of missing calls. For the products, a row is
        mean-imputed and centred on the samples of the vector's group.
        """
        counts = np.empty((len(self._masks), 4, len(addresses)), np.int32)
        products = np.zeros((len(self._sums), len(addresses)))
        n_blocks = self._masks.shape[1] // BLOCK_BYTES
        band = TILE_ROWS * min(max(_BAND_BYTES // (TILE_ROWS * n_blocks * BLOCK_BYTES), 4), 16)
        _multiply(
            np.pad(addresses, (0, -len(addresses) % TILE_ROWS), mode="edge"),
            self._masks,
            self._sizes,
            self._digits,
            self._steps,
            self._owners,
            self._groups,
            self._sums,
            np.empty((len(self._masks), band)),
            np.empty((band // TILE_ROWS, 2, len(self._digits), TILE_ROWS), np.int64),
            np.empty(3 + band // TILE_ROWS, np.int64),
            counts,
            products,
        )
        return counts, products


@kernel
def _multiply(
    addresses: np.ndarray,  # (rows, rounded up to whole tiles)
    masks: np.ndarray,  # (group, byte)
    sizes: np.ndarray,  # (group)
    digits: np.ndarray,  # (digit, sample)
    steps: np.ndarray,  # (digit)
    owners: np.ndarray,  # (digit): its vector
    groups: np.ndarray,  # (vector): its group
    vector_sums: np.ndarray,  # (vector)
    means: np.ndarray,  # scratch (group, row of the band)
    sums: np.ndarray,  # scratch (tile, dosage or missing, digit, row of the tile)
    scratch: np.ndarray,  # three bit counts, then whether each tile has a missing call
    counts: np.ndarray,
    products: np.ndarray,
) -> None:
    n_rows, band = products.shape[1], means.shape[1]
    n_digits, width = digits.shape
    n_blocks = width // BLOCK_SAMPLES
    for first in range(0, n_rows, band):
        rows = min(band, n_rows - first)
        scratch.fill(0)
        for row in range(rows):
            for group in range(len(masks)):
                scratch[0] = scratch[1] = scratch[2] = 0
                mask = masks.ctypes.data + group * masks.strides[0]
                count_bits(addresses[first + row], mask, n_blocks, scratch.ctypes.data)
                zeros = scratch[2]
                missing, ones = scratch[0] - zeros, scratch[1] - zeros
                twos = sizes[group] - zeros - ones - missing
                counts[group, 0, first + row] = zeros
                counts[group, 1, first + row] = ones
                counts[group, 2, first + row] = twos
                counts[group, 3, first + row] = missing
                means[group, row] = (ones + 2 * twos) / max(sizes[group] - missing, 1)
                if missing:
                    scratch[3 + row // TILE_ROWS] = 1

        sums.fill(0)
        for block in range(0, n_blocks, _STRETCH_BLOCKS):
            for digit in range(0, n_digits, TILE_DIGITS):
                for tile in range((rows + TILE_ROWS - 1) // TILE_ROWS):
                    for plane in range(1 + scratch[3 + tile]):
                        multiply_tile(
                            plane,
                            min(TILE_DIGITS, n_digits - digit),
                            addresses.ctypes.data + 8 * (first + tile * TILE_ROWS),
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
