"""Single-column regression, given the covariates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..matrices.matrix import Matrix
from ..util.arrays import reciprocal_root
from .response import Response


@dataclass(frozen=True)
class Effects:
    """Marginal estimates, an entry per column. beta / standard_error is a t statistic."""

    beta: np.ndarray
    standard_error: np.ndarray
    degrees: np.ndarray  # of freedom

    @classmethod
    def of(cls, correlations: np.ndarray, scales: np.ndarray, response: Response) -> Effects:
        """`scales` is 1 / each column's length, once the covariates are projected out."""
        degrees, unit = response.design.dimensions - 1, response.length * scales
        errors = np.sqrt(np.maximum(1 - correlations**2, 1e-30) / degrees) * unit
        return cls(correlations * unit, errors, np.full(len(scales), degrees))

    @classmethod
    def unknown(cls, n_columns: int) -> Effects:
        """All NaN, for `put` to fill."""
        return cls(*np.full((3, n_columns), np.nan))

    def take(self, places: np.ndarray) -> Effects:
        return Effects(self.beta[places], self.standard_error[places], self.degrees[places])

    def put(self, places: np.ndarray, others: Effects) -> None:
        for own, new in zip(vars(self).values(), vars(others).values(), strict=True):
            own[places] = new


def t_statistics(correlations: np.ndarray, dimensions: int) -> np.ndarray:
    return correlations * np.sqrt((dimensions - 1) / np.maximum(1 - correlations**2, 1e-30))


def exact_correlations(
    matrix: Matrix, response: Response, indices: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Some columns' correlations with the response given the covariates, and their scales."""
    columns = matrix.columns(response.design.samples)
    columns.append(indices)
    products = columns.dot(np.vstack([response.direction, response.design.basis]), slice(None))
    scales = reciprocal_root(columns.squares - (products[1:] ** 2).sum(axis=0))
    return products[0] * scales, scales
