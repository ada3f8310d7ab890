"""Single-column regression, given the covariates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..matrices.matrix import Matrix
from ..util.arrays import reciprocal_root
from .response import Response


@dataclass(frozen=True)
class Effects:
    """Marginal estimates, with an entry per column. beta / standard_error is a t statistic.

    Attributes:
        beta: The change in y per unit of the column.
        standard_error: That of `beta`.
        degrees: The t statistic's degrees of freedom.
    """

    beta: np.ndarray
    standard_error: np.ndarray
    degrees: np.ndarray

    @classmethod
    def of(cls, correlations: np.ndarray, scales: np.ndarray, response: Response) -> Effects:
        """The effects behind some correlations.

        Args:
            correlations: Of the columns with the response, given the covariates.
            scales: 1 / each column's length, once the covariates are projected out.
            response: The response that they are correlations with.
        """
        degrees, unit = response.design.dimensions - 1, response.length * scales
        errors = np.sqrt(np.maximum(1 - correlations**2, 1e-30) / degrees) * unit
        return cls(correlations * unit, errors, np.full(len(scales), degrees))

    @classmethod
    def unknown(cls, n_columns: int) -> Effects:
        """All NaN, for `put` to fill.

        Args:
            n_columns: The number of entries.
        """
        return cls(*np.full((3, n_columns), np.nan))

    def take(self, places: np.ndarray) -> Effects:
        """A copy of some entries.

        Args:
            places: Their indices, or a mask.
        """
        return Effects(self.beta[places], self.standard_error[places], self.degrees[places])

    def put(self, places: np.ndarray, others: Effects) -> None:
        """Overwrite some entries in place.

        Args:
            places: Their indices, or a mask.
            others: The new effects, one for each of those places.
        """
        for own, new in zip(vars(self).values(), vars(others).values(), strict=True):
            own[places] = new


def t_statistics(correlations: np.ndarray, dimensions: int) -> np.ndarray:
    """The t statistics of some correlations.

    Args:
        correlations: Of columns with a response, given the covariates.
        dimensions: The samples less the covariates and the intercept, as `Design.dimensions`.
    """
    return correlations * np.sqrt((dimensions - 1) / np.maximum(1 - correlations**2, 1e-30))


def exact_correlations(
    matrix: Matrix, response: Response, indices: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Some columns' correlations with a response given the covariates, and 1 / their lengths.

    Args:
        matrix: The matrix that holds the columns.
        response: The phenotype, with its samples and covariates.
        indices: The columns.
    """
    columns = matrix.columns(response.design.samples)
    columns.append(indices)
    products = columns.dot(np.vstack([response.direction, response.design.basis]), slice(None))
    scales = reciprocal_root(columns.squares - (products[1:] ** 2).sum(axis=0))
    return products[0] * scales, scales
