"""Scores on the normal scale, for columns too sparse or traits too skewed to be normal."""

import numpy as np

from screen_trex.policies.variant_qc import SELECTABLE, SIGNIFICANCE
from trex_core.numerics import z_of

GENOME_WIDE_P = SIGNIFICANCE.genome_wide_p
# The grids on which the bound is computed. They set only its precision.
_BINS = 1024
_TILTS = np.sinh(np.linspace(-5, 5, 200))  # an even number, so none is 0
_SHARES_OF_NORMAL_TILT = np.geomspace(1 / 64, 4, 33)


def could_be_selected(z_scores: np.ndarray) -> np.ndarray:
    """A mask of the variants that are strong enough to be worth a costly check."""
    return np.abs(z_scores) > max(
        z_of(SELECTABLE.null_variants / len(z_scores)), SELECTABLE.least_z
    )


def calibrated(
    z_scores: np.ndarray, counts: np.ndarray, levels: np.ndarray, direction: np.ndarray
) -> np.ndarray:
    """For each score, the normal |z| with the same tail probability, by Chernoff's bound.

    Column j has the value levels[k] in counts[k, j] samples, and its mean in the others. Under the
    null, each sample's trait is a draw from the entries of `direction`, a centred unit vector.
    """
    if not len(z_scores):
        return np.empty(0)
    residuals = direction * np.sqrt(len(direction))
    bins = ((residuals - residuals.min()) * (_BINS / np.ptp(residuals))).astype(np.int64)
    sizes = np.bincount(bins)
    means, sizes = np.bincount(bins, residuals)[sizes > 0] / sizes[sizes > 0], sizes[sizes > 0]
    exponents = np.outer(_TILTS, means)
    top = exponents.max(axis=1)
    generating = top + np.log(np.exp(exponents - top[:, None]) @ sizes / len(residuals))
    curvature = generating / _TILTS**2  # smooth at 0, where most samples' tilts lie

    centred = levels[:, None] - levels @ counts / np.maximum(counts.sum(axis=0), 1)
    centred /= np.sqrt(np.maximum((counts * centred**2).sum(axis=0), 1e-300))
    rate = np.zeros(len(z_scores))
    for share in _SHARES_OF_NORMAL_TILT:
        tilts = share * z_scores * centred
        cost = (counts * tilts**2 * np.interp(tilts, _TILTS, curvature)).sum(axis=0)
        rate = np.maximum(rate, share * z_scores**2 - cost)
    return np.sqrt(2 * rate)
