"""The usual mixed model, to compare with: one kinship matrix, leaving each chromosome out.

Small cohorts get exact tests on all common variants' kinship, as in GEMMA. Large ones get the
kinship of 3,000 unlinked variants and a calibrated denominator, as in `bolt --lmmInfOnly`.
"""

import numpy as np

from trex_core.util.arrays import spaced

from ..cohorts.related import RelatedPopulation

_MOST_SAMPLES_FOR_EXACT = 2500
_MARKERS, _CALIBRATING = 3000, 32
_HERITABILITIES = np.linspace(0, 0.98, 50)


class MixedModel:
    def __init__(self, population: RelatedPopulation) -> None:
        cohort, n = population.cohort, population.complete.n_samples
        self._exact = n <= _MOST_SAMPLES_FOR_EXACT
        self._columns = cohort.genotypes.columns(np.arange(n))
        self._columns.append(np.arange(len(cohort.chromosome)))
        markers = population.markers
        used = markers.common if self._exact else spaced(markers.unlinked, _MARKERS)
        Z = self._unit(used)
        # Eigenvectors are kept as combinations of these rows, which is smaller for a large cohort.
        self._frame = np.eye(n, dtype=np.float32) if self._exact else Z
        gram = Z.T @ Z if self._exact else Z @ Z.T
        self._parts = []
        for code in np.unique(cohort.chromosome):
            own, left = np.flatnonzero(cohort.chromosome == code), cohort.chromosome[used] != code
            if self._exact:
                values, vectors = np.linalg.eigh(gram - Z[~left].T @ Z[~left])
            else:
                values, found = np.linalg.eigh(gram[np.ix_(left, left)])
                vectors = np.zeros((len(used), len(values)), np.float32)
                vectors[left] = found / np.sqrt(np.maximum(values, 1e-6))
            known = (
                own if self._exact else spaced(own[self._columns.squares[own] > 0], _CALIBRATING)
            )
            squares = (self._unit(known) @ self._frame.T @ vectors) ** 2
            self._parts.append((own, np.maximum(values, 0) * n / left.sum(), vectors, squares))

    def _unit(self, variants: np.ndarray) -> np.ndarray:
        return self._columns.decode_unit(variants).astype(np.float32)

    def z_scores(self, y: np.ndarray) -> np.ndarray:
        y, n = (y - y.mean()) / y.std(), len(y)
        in_frame = self._frame @ y.astype(np.float32)
        scores, fits = np.zeros(len(self._columns.squares)), []
        for _, values, vectors, _ in self._parts:
            rotated, noise = in_frame @ vectors, 1 - _HERITABILITIES[:, None]
            # V⁻¹ = (I − U diag(shrinkage) Uᵀ) / noise
            shrinkage = 1 - noise / (noise + _HERITABILITIES[:, None] * values)
            rest = n - shrinkage @ rotated**2
            best = np.argmin((n - 1) * np.log(rest) - np.log1p(-shrinkage).sum(axis=1))
            fit = vectors @ (shrinkage[best] * rotated).astype(np.float32)
            fits.append((shrinkage[best], rest[best], fit))
        residuals = y - np.array([fit for _, _, fit in fits]) @ self._frame
        for (own, _, _, squares), (shrinkage, rest, _), residual in zip(
            self._parts, fits, residuals, strict=True
        ):
            lengths = 1 - squares @ shrinkage.astype(np.float32)
            lengths = self._columns.squares[own] * (lengths if self._exact else lengths.mean())
            products = self._columns.dot(residual[None], own)[0]
            explained = products**2 / np.maximum(lengths, 1e-12)
            scores[own] = np.sign(products) * np.sqrt(explained * (n - 2) / (rest - explained))
        return scores
