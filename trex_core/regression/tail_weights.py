"""Weights that give a null column's score no heavier a tail than a Gaussian dummy's.

A column's score is Σ x_i e_i. Under the null each e_i is a draw from the residuals of the samples
like i: those whose covariates predict a similar spread. A saddlepoint approximation finds the point
t beyond which the score has two-sided probability 1/p, and the weight is min(1, z/t), where z is
that point for a Gaussian score.
"""

import math

import numpy as np

from ..policies.tails import TAIL_WEIGHTS
from ..util.distributions import z_of
from ..util.jit import kernel
from .response import Response

# The resolution of the approximation, which changes only its rounding. The kernels read `_BINS`.
_BINS = 65
_MAX_POINTS = 400


@kernel
def _histogram(values: np.ndarray, strata: np.ndarray, n_strata: int) -> np.ndarray:
    """Counts and means of values with a mean square of 1, as (2, stratum, bin).

    Bins widen away from 0, symmetrically, so that a mirrored column gets the same weight.
    """
    bins = np.zeros((2, n_strata, _BINS))
    for i in range(len(values)):
        size = abs(values[i])
        steps = min(int(8 * math.sqrt(math.sqrt(1 + 4 * size * size)) - 7.0625), _BINS // 2)
        at = _BINS // 2 + (steps if values[i] > 0 else -steps)
        bins[0, strata[i], at] += 1
        bins[1, strata[i], at] += values[i]
    for stratum in range(n_strata):
        for at in range(_BINS):
            bins[1, stratum, at] /= max(bins[0, stratum, at], 1.0)
    return bins


@kernel
def _upper_tail(
    column: np.ndarray,  # a histogram, scaled so that the score has variance 1
    residuals: np.ndarray,  # (2, stratum, bin): probabilities and values, filled bins first
    blur: float,  # the variance lost in the bins, added as a Gaussian term
    longest_step: float,
    deviate_wanted: float,
    curve: np.ndarray,  # out: scores, and the normal deviates with the same upper tail
) -> int:
    tilt, variance, n_points = 0.0, 1.0, 0
    while n_points < curve.shape[1]:
        tilt += min(0.5 / math.sqrt(variance), longest_step)
        cumulant, mean, variance = blur * tilt * tilt / 2, blur * tilt, blur
        for stratum in range(column.shape[1]):
            for at in range(_BINS):
                count, x = column[0, stratum, at], column[1, stratum, at]
                if count == 0:
                    continue
                total = first = second = 0.0
                for other in range(_BINS):
                    if residuals[0, stratum, other] == 0:
                        break
                    term = x * residuals[1, stratum, other]
                    mass = residuals[0, stratum, other] * math.exp(min(tilt * term, 600.0))
                    total += mass
                    first += mass * term
                    second += mass * term * term
                cumulant += count * math.log(total)
                mean += count * first / total
                variance += count * (second / total - (first / total) ** 2)
        if not (variance > 1e-9 and tilt * mean > cumulant):
            break
        root = math.sqrt(2 * (tilt * mean - cumulant))
        deviate = root + math.log(tilt * math.sqrt(variance) / root) / root
        curve[0, n_points], curve[1, n_points] = mean, deviate
        n_points += 1
        if deviate > deviate_wanted:
            break
    return n_points


@kernel
def _two_sided_point(upper: np.ndarray, lower: np.ndarray, least: float, tail: float) -> float:
    """Where the two curves' tails add up to `tail`, if that is above `least`."""
    low, high = least, max(least, upper[0, -1], lower[0, -1])
    for _ in range(50):
        middle, mass = (low + high) / 2, 0.0
        for curve in (upper, lower):
            for at in range(1, curve.shape[1]):
                if curve[0, at] >= middle:
                    share = (middle - curve[0, at - 1]) / (curve[0, at] - curve[0, at - 1])
                    deviate = curve[1, at - 1] + share * (curve[1, at] - curve[1, at - 1])
                    mass += 0.5 * math.erfc(deviate / math.sqrt(2))
                    break
        if mass > tail:
            low = middle
        else:
            high = middle
    return low


def _spread_strata(response: Response) -> np.ndarray:
    """Group the samples by the size of residual that their covariates predict."""
    basis, n = response.design.basis, len(response.direction)
    n_strata = min(TAIL_WEIGHTS.most_strata, n // TAIL_WEIGHTS.samples_per_stratum)
    if response.even_spread or not len(basis) or n_strata < 2:
        return np.zeros(n, np.int64)
    predicted = (basis @ np.abs(response.direction)) @ basis
    # Rounding keeps samples with equal covariates together.
    predicted = np.rint(predicted * (1e6 / max(np.abs(predicted).max(), 1e-300)))
    cuts = np.sort(predicted)[n * np.arange(1, n_strata) // n_strata]
    # Samples tied at a cut, such as one category of a factor, all go to the upper group.
    strata = np.searchsorted(cuts, predicted, side="right")
    return (np.cumsum(np.bincount(strata) > 0) - 1)[strata]


class TailWeights:
    def __init__(self, response: Response, n_columns: int) -> None:
        self._tail = 1 / max(n_columns, TAIL_WEIGHTS.fewest_columns)
        self._z = z_of(self._tail)
        self._strata = strata = _spread_strata(response)
        sizes = np.bincount(strata)
        residuals = response.direction - (np.bincount(strata, response.direction) / sizes)[strata]
        if residuals @ residuals < TAIL_WEIGHTS.least_variance_within:
            # y differs mostly between the groups, so the spread within them would understate it.
            self._strata = strata = np.zeros_like(strata)
            sizes, residuals = np.bincount(strata), response.direction
        residuals = residuals / math.sqrt(np.mean(residuals**2))
        self._sample_variances = (np.bincount(strata, residuals**2) / sizes)[strata]
        bins = _histogram(residuals, strata, len(sizes))
        bins[0] /= sizes[:, None]
        filled_first = np.argsort(bins[0] == 0, axis=1, kind="stable")
        self._residuals = np.take_along_axis(bins, filled_first[None], axis=2)
        self._binned_variances = (bins[0] * bins[1] ** 2).sum(axis=1)

    def of(self, column: np.ndarray) -> float:
        """The weight of a unit column from which the covariates are projected out."""
        root_n, n_strata = math.sqrt(len(column)), self._residuals.shape[1]
        spread = math.sqrt((column * column) @ self._sample_variances)
        if spread < 1e-6:
            return 1.0
        bins = _histogram(column * root_n, self._strata, n_strata)
        bins[1] /= root_n * spread
        blur = max(1 - (bins[0] * bins[1] ** 2).sum(axis=1) @ self._binned_variances, 0.0)
        largest = np.abs(bins[1]).max(axis=1) * np.abs(self._residuals[1]).max(axis=1)
        longest_step = 1 / max(largest.max(), 1e-3)
        curves = []
        for _ in range(2):
            curve = np.zeros((2, _MAX_POINTS))
            n_points = _upper_tail(bins, self._residuals, blur, longest_step, self._z + 1.5, curve)
            scores, deviates = np.hstack([np.zeros((2, 1)), curve[:, :n_points]])
            # The approximation turns back at the edge of a bounded score's range.
            curves.append(np.array([scores * spread, np.maximum.accumulate(deviates)]))
            bins[1] *= -1
        return self._z / _two_sided_point(curves[0], curves[1], self._z, self._tail)
