"""Benjamini–Hochberg and Benjamini–Yekutieli on the t-tests of the full linear model."""

from __future__ import annotations

from time import process_time

import numpy as np
from scipy import linalg, stats

from screen_trex.paper.selection import MethodResult
from screen_trex.util.errors import UserError


def independent_columns(X: np.ndarray) -> np.ndarray:
    """A largest set of columns that has full rank together with the intercept."""
    if X.shape[0] <= X.shape[1] + 1:
        raise UserError(f"Least squares needs more isolates than mutations, not {X.shape}.")
    R, order = linalg.qr(X - X.mean(axis=0), mode="r", pivoting=True)
    return np.sort(order[np.abs(np.diag(R)) > 1e-8 * abs(R[0, 0])])


def p_values(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Two-sided. X has full rank."""
    X, y = X - X.mean(axis=0), y - y.mean()
    inverse = np.linalg.inv(X.T @ X)
    beta = inverse @ (X.T @ y)
    freedom = X.shape[0] - X.shape[1] - 1
    variance = np.sum((y - X @ beta) ** 2) / freedom
    return 2 * stats.t.sf(np.abs(beta) / np.sqrt(variance * np.diag(inverse)), freedom)


def step_up_selections(X: np.ndarray, y: np.ndarray, target_fdr: float) -> list[MethodResult]:
    start = process_time()
    columns = independent_columns(X)
    tests = p_values(X[:, columns], y)
    seconds = process_time() - start
    adjusted = {name: stats.false_discovery_control(tests, method=name) for name in ("bh", "by")}
    return [
        MethodResult(name, columns[values <= target_fdr], target_fdr, seconds)
        for name, values in adjusted.items()
    ]
