"""Missing calls, predicted from the variants in closest LD.

A missing call that is taken as the mean lowers its variant's χ², and adds noise to it. Among close
neighbours, the missing calls would then decide which one looks causal.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..matrices.dense import DenseMatrix
from ..matrices.genotypes import Genotypes
from ..matrices.matrix import Columns, Matrix
from ..policies.fine_mapping import MISSING_CALLS
from ..util.arrays import reciprocal_root

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ROWS_AT_ONCE = 32


def fills_for_signals(
    matrix: Matrix, samples: np.ndarray, places: np.ndarray, z_scores: Sequence[np.ndarray]
) -> csr_array | None:
    """Predicted calls less their column's mean, as (place, sample). None if none is needed.

    `z_scores` has each signal's scores at the matrix's increasing `places`. Only the columns that
    could be a signal's cause are filled.
    """
    if not z_scores or not isinstance(matrix, Genotypes | DenseMatrix):
        return None
    chi_squares = np.square(z_scores)
    relative = chi_squares / chi_squares.max(axis=1, keepdims=True)
    strongest = np.argsort(-relative.max(axis=0), kind="stable")[: MISSING_CALLS.most_columns]
    pool = np.sort(strongest[relative.max(axis=0)[strongest] >= MISSING_CALLS.least_to_predict])
    matrix = matrix.take(places[pool])
    shares = _count_missing(matrix, samples) / len(samples)
    possible = relative[:, pool] >= MISSING_CALLS.least_to_fill * (1 - shares)
    losses = np.where(possible, chi_squares[:, pool] * shares, 0).max(axis=1)
    least = np.where(possible.sum(axis=1) > 1, *MISSING_CALLS.least_losses)
    wanted = np.flatnonzero(possible[losses >= least].any(axis=0) & (shares > 0))
    if not len(wanted):
        return None
    absent = [
        np.flatnonzero(np.isnan(matrix.to_dense([at])[:, 0])[samples]) if share else samples[:0]
        for at, share in enumerate(shares)
    ]
    columns = matrix.columns(samples)
    columns.append(np.arange(len(pool)))
    fills = _predict(columns, absent, wanted, len(samples))
    if not any(each.any() for each in fills):
        return None
    shape = chi_squares.shape[1], len(samples)
    return _sparse_rows(pool[wanted], [absent[at] for at in wanted], np.concatenate(fills), shape)


def _count_missing(matrix: Genotypes | DenseMatrix, samples: np.ndarray) -> np.ndarray:
    every = np.arange(matrix.shape[1])
    if isinstance(matrix, Genotypes):
        return matrix.counts(samples, every)[3]
    return np.isnan(matrix.to_dense(every))[samples].sum(axis=0)


def _sparse_rows(
    rows: np.ndarray, places: Sequence[np.ndarray], values: np.ndarray, shape: tuple[int, int]
) -> csr_array:
    from scipy.sparse import csr_array

    lengths = np.zeros(shape[0] + 1, np.int64)
    lengths[rows + 1] = [len(each) for each in places]
    return csr_array((values, np.concatenate(places), lengths.cumsum()), shape)


def _predict(
    columns: Columns, absent: Sequence[np.ndarray], wanted: np.ndarray, n: int
) -> list[np.ndarray]:
    """Each call comes from a regression on the most correlated column that has that sample's call.

    `absent` has each column's samples without a call. Each pair is compared on the samples that
    both have, since neighbours often lack the same ones.
    """
    n_absent, every = np.array([len(each) for each in absent]), np.arange(len(absent))
    flags = _sparse_rows(every, absent, np.ones(n_absent.sum()), (len(absent), n))
    inverse_sd = reciprocal_root(columns.squares / np.maximum(n - n_absent, 1))
    fills = []
    for some in np.array_split(wanted, -(-len(wanted) // _ROWS_AT_ONCE)):
        overlaps = (flags[some] @ flags.T).toarray()
        in_both = n - n_absent[some, None] - n_absent + overlaps
        covariances = columns.cross(some, every) / np.maximum(in_both, 1)
        for at, overlap, covariance in zip(some, overlaps, covariances, strict=True):
            r2 = (covariance * inverse_sd * inverse_sd[at]) ** 2 * (overlap < n_absent[at])
            fill, left = np.zeros(n_absent[at]), np.ones(n_absent[at], bool)
            for other in np.argsort(-r2, kind="stable")[: MISSING_CALLS.most_predictors]:
                if r2[other] < MISSING_CALLS.least_r2 or not left.any():
                    break
                called = left & ~np.isin(absent[at], absent[other], assume_unique=True)
                values = columns.decode(other[None])[0, absent[at][called]]
                fill[called] = covariance[other] * inverse_sd[other] ** 2 * values
                left &= ~called
            fills.append(fill)
    return fills
