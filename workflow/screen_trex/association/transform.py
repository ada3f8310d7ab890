"""The rank-based inverse normal transform."""

import numpy as np

from screen_trex.policies.scale import RANKING
from trex_core import Design, Response


def inverse_normal(values: np.ndarray) -> np.ndarray:
    """Normal scores with Blom's offset. Ties share their mean rank."""
    from scipy.special import ndtri

    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    offset = RANKING.rank_offset
    return ndtri((ranks[level] - offset) / (len(values) + 1 - 2 * offset))


def _normality(residuals: np.ndarray) -> float:
    """The residuals' squared correlation with their own normal scores."""
    from scipy.special import ndtri

    ordered = np.sort(residuals)
    return float(
        np.corrcoef(ordered, ndtri((np.arange(len(ordered)) + 0.5) / len(ordered)))[0, 1] ** 2
    )


def _has_costly_tails(direction: np.ndarray) -> bool:
    """Whether a unit residual is skewed or heavy-tailed. Light tails cost no power."""
    n, squares = len(direction), direction**2
    skewness, kurtosis = n**0.5 * (squares @ direction), n * (squares @ squares) - 3
    has_tails = abs(skewness) > RANKING.skewed or kurtosis > RANKING.heavy_tailed
    return has_tails and _normality(direction) < RANKING.nearly_normal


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
    # If the residuals still have such tails, rank them too. Not if many values are tied: those
    # samples' residuals differ only by their covariates, and ranking would magnify that.
    tied = np.unique(values, return_counts=True)[1].max() > RANKING.most_tied * len(values)
    left = (best or measured).direction
    return _ranked(left, measured.design) if not tied and _has_costly_tails(left) else best
