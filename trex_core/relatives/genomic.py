"""The genomic relationship matrix, from which a chromosome can be left out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..dense import as_matrix
from ..matrix import Matrix, reciprocal_root

if TYPE_CHECKING:
    from ..stacked.model import Data, Model

MOST_MARKERS = 30_000
_MARKERS_PER_PRODUCT = 1024


def spaced(values: np.ndarray, most: int) -> np.ndarray:
    return values if len(values) <= most else values[np.arange(most) * len(values) // most]


@dataclass(frozen=True, eq=False)
class DenseKinship:
    """K = ZZᵀ / m, for m standardised markers Z. It belongs to the X that it was made from."""

    n_samples: int  # of X
    samples: np.ndarray  # the increasing rows of X that K covers
    markers: np.ndarray  # increasing columns of X
    relationships: np.ndarray  # K, as float32

    @classmethod
    def from_genotypes(
        cls,
        X: Matrix | ArrayLike,
        markers: ArrayLike | None = None,
        samples: ArrayLike | None = None,
    ) -> DenseKinship:
        """From at most 30,000 of `markers`, evenly spaced. Give common autosomal variants."""
        matrix = as_matrix(X)
        rows, columns = (
            np.arange(size) if given is None else np.unique(np.arange(size)[np.asarray(given)])
            for given, size in zip((samples, markers), matrix.shape, strict=True)
        )
        if not len(columns):
            raise ValueError("markers is empty")
        columns = spaced(columns, MOST_MARKERS)
        total = np.zeros((len(rows), len(rows)), np.float32)
        for block in _standardised(matrix, rows, columns):
            _add_products(total, block, 1 / len(columns))
        total += np.triu(total, 1).T
        return cls(matrix.shape[0], rows, columns, total)

    def _places(self, samples: np.ndarray) -> np.ndarray:
        if not np.isin(samples, self.samples).all():
            raise ValueError("the kinship lacks samples that have the phenotype")
        return np.searchsorted(self.samples, samples)

    def among(self, samples: np.ndarray) -> np.ndarray:
        places = self._places(samples)
        everyone = len(places) == len(self.samples)
        return np.asarray(self.relationships if everyone else self.relationships[places][:, places])

    def take_out(
        self, matrix: Matrix, markers: np.ndarray, samples: np.ndarray, amount: float, V: np.ndarray
    ) -> None:
        """Subtract `amount` times these markers' part of K from the upper triangle of V."""
        places = self._places(samples)
        for block in _standardised(matrix, self.samples, markers):
            _add_products(V, block.take(places, axis=1), -amount / len(self.markers))

    def model(self, data: Data) -> Model:
        from .dense import DenseRounds

        return DenseRounds(data, self)


def _standardised(matrix: Matrix, samples: np.ndarray, markers: np.ndarray) -> Iterator[np.ndarray]:
    for start in range(0, len(markers), _MARKERS_PER_PRODUCT):
        columns = matrix.columns(samples)
        columns.append(markers[start : start + _MARKERS_PER_PRODUCT])
        block = columns.decode(np.arange(len(columns.squares))).astype(np.float32)
        block *= reciprocal_root(columns.squares / len(samples)).astype(np.float32)[:, None]
        yield block


def _add_products(total: np.ndarray, block: np.ndarray, amount: float) -> None:
    from scipy.linalg.blas import ssyrk

    ssyrk(amount, block.T, beta=1.0, c=total.T, lower=1, overwrite_c=1)
