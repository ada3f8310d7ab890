"""Each column's effect given the others of its group, from marginal effects and their linkage."""

import numpy as np

from ..matrices.matrix import Matrix
from ..util.arrays import reciprocal_root
from .effects import Effects
from .response import Design

# If the other columns explain all but this share of a column, its own effect cannot be estimated.
_SPANNED = 1e-5


def projected_gram(matrix: Matrix, design: Design, indices: np.ndarray) -> np.ndarray:
    """Some columns' products with each other, once the covariates are projected out."""
    columns = matrix.columns(design.samples)
    columns.append(indices)
    along = columns.dot(design.basis, slice(None))
    return columns.cross(np.arange(len(indices)), slice(None)) - along.T @ along


def conditional_effects(marginal: Effects, gram: np.ndarray) -> Effects:
    """Each column's effect given the others, from their marginal effects and their products.

    For least squares, this equals the regression on all the columns together.
    """
    scales = reciprocal_root(gram.diagonal())
    inverse = np.linalg.inv(gram * np.outer(scales, scales) + 1e-12 * np.eye(len(gram)))
    # The response's length divided by each column's, which turns a correlation into an effect.
    unit = np.sqrt(marginal.beta**2 + marginal.degrees * marginal.standard_error**2)
    correlations = marginal.beta / unit
    slopes = inverse @ correlations
    degrees = np.maximum(marginal.degrees - len(gram) + 1, 1)
    variances = max(1 - correlations @ slopes, 1e-30) / degrees * inverse.diagonal()
    unit = np.where(inverse.diagonal() < 1 / _SPANNED, unit, np.nan)
    return Effects(slopes * unit, np.sqrt(variances) * unit, degrees)
