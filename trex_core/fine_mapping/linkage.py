"""A region's scores, and as little of its correlation matrix as a fit needs."""

import math

import numpy as np

from ..policies.fine_mapping import SINGLE_EFFECTS
from .columns import SPANNED, ScoredColumns


class RegionLinkage:
    """A pivoted Cholesky factor of a region's correlations, which grows on demand.

    factor.T @ factor is exact in the pivots' rows. Elsewhere it is the correlation that two
    columns have by way of the pivots.
    """

    def __init__(self, columns: ScoredColumns, places: np.ndarray) -> None:
        self.columns = columns.take(places)
        self.n, self.scores = columns.n, self.columns.scores
        self.factor = np.empty((0, len(places)))
        self.response = np.empty(0)  # the response's coordinates in the pivots' span
        self.unspanned = np.ones(len(places))  # the squared length of a column outside that span

    @property
    def is_full(self) -> bool:
        return len(self.factor) >= SINGLE_EFFECTS.most_pivots

    def correlations(self, column: int, others: np.ndarray) -> np.ndarray:
        """A column's exact correlations with others, read from the factor where it has them."""
        if min(self.unspanned[column], self.unspanned[others].max()) <= SPANNED:
            return self.factor[:, column] @ self.factor[:, others]
        return self.columns.correlations(np.array([column]), others)[0]

    def add_pivots(self, pivots: np.ndarray) -> bool:
        """Add these columns' rows to the factor. False if it is full, or spans them already."""
        before = size = len(self.factor)
        pivots = pivots[self.unspanned[pivots] > SPANNED][: SINGLE_EFFECTS.most_pivots - size]
        if not len(pivots):
            return False
        rows = self.columns.correlations(pivots, np.arange(len(self.scores)))
        factor, response = np.vstack([self.factor, rows]), np.pad(self.response, (0, len(rows)))
        for pivot, row in zip(pivots.tolist(), rows, strict=True):
            known = factor[:size, pivot]
            rest = row - known @ factor[:size]
            if rest[pivot] > SPANNED:
                length = math.sqrt(rest[pivot])
                response[size] = (self.scores[pivot] - known @ response[:size]) / length
                factor[size] = rest / length
                size += 1
        self.factor, self.response = factor[:size], response[:size]
        self.unspanned -= (self.factor[before:] ** 2).sum(axis=0)
        self.unspanned[pivots] = 0
        return size > before
