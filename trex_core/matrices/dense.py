"""Any real (n, p) array as a predictor matrix. NaN is a missing value."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.simd import DOT_LANES, dot_lanes
from ..util.arrays import reciprocal_root
from ..util.checks import real_array
from ..util.jit import kernel
from ..util.threads import for_each_chunk
from .matrix import FLOAT32_ERROR, Columns, Matrix, PassRequest, PassResult

_COLUMNS_PER_CHUNK = 1 << 15
_VALUES_PER_COPY = 1 << 18
# The kernels read these in place. Each costs a compilation, so any other type is converted.
_NATIVE_TYPES = np.float64, np.float32, np.int8, np.uint8, np.int64
# Outside this range, sums of squares lose digits or overflow.
_SAFE_SQUARES = 1e-200, 1e200


@kernel
def _sum_rows(
    values: np.ndarray, samples: np.ndarray, vectors: np.ndarray, start: int, sums: np.ndarray
) -> None:
    """Add to `sums` the columns' totals, squares and products, from column `start` on.

    Columns are shifted by their first value, which keeps the squares accurate and makes them
    exactly 0 for a constant column. `samples` and `vectors` are padded to a multiple of four.
    """
    stop = start + sums.shape[1]
    shift = values[samples[0], start:stop].astype(np.float64)
    totals, squares = sums[0], sums[1]
    for i in range(0, len(samples), 4):
        row0, row1 = values[samples[i], start:stop], values[samples[i + 1], start:stop]
        row2, row3 = values[samples[i + 2], start:stop], values[samples[i + 3], start:stop]
        for number in range(len(vectors)):
            w0, w1 = vectors[number, i], vectors[number, i + 1]
            w2, w3 = vectors[number, i + 2], vectors[number, i + 3]
            products = sums[2 + number]
            for j in range(len(shift)):
                x0, x1 = row0[j] - shift[j], row1[j] - shift[j]
                x2, x3 = row2[j] - shift[j], row3[j] - shift[j]
                products[j] += (w0 * x0 + w1 * x1) + (w2 * x2 + w3 * x3)
                if number == 0:
                    totals[j] += (x0 + x1) + (x2 + x3)
                    squares[j] += (x0 * x0 + x1 * x1) + (x2 * x2 + x3 * x3)


@kernel
def _sum_columns(
    columns: np.ndarray, samples: np.ndarray, vectors: np.ndarray, sums: np.ndarray
) -> None:
    """What `_sum_rows` gives, for a matrix that is stored by column."""
    n, n_steps = len(samples), -(-len(samples) // DOT_LANES)
    factors = np.zeros((len(sums), n_steps * DOT_LANES))  # ones, the column itself, the vectors
    for i in range(n):
        factors[0, i] = 1
        for number in range(len(vectors)):
            factors[2 + number, i] = vectors[number, i]
    shifted = factors[1]
    for j in range(len(columns)):
        column, shift = columns[j], np.float64(columns[j, samples[0]])
        if n == len(column):
            for i in range(n):
                shifted[i] = column[i] - shift
        else:
            for i in range(n):
                shifted[i] = column[np.uint64(samples[i])] - shift
        for number in range(len(sums)):
            factor = factors.ctypes.data + number * factors.strides[0]
            sums[number, j] = dot_lanes(shifted.ctypes.data, factor, n_steps)


def as_matrix(X: Matrix | ArrayLike) -> Matrix:
    return X if isinstance(X, Matrix) else DenseMatrix(X)


class DenseMatrix(Matrix):
    def __init__(self, values: ArrayLike) -> None:
        self._values = real_array(values, "X").view()
        if self._values.ndim != 2:
            raise ValueError(f"X must have shape (samples, variables), not {self._values.shape}")
        self._values.flags.writeable = False

    @property
    def shape(self) -> tuple[int, int]:
        return self._values.shape[0], self._values.shape[1]

    def take(self, indices: np.ndarray) -> "DenseMatrix":
        adjacent = indices[-1] - indices[0] == len(indices) - 1
        return DenseMatrix(
            self._values[:, slice(indices[0], indices[-1] + 1) if adjacent else indices]
        )

    def to_dense(self, variants: ArrayLike) -> np.ndarray:
        """Some columns as they were given, with NaN for missing values."""
        return self._values[:, np.asarray(variants, np.int64)]

    def centred(self, samples: np.ndarray, indices: np.ndarray) -> np.ndarray:
        """A mean-filled and centred copy of some columns, as (column, sample)."""
        block = self._values.T[indices]
        block = np.array(block if len(samples) == self.shape[0] else block[:, samples], float)
        if np.isfinite(block).all():
            block -= block[:, :1].copy()
            block -= block.mean(axis=1, keepdims=True)
            return block
        infinite = np.isinf(block).any(axis=1)
        if infinite.any():
            raise ValueError(f"X has an infinite value in column {indices[infinite.argmax()]}")
        missing = np.isnan(block)
        block -= np.fmax.reduce(block, axis=1, keepdims=True)
        block[missing] = 0
        block -= (block.sum(axis=1) / np.maximum((~missing).sum(axis=1), 1))[:, None]
        block[missing] = 0
        return block

    def columns(self, samples: np.ndarray, threads: int = 1) -> Columns:
        return _DenseColumns(self, samples)

    def run_pass(self, requests: Sequence[PassRequest], threads: int = 1) -> list[PassResult]:
        return [self._answer(request, threads) for request in requests]

    def _answer(self, request: PassRequest, threads: int) -> PassResult:
        samples, vectors = request.samples, request.vectors
        n, p = len(samples), self.shape[1]
        cosines = np.empty((len(vectors), p), np.float32)
        varies = np.empty(p, bool)
        values, native = self._values, self._values.dtype in _NATIVE_TYPES
        by_row = native and values.flags.c_contiguous
        by_column = values.strides[0] < values.strides[1] and not by_row
        padded_samples = np.concatenate([samples, np.repeat(samples[0], -n % 4)])
        padded_vectors = np.zeros((len(vectors), len(padded_samples)))
        padded_vectors[:, :n] = vectors - vectors.mean(axis=1, keepdims=True)

        def work(chunk: slice) -> None:
            sums = np.zeros((2 + len(vectors), chunk.stop - chunk.start))
            if by_row:
                _sum_rows(values, padded_samples, padded_vectors, chunk.start, sums)
            elif by_column:
                columns = np.ascontiguousarray(values[:, chunk].T, None if native else float)
                _sum_columns(columns, samples, padded_vectors, sums)
            else:
                rows = np.array(values[samples, chunk], float, order="C")
                rows.flags.writeable = False
                _sum_rows(rows, np.searchsorted(samples, padded_samples), padded_vectors, 0, sums)
            with np.errstate(invalid="ignore", over="ignore"):
                squares, products = sums[1] - sums[0] ** 2 / n, sums[2:]
                redo = np.flatnonzero(~np.isfinite(squares))
                for some in np.array_split(redo, len(redo) * n // _VALUES_PER_COPY + 1):
                    block = self.centred(samples, chunk.start + some)
                    squares[some], products[:, some] = (block**2).sum(axis=1), vectors @ block.T
            extreme = (squares != 0) & ~(
                (squares > _SAFE_SQUARES[0]) & (squares < _SAFE_SQUARES[1])
            )
            if extreme.any():
                column = chunk.start + extreme.argmax()
                raise ValueError(f"column {column} of X is too large or too small; rescale it")
            varies[chunk] = squares > 0
            cosines[:, chunk] = products * reciprocal_root(squares)

        size = (1 + 7 * by_column) * _VALUES_PER_COPY // n + 8
        if by_row:
            size = min(-(-p // threads), _COLUMNS_PER_CHUNK)
        for_each_chunk(work, p, size, threads if n * p > 8 * _VALUES_PER_COPY else 1)
        return PassResult(cosines, np.full(len(vectors), FLOAT32_ERROR), varies)


class _DenseColumns(Columns):
    def __init__(self, matrix: DenseMatrix, samples: np.ndarray) -> None:
        self._matrix, self._samples = matrix, samples
        self._block = np.empty((0, len(samples)))
        self.squares = np.empty(0)

    def append(self, indices: np.ndarray) -> None:
        block = self._matrix.centred(self._samples, indices)
        self._block = np.concatenate([self._block, block])
        self.squares = np.concatenate([self.squares, np.einsum("ij,ij->i", block, block)])

    def keep(self, places: np.ndarray) -> None:
        self._block, self.squares = self._block[places], self.squares[places]

    def decode(self, places: np.ndarray) -> np.ndarray:
        return self._block[places]

    def combine(self, places: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        return amounts @ self._block[places]

    def dot(self, vectors: np.ndarray, places: np.ndarray | slice) -> np.ndarray:
        return np.asarray(vectors, float) @ self._block[places].T

    def cross(self, others: np.ndarray, places: np.ndarray | slice) -> np.ndarray:
        return self.dot(self._block[others], places)
