"""The data of the report's plots of genes. assets/genes.js draws them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

_LINEAR_LIMIT = 10  # of −log10 p. The axis is logarithmic above it
_MOST_POINTS, _QQ_POINTS = 300, 40
_GAP = 0.008  # between chromosomes, as a share of the axis


class GenePlots:
    """Genes lie evenly along the axis, in genome order."""

    def __init__(self, genes: Sequence[tuple[str, str, int, int]]) -> None:
        """Each gene's name and chromosome come first."""
        self._names = [each[0] for each in genes]
        runs = [(label, len(list(run))) for label, run in groupby(each[1] for each in genes)]
        sizes, gap = (
            np.array([size for _, size in runs], np.int64),
            min(_GAP, 0.2 / (len(runs) + 1)),
        )
        self._runs = np.repeat(np.arange(len(runs)), sizes)
        shares = (np.arange(len(genes)) + 0.5) / max(len(genes), 1)
        self._places = (shares + gap * self._runs) / (1 + gap * (len(runs) - 1))
        middles = np.bincount(self._runs, self._places, len(runs)) / sizes
        self._chromosomes = [[run[0], round(x, 4)] for run, x in zip(runs, middles, strict=True)]

    def __call__(self, strengths: np.ndarray, synonymous: np.ndarray) -> dict[str, Any]:
        """From each gene's −log10 p, which is NaN if it was not tested."""
        tested = np.flatnonzero(np.isfinite(strengths))
        shown = tested[np.argsort(-strengths[tested], kind="stable")[:_MOST_POINTS]]
        highest = float(np.nanmax([*strengths[shown[:1]], *_quantiles(synonymous)[1][:1], 5]))
        if highest > _LINEAR_LIMIT:
            highest = _LINEAR_LIMIT * (1 + np.log10(highest / _LINEAR_LIMIT))
        return {
            "n_genes": len(tested),
            "linear_limit": _LINEAR_LIMIT,
            "top": round(1.05 * highest, 2),
            "chromosomes": self._chromosomes,
            "points": [
                [
                    self._names[at],
                    round(float(self._places[at]), 4),
                    int(self._runs[at] % 2),
                    round(float(strengths[at]), 2),
                ]
                for at in shown
            ],
            "qq": [_quantiles(strengths), _quantiles(synonymous)],
        }


def _quantiles(strengths: np.ndarray) -> list[list[float]]:
    """The expected and the observed −log10 p, at ranks that thin out toward the weak end."""
    ordered = np.sort(strengths[np.isfinite(strengths)].astype(float))[::-1]
    if not len(ordered):
        return [[], []]
    ranks = np.unique(np.geomspace(1, len(ordered), _QQ_POINTS).round().astype(int))
    return np.round([-np.log10((ranks - 0.5) / len(ordered)), ordered[ranks - 1]], 2).tolist()
