"""Bounds on whitened columns' correlations, from passes over the columns as they are.

⟨Wx, v⟩ = ⟨x, Wᵀv⟩ needs no whitening of x. Nor does its length: its products with Gaussian probes
are independent and normal, and their variance is its square.
"""

import math

import numpy as np

from ..matrices.matrix import PassRequest
from ..matrices.parts import Part
from ..regression.response import Design
from ..util.arrays import reciprocal_root
from ..util.streams import Streams
from .whitening import Whitening

PROBES = 128
# The root of χ²/128 exceeds this once in 10⁶, which is the chance that a column's bound fails.
_MOST_OVERESTIMATE = 1.31
_ONE_DIGIT, _TWO_DIGITS = 0.025, 2e-4
_VALUES_PER_PASS = 1 << 22


class Sketch:
    """Of a part's columns, each of unit length before it is whitened and `design` projected out."""

    def __init__(self, part: Part, samples: np.ndarray, whitening: Whitening, design: Design):
        self._part, self._samples, self._whitening = part, samples, whitening
        generator = Streams(("sketch", part.number)).generator()
        probes = generator.standard_normal((PROBES, len(samples)))
        probes -= probes.mean(axis=1, keepdims=True) + probes @ design.basis.T @ design.basis
        self._lengths, error = self._norms(probes / math.sqrt(PROBES), _ONE_DIGIT, 2)
        # Rounding is as random as the probes, so a column meets 1/√n of it.
        rounding = 2 * error / math.sqrt(len(samples))
        self._least_lengths = (self._lengths - rounding) / _MOST_OVERESTIMATE

    def _passes(self, vectors: np.ndarray, tolerance: float):
        """For each stretch of the columns: their products with the vectors, and those' errors."""
        solved = self._whitening.apply_transposed(vectors).astype(float)
        lengths = np.linalg.norm(solved, axis=1)
        request = PassRequest(
            self._samples, solved / lengths[:, None], np.full(len(solved), tolerance)
        )
        places = np.arange(len(self._part.columns))
        for some in np.array_split(places, len(places) * len(solved) // _VALUES_PER_PASS + 1):
            (result,) = self._part.matrix.take(some).run_pass([request])
            yield result.cosines * lengths[:, None].astype(np.float32), result.errors * lengths

    def _norms(self, vectors: np.ndarray, tolerance: float, order: float) -> tuple[np.ndarray, float]:
        """A norm of each column's products with the vectors, and a bound on its error."""
        norms = []
        for products, errors in self._passes(vectors, tolerance):
            norms.append(np.linalg.norm(products, order, axis=0))
        return np.concatenate(norms), float(np.linalg.norm(errors, order))

    def may_reach(self, vectors: np.ndarray) -> np.ndarray:
        """Which columns, scaled to unit length, may have a product of 1 with one of the vectors."""
        highest, error = self._norms(vectors, _TWO_DIGITS, np.inf)
        return highest + error >= self._least_lengths

    def correlations(self, direction: np.ndarray) -> np.ndarray:
        """Estimates. The lengths are drawn together as far as the probes explain their spread."""
        products = np.concatenate([each[0] for each, _ in self._passes(direction[None], _TWO_DIGITS)])
        logs = np.log(self._lengths[known := self._least_lengths > 0].astype(float))
        squares = np.zeros(len(products))
        if len(logs):
            kept = 1 - 1 / max(2 * PROBES * logs.var(), 1)
            squares[known] = np.exp(2 * (logs.mean() + kept * (logs - logs.mean())) + 1 / PROBES)
        return np.clip(products * reciprocal_root(squares), -1, 1)
