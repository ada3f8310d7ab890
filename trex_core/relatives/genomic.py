"""The genomic relationship matrix, from which a chromosome can be left out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..matrices.dense import as_matrix
from ..matrices.matrix import Matrix
from ..policies.relatives import DENSE_MODEL
from ..util.arrays import reciprocal_root, spaced
from ..util.checks import chosen

_MARKERS_PER_PRODUCT, _VALUES_IN_CACHE = 1024, 96_000


@dataclass(frozen=True, eq=False)
class Relationships:
    """K = ZZᵀ / m, for m standardised markers Z. It belongs to the X that it was made from."""

    n_samples: int  # of X
    samples: np.ndarray  # the increasing rows of X that K covers
    markers: np.ndarray  # increasing columns of X
    relationships: np.ndarray  # K, as float32
    families: np.ndarray  # a label for each of `samples`

    @classmethod
    def from_genotypes(
        cls,
        X: Matrix | ArrayLike,
        markers: ArrayLike | None = None,
        samples: ArrayLike | None = None,
    ) -> Self:
        """Compute the relationships from at most 30,000 evenly spaced markers.

        Args:
            X: The matrix that the selectors will run on.
            markers: Columns to choose from, as indices or a mask. Give common autosomal variants.
                The default is all.
            samples: The rows to cover, as indices or a mask. The default is all.
        """
        matrix = as_matrix(X)
        rows, columns = map(chosen, (samples, markers), matrix.shape)
        if not len(columns):
            raise ValueError("markers is empty")
        columns = spaced(columns, DENSE_MODEL.most_markers)
        total = np.zeros((len(rows), len(rows)), np.float32)
        for some in _in_blocks(columns):
            _add_products(total, _standardised(matrix, rows, some), 1 / len(columns))
        total += np.triu(total, 1).T
        return cls(matrix.shape[0], rows, columns, total, _cluster(total))

    def _places(self, samples: np.ndarray) -> np.ndarray:
        if not np.isin(samples, self.samples).all():
            raise ValueError("the kinship lacks samples that have the phenotype")
        return np.searchsorted(self.samples, samples)

    def kernels(self, samples: np.ndarray) -> list[np.ndarray]:
        """The model's matrices: K, its elementwise square, and 1 within each family if there is
        any.

        Args:
            samples: Increasing rows of X, all of which the kinship covers.
        """
        places = self._places(samples)
        genome = np.ascontiguousarray(self.relationships)
        if len(places) < len(self.samples):
            genome = genome.take(places, axis=0).take(places, axis=1)
        close, families = genome * genome, self.families[places]
        close /= max(close.diagonal().mean(), 1e-30)
        if len(np.unique(families)) == len(families):
            return [genome, close]
        return [genome, close, np.equal.outer(families, families).astype(np.float32)]

    def roots(
        self, matrix: Matrix, markers: np.ndarray, samples: np.ndarray, amount: float
    ) -> np.ndarray:
        """Z, such that ZᵀZ is `amount` times these markers' part of K.

        Args:
            matrix: The X that the kinship was made from.
            markers: Some of the kinship's markers.
            samples: Increasing rows of X, all of which the kinship covers.
            amount: The factor on their part of K.
        """
        roots = _standardised(matrix, self.samples, markers, self._places(samples))
        roots *= np.float32((amount / len(self.markers)) ** 0.5)
        return roots

    def take_out(
        self, matrix: Matrix, markers: np.ndarray, samples: np.ndarray, amount: float, V: np.ndarray
    ) -> None:
        """Subtract `amount` times these markers' part of K from the upper triangle of V.

        Args:
            matrix: The X that the kinship was made from.
            markers: Some of the kinship's markers.
            samples: Increasing rows of X, all of which the kinship covers.
            amount: The factor on their part of K.
            V: A float32 matrix on `samples`, which is changed in place.
        """
        for some in _in_blocks(markers):
            _add_products(V, self.roots(matrix, some, samples, amount), -1.0)


def _cluster(relationships: np.ndarray) -> np.ndarray:
    """Groups whose members are on average as close as siblings."""
    from scipy.cluster.hierarchy import fcluster, linkage

    if len(relationships) < 2:
        return np.zeros(len(relationships), np.int64)
    scales = reciprocal_root(relationships.diagonal())
    distances = np.concatenate(
        [1 - row[i + 1 :] * scales[i + 1 :] * scales[i] for i, row in enumerate(relationships)]
    )
    return fcluster(
        linkage(distances.clip(min=0), "average"), 1 - DENSE_MODEL.family_relatedness, "distance"
    )


def _in_blocks(values: np.ndarray, size: int = _MARKERS_PER_PRODUCT) -> list[np.ndarray]:
    return [values[start : start + size] for start in range(0, len(values), size)]


def _standardised(
    matrix: Matrix, samples: np.ndarray, markers: np.ndarray, places: np.ndarray | None = None
) -> np.ndarray:
    """A row per marker, standardised in `samples`, of which only those at `places` are kept."""
    columns = matrix.columns(samples)
    columns.append(markers)
    rows = np.empty((len(markers), len(samples if places is None else places)), np.float32)
    for some in _in_blocks(np.arange(len(markers)), -(-_VALUES_IN_CACHE // len(samples))):
        decoded = columns.decode(some)
        rows[some] = decoded if decoded.shape[1] == rows.shape[1] else decoded[:, places]
    rows *= reciprocal_root(columns.squares / len(samples)).astype(np.float32)[:, None]
    return rows


def _add_products(total: np.ndarray, block: np.ndarray, amount: float) -> None:
    from scipy.linalg.blas import ssyrk

    ssyrk(amount, block.T, beta=1.0, c=total.T, lower=1, overwrite_c=1)
