"""A region's scores, and as little of its correlation matrix as a fit needs."""

import math

import numpy as np

from ..matrices.matrix import Matrix, PassRequest
from ..policies.fine_mapping import SINGLE_EFFECTS
from ..regression.response import Response
from ..util.arrays import reciprocal_root

# Rounding a vector adds noise to it, here at most 1e-6 and 6e-4 of its variance.
_RESPONSE_TOLERANCE, _COVARIATE_TOLERANCE = 1e-3, 0.025
# A unit column lies in a span if its squared length outside that span is less than this.
_SPANNED = 1e-4


class ScoredColumns:
    """A matrix's columns given the covariates, at unit length. One pass serves many regions."""

    def __init__(self, matrix: Matrix, response: Response, inflation: float = 1.0) -> None:
        design = response.design
        vectors = np.vstack([response.direction, design.basis])
        tolerances = np.repeat([_RESPONSE_TOLERANCE, _COVARIATE_TOLERANCE], [1, len(design.basis)])
        cosines = matrix.run_pass([PassRequest(design.samples, vectors, tolerances)])[0].cosines
        self._columns = matrix.columns(design.samples)
        self._columns.append(np.arange(matrix.shape[1]))
        left = 1 - (cosines[1:].astype(float) ** 2).sum(axis=0)
        scales = reciprocal_root(np.where(left > _SPANNED, left, 0))
        self._scales = scales * reciprocal_root(self._columns.squares)
        self._loadings = cosines[1:] * scales
        # The response has this squared length, so that a null score has a variance of 1.
        self.n = design.dimensions / inflation
        self.scores = cosines[0] * scales * math.sqrt(self.n)

    def correlations(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        products = self._columns.cross(some, others) * self._scales[others]
        shared = self._loadings[:, some].T @ self._loadings[:, others]
        return self._scales[some, None] * products - shared


class RegionLinkage:
    """A pivoted Cholesky factor of a region's correlations, which grows on demand.

    factor.T @ factor is exact in the pivots' rows. Elsewhere it is the correlation that two
    columns have by way of the pivots.
    """

    def __init__(self, columns: ScoredColumns, places: np.ndarray) -> None:
        self._columns, self._places = columns, places
        self.n, self.scores = columns.n, columns.scores[places]
        self.factor = np.empty((0, len(places)))
        self.response = np.empty(0)  # the response's coordinates in the pivots' span
        self.unspanned = np.ones(len(places))  # the squared length of a column outside that span

    @property
    def is_full(self) -> bool:
        return len(self.factor) >= SINGLE_EFFECTS.most_pivots

    def correlations(self, column: int, others: np.ndarray) -> np.ndarray:
        """A column's exact correlations with others, read from the factor where it has them."""
        if min(self.unspanned[column], self.unspanned[others].max()) <= _SPANNED:
            return self.factor[:, column] @ self.factor[:, others]
        return self._columns.correlations(self._places[[column]], self._places[others])[0]

    def add_pivots(self, pivots: np.ndarray) -> bool:
        """Add these columns' rows to the factor. False if it is full, or spans them already."""
        before = size = len(self.factor)
        pivots = pivots[self.unspanned[pivots] > _SPANNED][: SINGLE_EFFECTS.most_pivots - size]
        if not len(pivots):
            return False
        rows = self._columns.correlations(self._places[pivots], self._places)
        factor, response = np.vstack([self.factor, rows]), np.pad(self.response, (0, len(rows)))
        for pivot, row in zip(pivots.tolist(), rows, strict=True):
            known = factor[:size, pivot]
            rest = row - known @ factor[:size]
            if rest[pivot] > _SPANNED:
                length = math.sqrt(rest[pivot])
                response[size] = (self.scores[pivot] - known @ response[:size]) / length
                factor[size] = rest / length
                size += 1
        self.factor, self.response = factor[:size], response[:size]
        self.unspanned -= (self.factor[before:] ** 2).sum(axis=0)
        self.unspanned[pivots] = 0
        return size > before
