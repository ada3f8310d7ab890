"""The compiled loops of a mask's test."""

import math

import numpy as np

from ..util.jit import kernel

_MOST_STEPS = 60
# Below this mean of a mask, the sum over its many non-carriers is taken to be Gaussian.
_RARE = 0.05


@kernel
def carrier_sums(starts: np.ndarray, carriers: np.ndarray, table: np.ndarray) -> np.ndarray:
    """For each mask g: its carriers, Σ g, Σ g·e, Σ g·σ² and Σ g²·σ², as (5, mask).

    `table` has each sample's residual e and its variance σ², which is 0 for a sample not in use.
    """
    sums = np.zeros((5, len(starts) - 1))
    for mask in range(len(starts) - 1):
        count = copies = score = first = second = 0.0
        for at in range(starts[mask], starts[mask + 1]):
            sample, value = carriers[at] >> 1, (carriers[at] & 1) + 1
            variance = table[sample, 1]
            used = variance > 0
            count += used
            copies += used * value
            score += value * table[sample, 0]
            first += value * variance
            second += value * value * variance
        sums[0, mask], sums[1, mask], sums[2, mask] = count, copies, score
        sums[3, mask], sums[4, mask] = first, second
    return sums


@kernel
def gap_sums(gaps: np.ndarray, rows: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Σ e, Σ e² and Σ σ² over the missing calls of these rows of `gaps`, as (3, row)."""
    sums = np.zeros((3, len(rows)))
    for at in range(len(rows)):
        bits = gaps[rows[at]]
        total = squares = variances = 0.0
        for byte in range(len(bits)):
            flags, sample = int(bits[byte]), 8 * byte
            while flags:
                if flags & 1:
                    total += table[sample, 0]
                    squares += table[sample, 0] ** 2
                    variances += table[sample, 1]
                flags >>= 1
                sample += 1
        sums[0, at], sums[1, at], sums[2, at] = total, squares, variances
    return sums


@kernel
def _cumulants(
    tilt: float,
    counts: np.ndarray,
    levels: np.ndarray,
    starts: np.ndarray,
    bins: np.ndarray,
    gaussian: float,
) -> tuple[float, float, float]:
    """The score's cumulant generating function at `tilt`, and its first two derivatives."""
    value, slope, curvature = gaussian * tilt * tilt / 2, gaussian * tilt, gaussian
    for stratum in range(counts.shape[0]):
        start, stop = starts[stratum], starts[stratum + 1]
        for copies in range(3):
            count, x = counts[stratum, copies], levels[copies]
            if count == 0:
                continue
            top = max(x * bins[1, start], x * bins[1, stop - 1])
            total = first = second = 0.0
            for at in range(start, stop):
                below = x * bins[1, at] - top
                mass = bins[0, at] * math.exp(tilt * below)
                total += mass
                first += mass * below
                second += mass * below * below
            value += count * (math.log(total) + tilt * top)
            slope += count * (first / total + top)
            curvature += count * max(second / total - (first / total) ** 2, 0.0)
    return value, slope, curvature


@kernel
def saddlepoints(
    scores: np.ndarray,
    counts: np.ndarray,  # (mask, stratum, copies): the samples with 0, 1 and 2
    starts: np.ndarray,  # of each stratum's bins
    bins: np.ndarray,  # (2, bin): the share of the stratum's residuals, and their increasing mean
    variances: np.ndarray,  # (2, stratum): of the residuals, and the part of it within the bins
) -> np.ndarray:
    """For the tail beyond each score: the exponent of Chernoff's bound, the tilt, the curvature."""
    found = np.zeros((3, len(scores)))
    for mask in range(len(scores)):
        own = counts[mask].copy()
        mean = (own[:, 1].sum() + 2 * own[:, 2].sum()) / own.sum()
        levels = (np.arange(3) - mean) * (1.0 if scores[mask] > 0 else -1.0)
        gaussian = variance = furthest = longest = 0.0
        for stratum in range(own.shape[0]):
            low, high = bins[1, starts[stratum]], bins[1, starts[stratum + 1] - 1]
            for copies in range(3):
                count, x = own[stratum, copies], levels[copies]
                variance += count * x * x * variances[0, stratum]
                furthest += count * max(x * low, x * high)
                if copies == 0 and mean < _RARE:
                    gaussian += count * x * x * variances[0, stratum]
                    own[stratum, 0] = 0
                elif count:
                    gaussian += count * x * x * variances[1, stratum]
                    longest = max(longest, x * low, x * high)
        score = min(abs(scores[mask]), 0.999 * furthest)
        if not (score > 0 and longest > 0):
            continue
        tilt, lowest, highest = min(score / variance, 4 / longest), 0.0, math.inf
        for _ in range(_MOST_STEPS):
            value, slope, curvature = _cumulants(tilt, own, levels, starts, bins, gaussian)
            found[0, mask], found[1, mask], found[2, mask] = tilt * score - value, tilt, curvature
            if (slope - score) ** 2 < 1e-4 * curvature:
                break
            if slope < score:
                lowest = tilt
            else:
                highest = tilt
            # Newton's step on the logarithm, since a skewed score's slope grows exponentially.
            tilt = min(tilt + math.log(score / slope) * slope / curvature, 3 * tilt)
            if not lowest < tilt < highest:
                tilt = (lowest + highest) / 2 if highest < math.inf else 2 * lowest
    return found
