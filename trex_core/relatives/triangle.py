"""Cholesky factors in single precision, by blocks.

The work is in NumPy's products, which unlike SciPy's BLAS let other threads run. The blocks are
fixed, so that rounding does not depend on the threads.
"""

from functools import partial

import numpy as np

from ..util.threads import map_in_threads

_BLOCK = 256
_COLUMNS_PER_PRODUCT = 1024


def _slices(start: int, stop: int, size: int) -> list[slice]:
    return [slice(at, min(at + size, stop)) for at in range(start, stop, size)]


def _inverse(upper: np.ndarray, shift: float = 0.0) -> np.ndarray:
    from scipy.linalg.lapack import strtri

    return strtri(np.triu(upper) + shift * np.eye(len(upper), dtype=np.float32))[0]


def cholesky(square: np.ndarray, threads: int = 1) -> np.ndarray:
    """Overwrite the upper triangle of `square`, which alone is read, with R: RᵀR = square."""
    from scipy.linalg.lapack import spotrf

    def rest(rows: slice, columns: slice) -> np.ndarray:
        return square[rows, columns] - square[: rows.start, rows].T @ square[: rows.start, columns]

    def fill(rows: slice, inverse: np.ndarray, columns: slice) -> None:
        square[rows, columns] = inverse.T @ rest(rows, columns)

    for rows in _slices(0, len(square), _BLOCK):
        square[rows, rows], failed = spotrf(rest(rows, rows))
        if failed:
            raise np.linalg.LinAlgError("the samples' covariance is not positive definite")
        beside = _slices(rows.stop, len(square), _COLUMNS_PER_PRODUCT)
        map_in_threads(partial(fill, rows, _inverse(square[rows, rows])), beside, threads)
    return square


class Triangle:
    """R, the upper triangle of `upper` + `shift`·I. Solving overwrites the rows it is given."""

    def __init__(self, upper: np.ndarray, shift: float = 0.0) -> None:
        self._upper = upper
        blocks = _slices(0, len(upper), _BLOCK)
        self._blocks = [(at, _inverse(upper[at, at], shift)) for at in blocks]

    def solve(self, rows: np.ndarray) -> np.ndarray:
        """rows @ R⁻¹"""
        for at, inverse in self._blocks:
            known = rows[:, : at.start] @ self._upper[: at.start, at]
            rows[:, at] = (rows[:, at] - known) @ inverse
        return rows

    def solve_transposed(self, rows: np.ndarray) -> np.ndarray:
        """rows @ R⁻ᵀ"""
        for at, inverse in reversed(self._blocks):
            known = rows[:, at.stop :] @ self._upper[at, at.stop :].T
            rows[:, at] = (rows[:, at] - known) @ inverse.T
        return rows
