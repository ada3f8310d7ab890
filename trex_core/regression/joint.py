"""The effects of a locus's columns, given the selected columns of all the other loci."""

from __future__ import annotations

import numpy as np

from ..policies.ratios import JOINT
from ..util.arrays import reciprocal_root
from .effects import Effects, exact_correlations
from .fitted import LocalModel

_RIDGE = 1e-9  # lets copies of one column be given together


class JointRegression:
    """One inverse of the selected columns' correlations serves every locus."""

    def __init__(self, local: LocalModel, loci: np.ndarray) -> None:
        """`loci` has each column's locus, from 1. A column with 0 is never among those given."""
        response, self._inflation = local.response, local.inflation
        correlations, scales = exact_correlations(local.matrix, response, np.arange(len(loci)))
        self._units, self._scales = response.length * scales, scales
        self._dimensions = response.design.dimensions
        # The response is the last row and column.
        gram = local.gram() * np.outer(scales, scales)
        self._products = np.block([[gram, correlations[:, None]], [correlations, np.ones(1)]])
        self._given = np.flatnonzero(loci > 0)
        self._loci = loci[self._given]
        among = self._products[np.ix_(self._given, self._given)]
        self._inverse = np.linalg.inv(among + _RIDGE * np.eye(len(among)))
        self._slopes = self._inverse @ self._products[self._given]

    def is_given_any(self, locus: int) -> bool:
        return bool((self._loci != locus).any())

    def _left(self, places: np.ndarray, locus: int) -> np.ndarray:
        """What the other loci leave of the products among these columns and the response."""
        both, own = np.append(places, -1), np.flatnonzero(self._loci == locus)
        slopes = self._slopes[:, both]
        left = (
            self._products[np.ix_(both, both)] - self._products[np.ix_(both, self._given)] @ slopes
        )
        # That is given every locus. This gives back what the locus's own columns took.
        return left + slopes[own].T @ np.linalg.solve(self._inverse[np.ix_(own, own)], slopes[own])

    def effects(self, places: np.ndarray, locus: int) -> Effects:
        """Each column by itself. NaN for one that the other loci determine."""
        left = self._left(places, locus)
        squares = left.diagonal()[:-1]
        squares = np.where(squares > JOINT.least_share_left, squares, np.nan)
        slopes, degrees = (
            left[-1, :-1] / squares,
            self._dimensions - 1 - np.sum(self._loci != locus),
        )
        variances = np.maximum(left[-1, -1] - slopes**2 * squares, 1e-30) / max(degrees, 1)
        errors = np.sqrt(self._inflation * variances / squares)
        units = self._units[places]
        return Effects(slopes * units, errors * units, np.full(len(places), max(degrees, 1)))

    def slopes_together(self, places: np.ndarray, locus: int) -> np.ndarray:
        """Of these columns in one regression, per unit of each."""
        left = self._left(places, locus)
        among = left[:-1, :-1] + JOINT.least_share_left * np.eye(len(places))
        return np.linalg.solve(among, left[-1, :-1]) * self._units[places]

    def sum_of_squares(self, places: np.ndarray, locus: int, slopes: np.ndarray) -> float:
        """Of the part of the columns' fit that the other loci cannot stand in for."""
        amounts = slopes * reciprocal_root(self._scales[places] ** 2)
        return max(float(amounts @ self._left(places, locus)[:-1, :-1] @ amounts), 0.0)
