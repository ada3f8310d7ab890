"""Bounds on whitened columns' correlations, without whitening the columns.

For the whitening W, ⟨Wx, v⟩ = ⟨x, Wᵀv⟩, so a product needs only a pass over the packed x. The
length of Wx comes from its products with Gaussian probes, which are independent and normal, with
its squared length as their variance.
"""

import math
from collections.abc import Callable

import numpy as np

from ..matrices.matrix import PassRequest
from ..matrices.parts import Part
from ..regression.response import Design
from ..util.streams import Streams
from .whitening import Whitening

# These change no path, and only the rounding of the weak z-scores that plots show.
PROBES = 128
# The root of χ²/128 exceeds this once in 10⁶, which is the chance that a column's bound fails.
_MOST_OVERESTIMATE = 1.31
_ONE_DIGIT, _TWO_DIGITS = 0.025, 2e-4
_VALUES_PER_PASS = 1 << 22


class Sketch:
    """Estimates for a part's unit columns, once they are whitened and `design` is projected out."""

    def __init__(
        self, part: Part, samples: np.ndarray, whitening: Whitening, design: Design
    ) -> None:
        self._matrix, self._samples, self._whitening = part.matrix, samples, whitening
        generator = Streams(("sketch", part.number)).generator()
        probes = generator.standard_normal((PROBES, len(samples))) / math.sqrt(PROBES)
        probes -= probes.mean(axis=1, keepdims=True) + probes @ design.basis.T @ design.basis
        self._lengths, errors = self._summed_up(
            probes, _ONE_DIGIT, lambda each: np.linalg.norm(each, axis=0)
        )
        # The rounding error points in a random direction, so about 1/√n of it lies along a column.
        rounding = 2 * np.linalg.norm(errors) / math.sqrt(len(samples))
        self._least_lengths = (self._lengths - rounding) / _MOST_OVERESTIMATE

    def _summed_up(
        self, vectors: np.ndarray, tolerance: float, summary: Callable[[np.ndarray], np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """A summary of each column's products with the vectors, and each vector's error."""
        solved = self._whitening.apply_transposed(vectors).astype(float)
        lengths = np.maximum(np.linalg.norm(solved, axis=1, keepdims=True), 1e-30)
        request = PassRequest(self._samples, solved / lengths, np.full(len(solved), tolerance))
        places, found = np.arange(self._matrix.shape[1]), []
        for some in np.array_split(places, len(places) * len(solved) // _VALUES_PER_PASS + 1):
            (result,) = self._matrix.take(some).run_pass([request])
            found.append(summary(result.cosines * lengths))
        return np.concatenate(found), result.errors * lengths[:, 0]

    def may_reach(self, vectors: np.ndarray) -> np.ndarray:
        """Which columns, scaled to unit length, may have a product of 1 with one of the vectors."""
        highest, errors = self._summed_up(vectors, _TWO_DIGITS, lambda each: abs(each).max(axis=0))
        return highest + errors.max() >= self._least_lengths

    def correlations(self, direction: np.ndarray) -> np.ndarray:
        """The columns' estimated correlations with a whitened direction.

        The estimated lengths are shrunk towards their mean, by the share of their spread that is
        due to the probes' noise.
        """
        products = self._summed_up(direction[None], _TWO_DIGITS, np.ravel)[0]
        known, scales = self._least_lengths > 0, np.zeros(len(products))
        if known.any():
            # The logarithm of an estimated length has the variance `noise`, and the bias −`noise`.
            logs, noise = np.log(self._lengths[known]), 1 / (2 * PROBES)
            kept = 1 - noise / max(logs.var(), noise)
            scales[known] = np.exp(-(logs.mean() + noise + kept * (logs - logs.mean())))
        return np.clip(products * scales, -1, 1)
