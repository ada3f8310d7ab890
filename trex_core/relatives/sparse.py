"""The sparse model: K holds the pairs of close relatives, and V = h·K + (1 − h)·I."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..policies.relatives import SPARSE_MODEL
from ..util.checks import check_integer, real_array
from ..util.streams import Streams

_MOST_ROWS_FOR_FULL_SPECTRUM = 200


class RelatedPairs:
    def __init__(
        self, n_samples: int, first: ArrayLike, second: ArrayLike, kinship: ArrayLike
    ) -> None:
        check_integer(n_samples, "n_samples", 1)
        self.n_samples = int(n_samples)
        ends = np.asarray(first), np.asarray(second)
        self.kinship = real_array(kinship, "kinship").astype(float)
        if self.kinship.ndim != 1 or any(each.shape != self.kinship.shape for each in ends):
            raise ValueError("first, second and kinship must be vectors of one length")
        for each in ends if len(self) else ():
            if each.dtype.kind not in "iu" or each.min() < 0 or each.max() >= n_samples:
                raise ValueError(f"first and second must be rows from 0 to {n_samples - 1}")
        self.first, self.second = np.sort(np.array(ends, np.int64), axis=0)
        if (self.first == self.second).any():
            raise ValueError("a sample is paired with itself")
        if len(np.unique(self.first * n_samples + self.second)) < len(self):
            raise ValueError("a pair is given twice")
        if not (np.abs(self.kinship) <= 0.5).all():
            raise ValueError("kinship must be at most 0.5: it is half the relatedness")

    def __len__(self) -> int:
        return len(self.kinship)

    def among(self, samples: np.ndarray) -> Self:
        """The pairs within some samples, renumbered by their places among those.

        Args:
            samples: Rows of X.
        """
        places = np.full(self.n_samples, -1)
        places[samples] = np.arange(len(samples))
        first, second = places[self.first], places[self.second]
        both = (first >= 0) & (second >= 0)
        return type(self)(len(samples), first[both], second[both], self.kinship[both])

    @cached_property
    def _related(self) -> tuple[np.ndarray, Any]:
        """The samples that have a relative, and K − I among them."""
        from scipy.sparse import csr_array

        rows, ends = np.unique(np.concatenate([self.first, self.second]), return_inverse=True)
        entries = np.tile(2 * self.kinship, 2), (ends, np.roll(ends, len(self)))
        return rows, csr_array(entries, shape=(len(rows), len(rows)))

    def of_relatives(self, vector: np.ndarray) -> np.ndarray:
        """(K − I) @ vector: for each sample, its relatives' values weighted by relatedness.

        Args:
            vector: An entry per sample.
        """
        rows, links = self._related
        sums = np.zeros(self.n_samples)
        sums[rows] = links @ vector[rows]
        return sums

    @cached_property
    def least_eigenvalue(self) -> float:
        """K's least eigenvalue. It is negative if noise or missing pairs make K inconsistent."""
        from scipy.sparse.linalg import eigsh

        rows, links = self._related
        if len(rows) <= _MOST_ROWS_FOR_FULL_SPECTRUM:
            return 1 + float(np.linalg.eigvalsh(links.toarray()).min(initial=0))
        start = Streams(("eigenvalue",)).generator().standard_normal(len(rows))
        return 1 + float(eigsh(links, 1, which="SA", v0=start, tol=0.01)[0][0])

    def resemblance(self, residual: np.ndarray) -> float:
        """Estimate h, by regressing the pairs' products on their relatedness.

        Args:
            residual: The phenotype's residual, with an entry per sample.
        """
        products = (residual[self.first] * residual[self.second]) @ self.kinship
        expected = 2 * (self.kinship @ self.kinship) * np.mean(residual**2)
        return float(products / expected) if expected else 0.0

    def families(self) -> np.ndarray:
        """A label per sample, shared along chains of pairs."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        links = np.ones(len(self), bool), (self.first, self.second)
        return connected_components(coo_array(links, (self.n_samples,) * 2), directed=False)[1]


class SparseCovariance:
    """V = h·K + (1 − h)·I. An error in h costs only power, since `scores.py` sets the scale."""

    def __init__(self, kinship: RelatedPairs, resemblance: float) -> None:
        self._kinship = kinship
        self.share = 0.0
        if resemblance > 0:
            most = (1 - SPARSE_MODEL.least_eigenvalue) / max(1 - kinship.least_eigenvalue, 1)
            self.share = min(resemblance, most)
        probes = (
            Streams(("gain",))
            .generator()
            .choice([-1.0, 1.0], (SPARSE_MODEL.gain_probes, kinship.n_samples))
        )
        products = [self.solve(each) @ (each + kinship.of_relatives(each)) for each in probes]
        self.gain = float(np.mean(products)) / kinship.n_samples

    def solve(self, vector: np.ndarray) -> np.ndarray:
        from scipy.sparse.linalg import LinearOperator, cg

        solution = vector.copy()
        if self.share:
            rows, links = self._kinship._related
            product = LinearOperator(
                links.shape, lambda x: x + self.share * (links @ x), dtype=float
            )
            solution[rows] = cg(product, vector[rows], rtol=1e-9)[0]
        return solution
