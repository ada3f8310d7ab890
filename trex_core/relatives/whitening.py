"""Whitening by a dense covariance, in single precision."""

import math

import numpy as np


class Whitening:
    """W with WᵀW = V⁻¹, which also takes the intercept to a constant vector.

    The solver centres everything, and so still projects the intercept out.
    """

    def __init__(self, covariance: np.ndarray) -> None:
        """Overwrites `covariance`, a float32 array of which the upper triangle is read."""
        from scipy.linalg.lapack import spotrf

        self._factor, failed = spotrf(covariance.T, lower=1, clean=0, overwrite_a=1)
        if failed:
            raise np.linalg.LinAlgError("the samples' covariance is not positive definite")
        n = len(covariance)
        intercept = self._solve(np.ones((1, n), np.float32))[0].astype(float)
        mirror = intercept / np.linalg.norm(intercept) + 1 / math.sqrt(n)
        self._mirror = (mirror / np.linalg.norm(mirror)).astype(np.float32)

    def _solve(self, rows: np.ndarray, transposed: bool = False) -> np.ndarray:
        from scipy.linalg.blas import strsm

        return strsm(1.0, self._factor, rows.T, lower=1, trans_a=transposed, overwrite_b=1).T

    def _reflect(self, rows: np.ndarray) -> np.ndarray:
        rows -= (2 * (rows @ self._mirror))[:, None] * self._mirror
        return rows

    def apply(self, rows: np.ndarray) -> np.ndarray:
        """W times each row."""
        return self._reflect(self._solve(np.array(rows, np.float32, order="C")))

    def apply_transposed(self, rows: np.ndarray) -> np.ndarray:
        return self._solve(self._reflect(np.array(rows, np.float32, order="C")), transposed=True)
