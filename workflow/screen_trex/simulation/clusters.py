"""Clusters of variants in linkage disequilibrium."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

_BLOCK = 256


def unit_columns(dosages: np.ndarray) -> np.ndarray:
    """Centred float32 columns of norm 1, whose products are correlations. Constant ones are 0."""
    columns = dosages.astype(np.float32)
    columns -= columns.mean(axis=0)
    norms = np.sqrt(np.einsum("ij,ij->j", columns, columns))
    columns /= np.where(norms > 0, norms, np.inf)
    return columns


def ld_clusters(dosages: np.ndarray, threshold: float = 0.75, window: int = 1000) -> np.ndarray:
    """A label per column: single linkage of the pairs with |r| > `threshold`.

    Only pairs up to `window` columns apart are compared. `dosages` has no missing values.
    """
    columns = unit_columns(dosages)
    p = columns.shape[1]
    links = []
    for start in range(0, p, _BLOCK):
        r = columns[:, start : start + _BLOCK].T @ columns[:, start : start + _BLOCK + window]
        pairs = np.argwhere(np.abs(r) > threshold) + start
        links.append(pairs[pairs[:, 1] - pairs[:, 0] <= window])
    first, second = np.concatenate(links).T
    graph = coo_array((np.ones(len(first), bool), (first, second)), shape=(p, p))
    return connected_components(graph, directed=False)[1]
