"""Standard errors that hold where the trait varies more in some samples than in others.

A null score Σ x·e has the variance Σ x²·σ². Least squares takes σ² to be the same for everyone,
which is wrong for a variant that varies most where the trait does. That happens on X, where males
have twice the variance of females, and for a variant that is commoner in one ancestry.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..matrices.matrix import Matrix, PassRequest
from ..policies.tails import SPREAD
from ..util.arrays import moments
from .effects import Effects
from .response import Response

_COLUMNS_PER_PASS = 1 << 18  # bounds the memory of the counts
_CLUSTERING_STEPS = 20


@dataclass(frozen=True)
class SpreadGroups:
    """Groups of samples, within each of which the trait's variance is about the same."""

    samples: list[np.ndarray]  # each group's, as rows of the matrix
    variances: np.ndarray

    @classmethod
    def of_response(cls, response: Response) -> SpreadGroups | None:
        """By the size of residual that the covariates predict. None if the groups hardly differ."""
        basis, residuals = response.design.basis, response.direction
        predicted = (basis @ np.abs(residuals)) @ basis
        return cls.of(response.design.samples, predicted, residuals**2)

    @classmethod
    def of(cls, samples: np.ndarray, key: np.ndarray, squares: np.ndarray) -> SpreadGroups | None:
        """Samples with a similar `key` form a group, whose variance is its mean of `squares`."""
        order = np.argsort(key, kind="stable")
        members = [np.sort(order[start:stop]) for start, stop in pairwise(_cuts(key[order]))]
        variances = np.array([squares[each].mean() for each in members])
        if variances.max() <= SPREAD.least_ratio * variances.min():
            return None
        return cls([samples[each] for each in members], variances)

    @property
    def sizes(self) -> np.ndarray:
        return np.array([len(each) for each in self.samples])

    def counts(self, matrix: Matrix, columns: np.ndarray, threads: int = 1) -> np.ndarray:
        """The genotype counts of some columns, as (4, group, column). Reads each once."""
        requests = [
            PassRequest(each, np.empty((0, len(each))), np.empty(0)) for each in self.samples
        ]
        results = matrix.take(columns).run_pass(requests, threads)
        return np.stack([each.counts for each in results if each.counts is not None], axis=1)

    def applied_to(
        self, effects: Effects, matrix: Matrix, columns: np.ndarray, threads: int = 1
    ) -> Effects:
        """The effects of these columns, with standard errors that allow for the groups."""
        factors, degrees, sizes = np.ones(len(columns)), np.empty(len(columns)), self.sizes
        pooled = self.variances @ sizes / sizes.sum()
        for start in range(0, len(columns), _COLUMNS_PER_PASS):
            some = slice(start, start + _COLUMNS_PER_PASS)
            # Differences between the groups' means are the covariates', and add nothing to a score.
            squares = moments(self.counts(matrix, columns[some], threads))[1]
            parts = self.variances[:, None] * squares
            total = parts.sum(axis=0)
            np.divide(total, pooled * squares.sum(axis=0), factors[some], where=total > 0)
            # Satterthwaite's: a small group's variance is itself uncertain.
            uncertainty = (parts**2 / (sizes[:, None] - 1)).sum(axis=0)
            degrees[some] = np.divide(
                total**2, uncertainty, np.full(len(total), np.inf), where=total > 0
            )
        errors = effects.standard_error * np.sqrt(factors)
        return Effects(effects.beta, errors, np.minimum(effects.degrees, degrees))


def _cuts(ordered: np.ndarray) -> list[int]:
    """Where each group of sorted values starts, and where the last one ends.

    The groups are those of k-means. Unlike quantiles, it does not put two sexes or ancestries into
    one group because of their sizes.
    """
    n, least = len(ordered), SPREAD.fewest_samples
    if n < 2 * least:
        return [0, n]
    sums = np.append(0, np.cumsum(ordered))
    bounds = np.linspace(ordered[least - 1], ordered[-least], SPREAD.most_groups + 1)[1:-1]
    for _ in range(_CLUSTERING_STEPS):
        edges = np.unique([0, *np.searchsorted(ordered, bounds), n])
        centres = np.diff(sums[edges]) / np.diff(edges)
        bounds = (centres[1:] + centres[:-1]) / 2
    cuts = [0]
    for edge in edges[1:-1].tolist():
        # Values that differ only by rounding stay together.
        apart = ordered[edge] - ordered[edge - 1] > 1e-9 * (ordered[-1] - ordered[0])
        if apart and edge - cuts[-1] >= least and n - edge >= least:
            cuts.append(edge)
    return [*cuts, n]
