"""The best scores of Gaussian responses in each bin of a window. They stand for permutations.

Such scores depend only on the samples, the covariates and the variants. So one pass over a stretch
of the genome serves all the traits that share those.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.policies.cis import WINDOW_TESTS
from trex_core import Design
from trex_core.stages import Matrix

from .scores import WindowScores, cosines, deviates

# These change only the speed. One 8-bit digit adds under 0.1% of noise to a response.
_TOLERANCE, _VALUES_AT_ONCE, _FEWEST_AT_ONCE = 0.025, 1 << 23, 16


@dataclass(frozen=True)
class WindowColumns:
    """A window, as some columns of a matrix."""

    columns: np.ndarray  # increasing
    bins: np.ndarray
    scales: np.ndarray  # as `WindowScores.scales`


def shared_nulls(
    matrix: Matrix, design: Design, windows: Sequence[WindowColumns], n_bins: int, seed: int
) -> np.ndarray:
    """As (window, null response, bin). A window's result does not depend on the others."""
    union = np.unique(np.concatenate([each.columns for each in windows]))
    placed = [
        WindowColumns(np.searchsorted(union, each.columns), each.bins, each.scales)
        for each in windows
    ]
    maxima = _BinMaxima(matrix.take(union), design, placed, n_bins)
    draws = _draws(seed, 1, len(design.samples), len(union))
    return np.concatenate([maxima.of(each[:, 0]) for each in draws], axis=1)


def unit_nulls(members: Sequence[WindowScores], n_bins: int, seed: int) -> np.ndarray:
    """The best over a unit's traits, as (null response, bin).

    The traits' null responses are correlated as the traits are, so near-copies count as one test.
    """
    own_samples = [each.fit.fitted.prepared.samples for each in members]
    samples = np.unique(np.concatenate(own_samples))
    rows = [np.searchsorted(samples, each) for each in own_samples]
    residuals = np.zeros((len(members), len(samples)))
    for residual, own, each in zip(residuals, rows, members, strict=True):
        residual[own] = each.direction
    variances, axes = np.linalg.eigh(residuals @ residuals.T)
    mixing = (axes * np.sqrt(variances.clip(min=0)) @ axes.T).astype(np.float32)
    maxima = [
        _BinMaxima(
            each.matrix,
            each.design,
            [WindowColumns(np.arange(len(each.variants)), each.fit.bins, each.scales)],
            n_bins,
        )
        for each in members
    ]
    found = []
    for draws in _draws(seed, len(members), len(samples), max(len(e.variants) for e in members)):
        mixed = mixing @ draws
        by_trait = [one.of(mixed[:, at, rows[at]])[0] for at, one in enumerate(maxima)]
        found.append(np.max(by_trait, axis=0))
    return np.concatenate(found)


def _draws(seed: int, n_traits: int, n_samples: int, n_columns: int) -> Iterator[np.ndarray]:
    """Blocks of (null response, trait, sample). The numbers do not depend on the blocks' size."""
    generator, total = np.random.default_rng([seed, n_traits]), WINDOW_TESTS.n_null_responses
    step = max(_VALUES_AT_ONCE // max(n_traits * n_samples, n_columns), _FEWEST_AT_ONCE)
    for start in range(0, total, step):
        yield generator.standard_normal((min(step, total - start), n_traits, n_samples), np.float32)


class _BinMaxima:
    def __init__(
        self, matrix: Matrix, design: Design, windows: Sequence[WindowColumns], n_bins: int
    ) -> None:
        self._matrix, self._design, self._n_bins = matrix, design, n_bins
        self._scales = np.zeros(matrix.shape[1], np.float32)
        # For each window: its span of columns, where each run of one bin starts, and that bin.
        self._runs = []
        for each in windows:
            self._scales[each.columns] = each.scales
            span = slice(each.columns[0], each.columns[-1] + 1)
            labels = np.full(span.stop - span.start, -1)  # -1 for a column of other windows only
            labels[each.columns - span.start] = each.bins
            starts = np.flatnonzero(np.diff(labels, prepend=-2))
            self._runs.append((span, starts, labels[starts]))

    def of(self, draws: np.ndarray) -> np.ndarray:
        """The largest |z|, as (window, row of `draws`, bin)."""
        design = self._design
        vectors = draws - draws.mean(axis=1, keepdims=True, dtype=float)
        vectors -= vectors @ design.basis.T @ design.basis
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        sizes = cosines(self._matrix, design, vectors, _TOLERANCE)
        np.abs(sizes, out=sizes)
        sizes *= self._scales
        best = np.zeros((len(self._runs), self._n_bins + 1, len(draws)), np.float32)
        for own, (span, starts, labels) in zip(best, self._runs, strict=True):
            by_run = np.maximum.reduceat(sizes[:, span], starts, axis=1).T
            for label, row in zip(labels.tolist(), by_run, strict=True):
                np.maximum(own[label], row, out=own[label])
        return deviates(best[:, :-1].transpose(0, 2, 1), design.dimensions).astype(np.float16)
