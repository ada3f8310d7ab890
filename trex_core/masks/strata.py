"""The null distribution of a mask's score, Σ g·e, which holds for any type of trait.

Each residual e is taken as a draw from those of its stratum: the samples whose covariates predict a
similar variance. A mask that is carried where the disease is commoner, or where the trait varies
more, is so compared with its like. The tail comes from a saddlepoint approximation.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..policies.masks import MASKS
from .kernels import saddlepoints

# These change only the rounding.
_BINS_PER_UNIT, _LAST_BIN = 4, 32  # on the scale of asinh(e / its standard deviation)
_SAMPLES_FOR_CUTS = 20_000


def stratify(key: np.ndarray) -> np.ndarray:
    """Number the samples' strata from 0. Equal keys share one.

    The cuts are halfway between equal counts and equal widths, so that a small group that lies far
    from the others is a stratum of its own.
    """
    step = len(key) // _SAMPLES_FOR_CUTS + 1
    ordered, fewest = np.sort(key[::step]), MASKS.fewest_in_stratum // step + 1
    if len(ordered) < 2 * fewest or (width := ordered[-fewest] - ordered[fewest - 1]) <= 0:
        return np.zeros(len(key), np.int64)
    widths = ((ordered - ordered[fewest - 1]) / width).clip(0, 1)
    scale = (np.arange(len(ordered)) / len(ordered) + widths) / 2
    cuts, last = [], 0
    for wanted in np.searchsorted(scale, np.arange(1, MASKS.most_strata) / MASKS.most_strata):
        # The margin keeps together the keys that differ only by rounding.
        cut = ordered[min(wanted, len(ordered) - 1)] - 1e-4 * width
        below = int(np.searchsorted(ordered, cut))
        if below - last >= fewest and len(ordered) - below >= fewest:
            cuts.append(cut)
            last = below
    return np.searchsorted(cuts, key, side="right")


@dataclass(frozen=True)
class StrataResiduals:
    """Each stratum's residuals as a histogram. The arrays are as `saddlepoints` takes them."""

    sizes: np.ndarray
    starts: np.ndarray
    bins: np.ndarray
    variances: np.ndarray
    span: float  # the step between a score's possible values: 1 for a count of cases, or else 0

    @classmethod
    def of(cls, residuals: np.ndarray, strata: np.ndarray, span: float) -> StrataResiduals:
        """The residuals have a mean of 0 in each stratum."""
        sizes, width = np.bincount(strata), 2 * _LAST_BIN + 1
        unit = math.sqrt(np.mean(residuals**2)) or 1.0
        steps = np.rint(_BINS_PER_UNIT * np.arcsinh(residuals / unit)).clip(-_LAST_BIN, _LAST_BIN)
        cells = strata * width + steps.astype(np.int64) + _LAST_BIN
        counts = np.bincount(cells)
        filled = np.flatnonzero(counts)
        owners = filled // width
        means = np.bincount(cells, residuals)[filled] / counts[filled]
        shares = counts[filled] / sizes[owners]
        total = np.bincount(strata, residuals**2) / sizes + 1e-12 * unit**2
        within = np.maximum(total - np.bincount(owners, shares * means**2), 0)
        starts = np.searchsorted(owners, np.arange(len(sizes) + 1))
        return cls(sizes, starts, np.array([shares, means]), np.array([total, within]), span)

    def deviates(self, scores: np.ndarray, carriers: np.ndarray) -> np.ndarray:
        """The normal deviates that are as far in their tail as these scores.

        `carriers` counts those with one and with two copies, as (mask, stratum, 2).
        """
        from scipy.special import log_ndtr, ndtri_exp

        others = self.sizes[:, None] - carriers.sum(axis=2, keepdims=True)
        counts = np.concatenate([others, carriers], axis=2, dtype=float)
        exponent, tilt, curvature = saddlepoints(
            scores, counts, self.starts, self.bins, self.variances
        )
        root = np.sqrt(2 * exponent.clip(1e-6))
        # For a count, this gives the mid-p-value. Twice that is never below the exact tail.
        tilt = 2 / self.span * np.tanh(tilt * self.span / 2) if self.span else tilt
        corrected = root + np.log((tilt * np.sqrt(curvature)).clip(1e-300) / root) / root
        # At the edge of a bounded score's range the approximation fails, and the bound is exact.
        log_tail = np.minimum(log_ndtr(-corrected), -exponent.clip(0))
        return np.where(root > 1, -ndtri_exp(log_tail.clip(max=math.log(0.5))), 0) * np.sign(scores)
