"""Some columns' scores and correlations, given the covariates."""

from __future__ import annotations

import copy
import math
from typing import TYPE_CHECKING

import numpy as np

from ..matrices.matrix import Matrix, PassRequest
from ..regression.response import Response
from ..util.arrays import reciprocal_root

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Rounding a vector adds noise to it, here at most 1e-6 and 6e-4 of its variance.
_RESPONSE_TOLERANCE, _COVARIATE_TOLERANCE = 1e-3, 0.025
# A unit column lies in a span if its squared length outside that span is less than this.
SPANNED = 1e-4
_ROWS_AT_ONCE = 8


class ScoredColumns:
    """A matrix's columns given the covariates, at unit length. One pass serves many regions."""

    def __init__(self, matrix: Matrix, response: Response, inflation: float = 1.0) -> None:
        self.response, design = response, response.design
        vectors = np.vstack([response.direction, design.basis])
        tolerances = np.repeat([_RESPONSE_TOLERANCE, _COVARIATE_TOLERANCE], [1, len(design.basis)])
        cosines = matrix.run_pass([PassRequest(design.samples, vectors, tolerances)])[0].cosines
        self._columns, self._places = matrix.columns(design.samples), np.arange(matrix.shape[1])
        self._columns.append(self._places)
        self._changes: csr_array | None = None
        # The response has this squared length, so that a null score has a variance of 1.
        self.n = design.dimensions / inflation
        self._score(cosines * np.sqrt(self._columns.squares), self._columns.squares)

    def _score(self, products: np.ndarray, squares: np.ndarray) -> None:
        """From the columns' products with the unit response, and then with each unit covariate."""
        self._products, self._squares = products, squares
        left = squares - (products[1:] ** 2).sum(axis=0)
        self._scales = reciprocal_root(np.where(left > SPANNED * squares, left, 0))
        self._loadings = products[1:] * self._scales
        self.scores = products[0] * self._scales * math.sqrt(self.n)

    def take(self, places: np.ndarray) -> ScoredColumns:
        some = copy.copy(self)
        some._places = self._places[places]
        some._changes = None if self._changes is None else self._changes[places]
        some._score(self._products[:, places], self._squares[places])
        return some

    def plus(self, changes: csr_array) -> ScoredColumns:
        """With a row of `changes` added to each column. It comes before any call of `given`."""
        response, products, squares = self.response, self._products.copy(), self._squares.copy()
        changed = copy.copy(self)
        changed._changes = changes
        for row, vector in zip(products, (response.direction, *response.design.basis), strict=True):
            row += changes @ vector
        rows = np.flatnonzero(np.diff(changes.indptr))
        for some in np.array_split(rows, len(rows) // _ROWS_AT_ONCE + 1):
            columns = changed.decode(some)
            squares[some] = np.einsum("ij,ij->i", columns, columns)
        changed._score(products, squares)
        return changed

    def given(self, rows: np.ndarray) -> ScoredColumns:
        """With more covariates, which are orthonormal, and orthogonal to the earlier ones."""
        loadings, along = self._dot(rows, slice(None)), rows @ self.response.direction
        left = math.sqrt(max(1 - along @ along, SPANNED))
        with_response = (self._products[0] - along @ loadings) / left
        other = copy.copy(self)
        other.n = self.n * (1 - len(rows) / self.response.design.dimensions)
        other._score(np.vstack([with_response, self._products[1:], loadings]), self._squares)
        return other

    def decode(self, places: np.ndarray) -> np.ndarray:
        """The centred columns in their own units, as (place, sample)."""
        columns = self._columns.decode(self._places[places])
        if self._changes is not None:
            columns = columns + self._changes[places].toarray()
            columns -= columns.mean(axis=1, keepdims=True)
        return columns

    def _dot(self, centred: np.ndarray, places: np.ndarray | slice) -> np.ndarray:
        products = self._columns.dot(centred, self._places[places])
        if self._changes is not None:
            changes = self._changes[places]
            products += [changes @ each for each in centred]
        return products

    def correlations(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        if self._changes is None:
            products = self._columns.cross(self._places[some], self._places[others])
        else:
            blocks = np.array_split(some, -(-len(some) // _ROWS_AT_ONCE))
            products = np.vstack([self._dot(self.decode(each), others) for each in blocks])
        shared = self._loadings[:, some].T @ self._loadings[:, others]
        return self._scales[some, None] * products * self._scales[others] - shared
