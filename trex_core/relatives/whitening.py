"""Whitening by a dense covariance, in single precision."""

from __future__ import annotations

import copy
import math

import numpy as np

from .triangle import Triangle, cholesky

# An update that magnifies a direction's variance more than this loses too many digits.
_MOST_MAGNIFIED = 3000
_POWER_STEPS = 3


class _Update:
    """From whitening by V to whitening by V − ZᵀZ, given U, the whitened rows of Z.

    With RᵀR = I − UUᵀ, the matrix I + UᵀR⁻¹(R + I)⁻ᵀU times its transpose is (I − UᵀU)⁻¹.
    """

    def __init__(self, whitened: np.ndarray) -> None:
        self._whitened = whitened
        root = whitened @ whitened.T
        np.negative(root, out=root).reshape(-1)[:: len(root) + 1] += 1
        cholesky(root)
        self._root, self._shifted = Triangle(root), Triangle(root, shift=1.0)
        vector = np.ones((1, len(root)), np.float32)
        for _ in range(_POWER_STEPS):
            vector = self._root.solve_transposed(self._root.solve(vector / np.linalg.norm(vector)))
        if np.linalg.norm(vector) > _MOST_MAGNIFIED:
            raise np.linalg.LinAlgError("too little of the covariance is left for an update")

    def apply(self, rows: np.ndarray, transposed: bool = False) -> np.ndarray:
        first, second = (self._shifted, self._root) if transposed else (self._root, self._shifted)
        rows += second.solve_transposed(first.solve(rows @ self._whitened.T)) @ self._whitened
        return rows


class Whitening:
    """W with WᵀW = V⁻¹, which also takes the intercept to a constant vector.

    The paths centre every vector, so they then project the whitened intercept out too.
    """

    def __init__(self, covariance: np.ndarray, threads: int = 1) -> None:
        """Overwrites `covariance`, a float32 array of which the upper triangle is read."""
        self._factor, self._n = Triangle(cholesky(covariance, threads)), len(covariance)
        self._updates: list[_Update] = []
        self._mirror = self._find_mirror()

    def without(self, roots: np.ndarray) -> Whitening:
        """The whitening by V − ZᵀZ, for Z = `roots` in float32, which is overwritten.

        Raises a LinAlgError if the update would lose too much precision.
        """
        if not len(roots):
            return self
        other = copy.copy(self)
        other._updates = [*self._updates, _Update(self._solve(roots))]
        other._mirror = other._find_mirror()
        return other

    def _find_mirror(self) -> np.ndarray:
        intercept = self._solve(np.ones((1, self._n), np.float32))[0].astype(float)
        mirror = intercept / np.linalg.norm(intercept) + 1 / math.sqrt(self._n)
        return (mirror / np.linalg.norm(mirror)).astype(np.float32)

    def _solve(self, rows: np.ndarray) -> np.ndarray:
        rows = self._factor.solve(rows)
        for update in self._updates:
            rows = update.apply(rows)
        return rows

    def _reflect(self, rows: np.ndarray) -> np.ndarray:
        rows -= (2 * (rows @ self._mirror))[:, None] * self._mirror
        return rows

    def apply(self, rows: np.ndarray) -> np.ndarray:
        """W times each row."""
        return self._reflect(self._solve(np.array(rows, np.float32, order="C")))

    def apply_transposed(self, rows: np.ndarray) -> np.ndarray:
        rows = self._reflect(np.array(rows, np.float32, order="C"))
        for update in reversed(self._updates):
            rows = update.apply(rows, transposed=True)
        return self._factor.solve_transposed(rows)
