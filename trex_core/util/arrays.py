"""Small operations on arrays."""

import numpy as np

# Of the variance of constant dosages, whose counts are not whole numbers.
_ROUNDING = 1e-13


def reciprocal_root(squares: np.ndarray) -> np.ndarray:
    """1 / sqrt(squares), and 0 where that is undefined."""
    if (np.asarray(squares) > 0).all():  # as is usual, and far quicker
        return 1 / np.sqrt(squares)
    return 1 / np.sqrt(np.where(squares > 0, squares, np.inf))


def moments(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From genotype counts: means and centred sums of squares, exactly 0 for a constant column."""
    zeros, ones, twos = counts[:3].astype(float)
    called = np.maximum(zeros + ones + twos, 1)
    squares = (ones * (zeros + twos) + 4 * zeros * twos) / called
    return (ones + 2 * twos) / called, np.where(squares > _ROUNDING * called, squares, 0)


def spaced(values: np.ndarray, most: int) -> np.ndarray:
    return values if len(values) <= most else values[np.arange(most) * len(values) // most]
