"""The knockoff benchmarks. Only the jobs that run them import this module, and so knockpy."""

from __future__ import annotations

from collections.abc import Iterator
from time import process_time

import numpy as np
from knockpy.knockoff_stats import LassoStatistic, data_dependent_threshhold
from knockpy.knockoffs import FXSampler, GaussianSampler
from knockpy.smatrix import compute_smatrix

from .selection import MethodResult

_FOLDS = 3
_BLOCK = 250  # variables per block of the approximate minimum-variance (MVR) construction


def seed_knockpy(rng: np.random.Generator) -> None:
    """knockpy draws from NumPy's global state."""
    np.random.seed(rng.integers(2**32))


def independent_knockoffs(X: np.ndarray) -> np.ndarray:
    """Exact model-X knockoffs of independent standard normal columns."""
    identity = np.eye(X.shape[1])
    sampler = GaussianSampler(X, np.zeros(X.shape[1]), identity, identity, S=identity)
    return sampler.sample_knockoffs()


def second_order_knockoffs(X: np.ndarray) -> np.ndarray:
    """Gaussian model-X knockoffs for the Ledoit–Wolf estimate of the covariance."""
    return GaussianSampler(X, method="mvr", max_block=_BLOCK).sample_knockoffs()


def coefficient_difference(
    X: np.ndarray, knockoffs: np.ndarray, y: np.ndarray, steps: int
) -> np.ndarray:
    """W from a lasso whose penalty is cross-validated over the path's first `steps` knots."""
    return LassoStatistic().fit(
        X, knockoffs, y, y_dist="gaussian", use_lars=True, cv=_FOLDS, max_iter=steps
    )


def fixed_x_statistics(
    X: np.ndarray, y: np.ndarray, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, float]]:
    """Endless draws of W, the signed maximum of the lasso's entry points. X has full rank.

    Each comes with the seconds that it would take alone, including the work that they share.
    """
    start = process_time()
    n, p = X.shape
    X, y = X - X.mean(axis=0), y - y.mean()
    X /= np.linalg.norm(X, axis=0)
    S = compute_smatrix(X.T @ X, method="mvr")
    noise = np.linalg.norm(y - X @ np.linalg.lstsq(X, y)[0]) / np.sqrt(n - p - 1)
    extra = max(2 * p - (n - 1), 0)
    shared = process_time() - start
    while True:
        start = process_time()
        # Rotating the constant away fits the intercept; the shuffle varies the knockoffs.
        rows = _without_constant(np.column_stack([X, y])[rng.permutation(n)])
        # Below n = 2p, Barber and Candès add empty rows whose response is noise.
        padding = np.column_stack([np.zeros((extra, p)), noise * rng.standard_normal(extra)])
        design, response = np.hsplit(np.vstack([rows, padding]), [p])
        knockoffs = FXSampler(design, S=S).sample_knockoffs()
        W = LassoStatistic(mx=False).fit(
            design, knockoffs, response[:, 0], zstat="lars_path", antisym="sm", max_iter=p
        )
        yield W, shared + process_time() - start


def filter_both(
    W: np.ndarray, target_fdr: float, method: str, seconds: float
) -> list[MethodResult]:
    """The knockoff and the knockoff+ selection, from the same statistics."""
    return [
        MethodResult(
            name,
            np.flatnonzero(data_dependent_threshhold(W, target_fdr, offset) <= W),
            target_fdr,
            seconds,
        )
        for offset, name in enumerate([method, f"{method}_plus"])
    ]


def _without_constant(centred: np.ndarray) -> np.ndarray:
    """n − 1 rows with the same inner products, by a Householder reflection."""
    return centred[1:] - centred[0] / (np.sqrt(len(centred)) + 1)
