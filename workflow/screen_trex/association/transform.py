"""The rank-based inverse normal transform."""

import numpy as np

from trex_core import Design, Response

# A trait is ranked if the squared correlation of its residuals with their normal scores is lower.
_NEARLY_NORMAL = 0.99
_SKEWED, _HEAVY, _MOST_TIED = 0.3, 0.5, 0.1


def inverse_normal(values: np.ndarray) -> np.ndarray:
    """Normal scores with Blom's offset. Ties share their mean rank."""
    from scipy.special import ndtri

    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return ndtri((ranks[level] - 3 / 8) / (len(values) + 1 / 4))


def _normality(residuals: np.ndarray) -> float:
    from scipy.special import ndtri

    ordered = np.sort(residuals)
    return float(
        np.corrcoef(ordered, ndtri((np.arange(len(ordered)) + 0.5) / len(ordered)))[0, 1] ** 2
    )


def _has_costly_tails(direction: np.ndarray) -> bool:
    """Light tails, as a major gene gives, cost nothing."""
    n, squares = len(direction), direction**2
    skewness, kurtosis = n**0.5 * (squares @ direction), n * (squares @ squares) - 3
    return (abs(skewness) > _SKEWED or kurtosis > _HEAVY) and _normality(direction) < _NEARLY_NORMAL


def _ranked(values: np.ndarray, design: Design) -> Response | None:
    rest = design.project(design.project(inverse_normal(values)))
    length = float(np.linalg.norm(rest))
    return Response(design, rest / length, length) if length > 1e-6 else None


def normalised(values: np.ndarray, measured: Response) -> Response | None:
    """A response of normal scores in place of one whose tails cost power; else None."""
    if not _has_costly_tails(measured.direction):
        return None
    best = _ranked(values, measured.design)
    # Ranks can bend the trait's relation to a strong covariate, and so make matters worse.
    if best and _normality(best.direction) <= _normality(measured.direction):
        best = None
    # Covariates can leave heavy tails. But among tied values, residuals would rank only noise.
    tied = np.unique(values, return_counts=True)[1].max() > _MOST_TIED * len(values)
    left = (best or measured).direction
    return _ranked(left, measured.design) if not tied and _has_costly_tails(left) else best
