"""Chaining variants into loci by their distance alone."""

import numpy as np


def join_loci(
    chromosome: np.ndarray, position: np.ndarray, window_kb: float, zero_is_unknown: bool = False
) -> np.ndarray:
    """A label per variant, shared along chains of gaps of at most `window_kb`."""
    order = np.lexsort((position, chromosome))
    chromosome, position = chromosome[order], position[order].astype(np.int64)
    near = (np.diff(position) <= 1000 * window_kb) & (chromosome[1:] == chromosome[:-1])
    if zero_is_unknown:
        near &= position[:-1] > 0
    labels = np.zeros(len(order), np.int64)
    labels[order[1:]] = np.cumsum(~near)
    return labels
