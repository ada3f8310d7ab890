"""How many leads should replicate, once the winner's curse is allowed for.

A lead is false with a chance that follows from the stated FDR and from how far it passed its
threshold. A true lead's |z| overstates its size, since small effects are commoner than large ones.
The true leads' excesses over the threshold are fitted by a generalised Pareto distribution, whose
slope says by how much (Tweedie's formula).
"""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy.special import log_ndtr, ndtr

from screen_trex.policies.questions import REPLICATION
from trex_core.numerics import z_of

# The distributions that are tried. Their tails run from nearly exponential to a heavy power law.
_SCALES, _SHAPES = np.geomspace(0.7, 8, 25), (0.01, 0.1, 0.2, 0.3, 0.45, 0.6)
_SMALLEST = 1e-300


def chances(
    z_scores: np.ndarray, thresholds: np.ndarray, stated_fdr: float, gains: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each lead's chance of keeping its sign, and of replicating.

    `z_scores` are the |z| that the leads were selected on, and `thresholds` what those had to
    reach. A `gain` is the z to expect now for each unit of the true z then, or NaN if untested.
    """
    passed = np.maximum(z_scores, thresholds)
    excess = passed - thresholds
    if_false = stated_fdr * np.exp(-(passed**2 + np.log(2 * np.pi)) / 2 - log_ndtr(-thresholds))

    def density(tail: tuple[float, float]) -> np.ndarray:
        return if_false + (1 - stated_fdr) * _pareto(excess, *tail) + _SMALLEST

    def fit(tail: tuple[float, float]) -> float:
        imagined = _pareto(np.array(REPLICATION.prior_excesses), *tail)
        return float(np.log(density(tail)).sum() + np.log(imagined).sum())

    scale, shape = max(product(_SCALES, _SHAPES), key=fit)
    is_false = if_false / density((scale, shape))
    sizes = np.maximum(z_scores - (1 + shape) / (scale + shape * excess), 0)
    same_sign, replicates = (
        is_false * ndtr(-bar) + (1 - is_false) * ndtr((gains * sizes - bar) / np.hypot(1, gains))
        for bar in (0, z_of(REPLICATION.level))
    )
    return same_sign, replicates


def _pareto(excess: np.ndarray, scale: float, shape: float) -> np.ndarray:
    return (1 + shape * excess / scale) ** (-1 / shape - 1) / scale
