"""The rank-based inverse normal transform."""

import numpy as np


def inverse_normal(values: np.ndarray) -> np.ndarray:
    """Normal scores with Blom's offset. Ties share their mean rank."""
    from scipy.special import ndtri

    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return ndtri((ranks[level] - 3 / 8) / (len(values) + 1 / 4))
