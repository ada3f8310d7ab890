"""The variance of a null column's score among relatives, whatever caused the trait.

For a response r it is proportional to rᵀKr. But K holds only close pairs, and in a large family the
many distant relatives add up. There the variance is measured on the genotypes instead. Families are
independent, so it is the sum over families of the square of each one's contribution to a score,
averaged over columns.
"""

import numpy as np

from ..policies.relatives import SPARSE_MODEL
from ..regression.scanned import PhenotypeData
from ..util.arrays import reciprocal_root, spaced
from .sparse import RelatedPairs, SparseCovariance

_MARKERS_PER_BLOCK = 64


class RelatedScores:
    def __init__(self, data: PhenotypeData, kinship: RelatedPairs) -> None:
        design = data.response.design
        self._kinship = kinship = kinship.among(design.samples)
        families = kinship.families()
        self._in_large = np.bincount(families)[families] >= SPARSE_MODEL.large_family
        rows = np.flatnonzero(self._in_large)
        self._rows = rows[np.argsort(families[rows], kind="stable")]
        self._starts = np.flatnonzero(np.diff(families[self._rows], prepend=-1))
        self._markers = _unit_markers(data, self._rows) if len(rows) else None
        # A covariate that relatives share removes more of a column's length than one dimension's
        # worth. Scaling the column back to unit length then magnifies its score.
        fixed = [np.full(len(families), len(families) ** -0.5), *design.basis]
        shared = sum(float(each @ kinship.of_relatives(each)) for each in fixed)
        self._magnification = 1 / max(1 - shared / design.dimensions, 0.5)
        self._dimensions = design.dimensions

    def inflation(self, direction: np.ndarray) -> float:
        """The variance of a null score for this response, relative to that in unrelated samples."""
        rest = np.where(self._in_large, 0, direction)
        variance = self._magnification * float(rest @ (rest + self._kinship.of_relatives(rest)))
        if self._markers is not None:
            terms = self._markers * direction[self._rows].astype(np.float32)
            parts = np.add.reduceat(terms, self._starts, axis=1)
            variance += self._dimensions * float(np.square(parts).sum(dtype=float)) / len(parts)
        return max(variance, SPARSE_MODEL.least_inflation)

    def covariance(self, residual: np.ndarray) -> SparseCovariance:
        return SparseCovariance(self._kinship, self._kinship.resemblance(residual))


def _unit_markers(data: PhenotypeData, rows: np.ndarray) -> np.ndarray:
    """Some rows of evenly spaced columns, scaled as the paths scale them.

    The covariates are not projected out. That would change no score, but would make the families'
    contributions depend on each other.
    """
    design, count = (
        data.response.design,
        int(np.clip(SPARSE_MODEL.most_marker_values // len(rows), *SPARSE_MODEL.markers_range)),
    )
    columns = data.matrix.columns(design.samples)
    columns.append(spaced(np.flatnonzero(data.eligible), count))
    blocks = []
    for start in range(0, len(columns.squares), _MARKERS_PER_BLOCK):
        block = columns.decode(np.arange(len(columns.squares))[start : start + _MARKERS_PER_BLOCK])
        left = np.vecdot(block, block) - np.square(block @ design.basis.T).sum(axis=1)
        # A column that is itself a covariate never enters, and must not count here.
        scales = reciprocal_root(np.where(left > 0.01 * np.vecdot(block, block), left, 0))
        blocks.append((block.take(rows, axis=1) * scales[:, None]).astype(np.float32))
    return np.concatenate(blocks)
