"""The rank-based inverse normal transform."""

import numpy as np

# A trait is ranked if the squared correlation of its residuals with their normal scores is lower.
_NEARLY_NORMAL = 0.99
_SKEWED, _HEAVY = 0.3, 0.5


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


def has_costly_tails(direction: np.ndarray) -> bool:
    """Of a centred residual of unit length. Light tails, as a major gene gives, cost nothing."""
    n = len(direction)
    skewness, kurtosis = n**0.5 * (direction**3).sum(), n * (direction**4).sum() - 3
    return (
        bool(abs(skewness) > _SKEWED or kurtosis > _HEAVY)
        and _normality(direction) < _NEARLY_NORMAL
    )


def is_more_normal(direction: np.ndarray, than: np.ndarray) -> bool:
    return _normality(direction) > _normality(than)
