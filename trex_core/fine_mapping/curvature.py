"""Covariates for the part of strong signals that is not additive.

Large effects add up on one scale at most. On any other, such as normal scores or a risk, the trait
is a curved function of their sum. A variant that marks one combination of the causes would fit that
curve, and pass for a further cause. So would one that marks the homozygotes of a recessive cause.
"""

from collections.abc import Callable

import numpy as np

from ..policies.fine_mapping import CURVATURE
from ..regression.response import Response

# A term is redundant if the others leave less than this share of its sum of squares.
_REDUNDANT = 1e-6


def curvature_of(
    leads: np.ndarray, response: Response, n: float, whiten: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Orthonormal rows to use as covariates. There are none if the signals are additive.

    The leads are taken one at a time, each only if it is significant given the curvature of the
    earlier ones. The rows are orthogonal to the leads that were taken, and so cost them nothing.

    leads: each signal's likeliest column, centred and not whitened, as (signal, sample).
    n: the response's squared length when a null score has a variance of 1.
    whiten: from such rows to the response's coordinates.
    """
    from scipy.special import chdtrc

    y, basis = response.direction, response.design.basis

    def given_covariates(rows: np.ndarray) -> np.ndarray:
        rows = np.asarray(whiten(rows), float)
        return _without(rows - rows.mean(axis=1, keepdims=True), basis)

    def chi_square(explained: float, fitted: np.ndarray) -> float:
        return n * explained / max(1 - np.square(fitted @ y).sum(), _REDUNDANT)

    def fit(taken: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """These leads' curvature, and an orthonormal basis of the leads and that curvature."""
        own = linear[taken]
        slopes = np.linalg.lstsq(own @ own.T, own @ y, rcond=None)[0]
        additive = _orthonormal(own, own[:0])
        curves = _orthonormal(given_covariates(_terms(leads[taken], slopes)), additive)
        return curves, np.vstack([additive, curves])

    def further_chi_squares(fitted: np.ndarray) -> np.ndarray:
        rest = _without(linear, fitted)
        squares, before = np.square(rest).sum(axis=1), np.square(linear).sum(axis=1)
        gains = (rest @ y) ** 2 / np.where(squares > _REDUNDANT * before, squares, np.inf)
        return gains * chi_square(1, fitted)

    linear, taken, least = given_covariates(leads), list[int](), CURVATURE.least_further_z**2
    curves = fitted = leads[:0]
    while len(taken) < CURVATURE.most_signals:
        if (further := further_chi_squares(fitted)).max() < least:
            break
        taken.append(int(further.argmax()))
        curves, fitted = fit(taken)
    # The first leads may only tag a combination of the later ones.
    for lead in taken[:-1]:
        others = [each for each in taken if each != lead]
        if len(others) > 1 and further_chi_squares((without := fit(others))[1])[lead] < least:
            taken, (curves, fitted) = others, without
    evidence = chi_square(np.square(curves @ y).sum(), fitted)
    is_curved = 0 < len(curves) < CURVATURE.most_share_of_samples * len(y) and (
        chdtrc(len(curves), evidence) < CURVATURE.level
    )
    return curves if is_curved else curves[:0]


def _terms(leads: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """A linear spline in the effects' sum, and terms that let each effect change with that sum."""
    total = slopes @ leads
    knots = np.linspace(total.min(), total.max(), CURVATURE.knots_per_signal * len(leads) + 2)
    return np.vstack([np.maximum(total - knots[1:-1, None], 0), leads * total])


def _without(rows: np.ndarray, orthonormal: np.ndarray) -> np.ndarray:
    return rows - (rows @ orthonormal.T) @ orthonormal


def _orthonormal(rows: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """A basis of what the rows add to the span of the orthonormal `earlier`."""
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    rows = _without(rows / np.maximum(lengths, 1e-300), earlier)
    squares, axes = np.linalg.eigh(rows @ rows.T)
    kept = squares > _REDUNDANT
    return (axes[:, kept] / np.sqrt(squares[kept])).T @ rows
