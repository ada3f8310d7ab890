"""A variant's dosages as 4-bit codes, for fifteen values of its own, the centres, and for NaN.

A row is a header and then blocks of 256 samples. The header gives each code a number of steps,
and the dosage is offset + scale × steps. Byte j of a block holds samples 4j and 4j + 1, and byte
64 + j the next two, so that its half bytes are the planes of a .bed block.
"""

import numpy as np

from ..util.jit import kernel
from .simd import BLOCK_BYTES, BLOCK_SAMPLES

# These constants define the stored format and its rounding, and the kernels read them.
HEADER_BYTES = 32
# After the sixteen steps come two float32, and then a byte that is 1 if a value is missing.
OFFSET_AT, SCALE_AT, ANY_MISSING_AT = 16, 20, 24
MISSING = 15
# So many steps from 0 to 2 keep the sum of four products with digits within 16 bits.
STEPS = 62
_CENTRES = 15
# Dosages are first rounded as in an 8-bit BGEN, so that its copies in other formats give its rows.
_PER_ALLELE = 255
_NO_BIN = 2 * _PER_ALLELE + 1
_SWEEPS = 2


def row_bytes(n_samples: int) -> int:
    return HEADER_BYTES + 2 * BLOCK_BYTES * -(-n_samples // BLOCK_SAMPLES)


def encode(dosages: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From (variant, sample): which variants are not all hard calls, .bed rows, and coded rows."""
    dosages = np.ascontiguousarray(dosages, np.float32)
    p, n = dosages.shape
    imputed, calls = np.empty(p, bool), np.empty((p, -(-n // 4)), np.uint8)
    coded = np.empty((p, row_bytes(n)), np.uint8)
    bins = np.zeros(2 * (row_bytes(n) - HEADER_BYTES), np.uint16)
    n_coded = _encode(dosages, imputed, calls, coded, bins)
    return imputed, calls[: p - n_coded], coded[:n_coded]


@kernel
def _loss(sums: np.ndarray, low: int, high: int) -> float:
    """The squared error of the values between two neighbouring centres."""
    middle, total = (low + high) // 2 + 1, 0.0
    for centre, start, stop in ((low, low, middle), (high, middle, high + 1)):
        total += sums[stop, 2] - sums[start, 2]
        total -= centre * (
            2 * (sums[stop, 1] - sums[start, 1]) - centre * (sums[stop, 0] - sums[start, 0])
        )
    return total


@kernel
def _best_between(sums: np.ndarray, low: int, high: int) -> tuple[int, float]:
    """The best place for a centre between two others, and the error that it saves."""
    best, least = low, _loss(sums, low, high)
    without = least
    for centre in range(low + 1, high):
        loss = _loss(sums, low, centre) + _loss(sums, centre, high)
        if loss < least:
            best, least = centre, loss
    return best, without - least


@kernel
def _choose_centres(sums: np.ndarray, centres: np.ndarray) -> int:
    """Add centres where they help most, then move each to its best place. Gives their number.

    Row s of `sums` is the count, sum and sum of squares of the values below step s.
    """
    low, high = 0, STEPS
    while sums[low + 1, 0] == 0:
        low += 1
    while sums[high, 0] == sums[STEPS + 1, 0]:
        high -= 1
    # For each centre: the next one, and the best place between them with what that would save.
    above, places, gains = (
        np.empty(STEPS + 1, np.int64),
        np.empty(STEPS + 1, np.int64),
        np.zeros(64),
    )
    above[low], n_centres = high, 1 + (high > low)
    places[low], gains[low] = _best_between(sums, low, high)
    while n_centres < _CENTRES:
        start = low
        for centre in range(low, high):
            if gains[centre] > gains[start]:
                start = centre
        if gains[start] <= 0:
            break
        new = places[start]
        above[new], above[start] = above[start], new
        for centre in (start, new):
            places[centre], gains[centre] = _best_between(sums, centre, above[centre])
        n_centres += 1
    centres[0] = low
    for at in range(1, n_centres):
        centres[at] = above[centres[at - 1]]
    for _ in range(_SWEEPS if n_centres == _CENTRES else 0):
        for at in range(1, n_centres - 1):
            place, gain = _best_between(sums, centres[at - 1], centres[at + 1])
            if gain > 0:
                centres[at] = place
    return n_centres


@kernel
def _write_header(histogram: np.ndarray, codes: np.ndarray, row: np.ndarray) -> None:
    """Also fills in each bin's code."""
    sums, centres = np.zeros((STEPS + 2, 3)), np.empty(_CENTRES, np.int64)
    for at in range(_NO_BIN):
        sums[1 + (at * STEPS + _PER_ALLELE) // (2 * _PER_ALLELE), 0] += histogram[at]
    for step in range(STEPS + 1):
        count = sums[step + 1, 0]
        sums[step + 1, 0] += sums[step, 0]
        sums[step + 1, 1] = sums[step, 1] + count * step
        sums[step + 1, 2] = sums[step, 2] + count * step * step
    n_centres = _choose_centres(sums, centres)

    code = n = steps = values = squares = products = 0
    for at in range(_NO_BIN):
        if code + 1 < n_centres and at * STEPS > (centres[code] + centres[code + 1]) * _PER_ALLELE:
            code += 1
        codes[at] = code
        count, centre = histogram[at], centres[code]
        n, steps, values = n + count, steps + count * centre, values + count * at
        squares, products = squares + count * centre * centre, products + count * centre * at
    codes[_NO_BIN] = MISSING
    # The regression of the dosages on their steps keeps the mean, and leaves effects unbiased.
    scale = 2 * _PER_ALLELE / STEPS
    if n_centres > 1:
        scale = (products - steps * (values / n)) / (squares - steps * (steps / n))
    for at in range(HEADER_BYTES):
        row[at] = centres[at] if at < n_centres else 0
    numbers = row[OFFSET_AT:ANY_MISSING_AT].view(np.float32)
    numbers[0], numbers[1] = (values - scale * steps) / n / _PER_ALLELE, scale / _PER_ALLELE
    row[ANY_MISSING_AT] = histogram[_NO_BIN] > 0


@kernel
def _encode(
    dosages: np.ndarray, imputed: np.ndarray, calls: np.ndarray, coded: np.ndarray, bins: np.ndarray
) -> int:
    n, n_coded = dosages.shape[1], 0
    # Most samples share a bin. In four histograms, one count does not wait for the last.
    tallies, codes = np.empty((4, _NO_BIN + 1), np.int64), np.empty(_NO_BIN + 1, np.uint8)
    histogram = tallies[0]
    for variant in range(len(dosages)):
        values = dosages[variant]
        for i in range(n):
            place = values[i] * np.float32(_PER_ALLELE) + np.float32(0.5)
            inside = min(max(place, np.float32(0)), np.float32(2 * _PER_ALLELE))
            bins[i] = np.int32(inside if place == place else np.float32(_NO_BIN))
        tallies.fill(0)
        for at in range(len(bins) // 4):
            for lane in range(4):
                tallies[lane, bins[4 * at + lane]] += 1
        for at in range(_NO_BIN + 1):
            histogram[at] += tallies[1, at] + tallies[2, at] + tallies[3, at]
        histogram[0] -= len(bins) - n
        whole = histogram[0] + histogram[_PER_ALLELE] + histogram[_NO_BIN - 1] + histogram[_NO_BIN]
        imputed[variant] = whole < n
        if whole < n:
            _write_header(histogram, codes, coded[n_coded])
            _write_blocks(bins, codes, coded[n_coded, HEADER_BYTES:])
            n_coded += 1
        else:
            codes[0], codes[_PER_ALLELE], codes[_NO_BIN - 1], codes[_NO_BIN] = 3, 2, 0, 1
            row = calls[variant - n_coded]
            for at in range(len(row)):
                byte = 0
                for lane in range(4):
                    byte |= codes[bins[4 * at + lane]] << 2 * lane
                row[at] = byte
            row[-1] &= 0xFF >> 2 * (-n % 4)
    return n_coded


@kernel
def _write_blocks(bins: np.ndarray, codes: np.ndarray, blocks: np.ndarray) -> None:
    for block in range(len(bins) // BLOCK_SAMPLES):
        source, target = bins[BLOCK_SAMPLES * block :], blocks[2 * BLOCK_BYTES * block :]
        for at in range(BLOCK_BYTES):
            target[at] = codes[source[4 * at]] | codes[source[4 * at + 1]] << 4
            target[BLOCK_BYTES + at] = codes[source[4 * at + 2]] | codes[source[4 * at + 3]] << 4


def headers(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows' offsets and scales."""
    offsets, scales = rows[:, OFFSET_AT:ANY_MISSING_AT].copy().view(np.float32).T.astype(float)
    return offsets, scales


def code_dosages(rows: np.ndarray) -> np.ndarray:
    """(row, code): its dosage, and NaN for the missing code."""
    offsets, scales = headers(rows)
    dosages = offsets[:, None] + scales[:, None] * rows[:, :OFFSET_AT]
    dosages[:, MISSING] = np.nan
    return dosages


def decode(rows: np.ndarray, n_samples: int) -> np.ndarray:
    """(row, sample), with NaN for a missing value."""
    dosages = np.zeros((len(rows), 2 * (rows.shape[1] - HEADER_BYTES)))
    add_code_values(rows, code_dosages(rows), np.arange(len(rows)), dosages)
    return dosages[:, :n_samples]


@kernel
def add_code_values(
    rows: np.ndarray, values: np.ndarray, targets: np.ndarray, totals: np.ndarray
) -> None:
    """Add each row's `values` (row, code) to its target among the rows of `totals`."""
    for row in range(len(rows)):
        of_code = values[row]
        for block in range((rows.shape[1] - HEADER_BYTES) // (2 * BLOCK_BYTES)):
            source = rows[row, HEADER_BYTES + 2 * BLOCK_BYTES * block :]
            total = totals[targets[row], BLOCK_SAMPLES * block :]
            for at in range(BLOCK_BYTES):
                first, second = source[at], source[BLOCK_BYTES + at]
                total[4 * at] += of_code[first & 15]
                total[4 * at + 1] += of_code[first >> 4]
                total[4 * at + 2] += of_code[second & 15]
                total[4 * at + 3] += of_code[second >> 4]


def exclusions(masks: np.ndarray) -> np.ndarray:
    """From masks of .bed rows to those of the blocks, with the missing code for who is left out."""
    pairs = np.stack([masks & 15, masks >> 4], axis=-2).reshape(len(masks), 2, -1, BLOCK_BYTES)
    left_out = ~((pairs & 3) * 0x05 | (pairs >> 2) * 0x50)
    return np.ascontiguousarray(left_out.swapaxes(1, 2)).reshape(len(masks), -1)
