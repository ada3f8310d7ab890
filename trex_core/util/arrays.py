"""Small operations on arrays."""

import numpy as np

# A smaller variance is rounding error, which arises because dosages' counts are not whole numbers.
_ROUNDING = 1e-13


def reciprocal_root(squares: np.ndarray) -> np.ndarray:
    """1 / sqrt(squares), and 0 where that is undefined."""
    if (np.asarray(squares) > 0).all():  # as is usual, and far quicker
        return 1 / np.sqrt(squares)
    return 1 / np.sqrt(np.where(squares > 0, squares, np.inf))


def moments(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Columns' means and centred sums of squares. The latter is exactly 0 for a constant column.

    Args:
        counts: (4, column), as `Genotypes.counts` gives them.
    """
    zeros, ones, twos = counts[:3].astype(float)
    called = np.maximum(zeros + ones + twos, 1)
    squares = (ones * (zeros + twos) + 4 * zeros * twos) / called
    return (ones + 2 * twos) / called, np.where(squares > _ROUNDING * called, squares, 0)


def spaced(values: np.ndarray, most: int) -> np.ndarray:
    """At most `most` of the values, evenly spaced."""
    return values if len(values) <= most else values[np.arange(most) * len(values) // most]
