"""The scores of a window's variants, alone or given some of them, as normal deviates."""

from __future__ import annotations

import numpy as np

from screen_trex.association.spread import spread_groups
from screen_trex.policies.cis import WINDOW_TESTS
from screen_trex.qc.score_tails import calibrated
from trex_core import Design, Effects
from trex_core.stages import Matrix, PassRequest

from .fits import WindowFit

# The most by which a cosine is rounded. It changes only the speed.
_TOLERANCE = 2e-4
_VALUES_PER_PRODUCT = 1 << 22


def cosines(matrix: Matrix, design: Design, vectors: np.ndarray, tolerance: float) -> np.ndarray:
    """Of centred unit vectors with every column, as (vector, column)."""
    if matrix.has_counts:
        request = PassRequest(design.samples, vectors, np.full(len(vectors), tolerance))
        return matrix.run_pass([request])[0].cosines
    # Whitened columns are plain numbers, and BLAS is far quicker than a pass for many vectors.
    n_columns, blocks = matrix.shape[1], []
    step = _VALUES_PER_PRODUCT // len(design.samples) + 1
    for start in range(0, n_columns, step):
        columns = matrix.columns(design.samples)
        columns.append(np.arange(start, min(start + step, n_columns)))
        units = columns.decode_unit(np.arange(len(columns.squares)))
        blocks.append(vectors.astype(np.float32) @ units.astype(np.float32).T)
    return np.hstack(blocks)


def deviates(correlations: np.ndarray, dimensions: int) -> np.ndarray:
    """The |z| that a Gaussian trait's correlation with a null variant is as rare as."""
    squares = np.minimum(np.square(correlations, dtype=float), 1 - 1e-15)
    return np.sqrt(-max(dimensions - 1.5, 0) * np.log1p(-squares))


def _scales(left: np.ndarray) -> np.ndarray:
    """What turns a cosine into a correlation; 0 for a column of which too little is left."""
    least = WINDOW_TESTS.least_share_left
    return np.where(left >= least, np.maximum(left, least) ** -0.5, 0)


def _has_heavy_tails(residual: np.ndarray) -> bool:
    n, squares = len(residual), residual**2
    skewness, kurtosis = n**0.5 * (squares @ residual), n * (squares @ squares) - 3
    return abs(skewness) > WINDOW_TESTS.most_skewness or kurtosis > WINDOW_TESTS.most_kurtosis


class WindowScores:
    """Arrays have an entry for each of `fit.tested`."""

    def __init__(self, fit: WindowFit) -> None:
        self.fit, self.variants = fit, fit.in_whole_cohort(fit.tested)
        (local,) = fit.fitted.model.local_models([fit.tested])
        self.matrix, self.design = local.matrix, local.response.design
        self.direction, self._inflation = local.response.direction, local.inflation
        self.is_whitened = local.is_whitened
        self._spread = spread_groups(fit.fitted.prepared.response)
        if fit.scan and fit.fitted.model.is_marginal and not self.design.lender:
            products, explained = fit.scan.cosines, fit.scan.explained**2
        else:
            found = self._cosines(np.vstack([self.direction, self.design.basis]))
            products, explained = found[0], np.einsum("ij,ij->j", found[1:], found[1:])
        self._products, self._left = products.astype(float), 1 - explained.astype(float)
        self.scales = _scales(self._left)

    def _cosines(self, vectors: np.ndarray) -> np.ndarray:
        return cosines(self.matrix, self.design, vectors, _TOLERANCE)

    def given(self, variants: np.ndarray) -> np.ndarray:
        """Each variant's |z|, given those of the whole cohort's `variants` that were tested."""
        products, left, residual = self._products, self._left, self.direction
        places = np.flatnonzero(np.isin(self.variants, variants))
        if len(places):
            columns = self.matrix.columns(self.design.samples)
            columns.append(places)
            rows = [self.design.project(each) for each in columns.decode(np.arange(len(places)))]
            axes = np.linalg.qr(np.transpose(rows))[0].T
            along, slopes = self._cosines(axes), axes @ residual
            residual = residual - slopes @ axes
            if (length := np.linalg.norm(residual)) < 1e-3:  # only rounding is left of the trait
                return np.zeros(len(left))
            products, residual = (products - slopes @ along) / length, residual / length
            left = left - np.square(along, dtype=float).sum(axis=0)
        sizes = deviates(products * _scales(left), self.design.dimensions - len(places))
        return self._corrected(np.copysign(sizes, products) / self._inflation**0.5, residual)

    def _corrected(self, z_scores: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """Gaussian null responses hold for any trait, once its scores have Gaussian tails."""
        sizes = np.abs(z_scores)
        far = np.flatnonzero(sizes > WINDOW_TESTS.corrected_from_score)
        genotypes, variants = self.fit.fitted.cohort.genotypes, self.fit.tested[far]
        if len(far) and self._spread:
            ones = np.ones(len(far))
            errors = self._spread.applied_to(Effects(ones, ones, ones), genotypes, variants)
            sizes[far] /= errors.standard_error
        if len(far) and _has_heavy_tails(residual):
            # The counts of dosages can be negative.
            counts = genotypes.counts(self.fit.fitted.prepared.samples, variants)[:3].clip(min=0)
            signed = np.copysign(sizes[far], z_scores[far])
            # The bound errs on the safe side only where it lowers a score.
            sizes[far] = np.minimum(
                sizes[far], calibrated(signed, counts, np.arange(3.0), residual)
            )
        return sizes
