"""The cumulative logit model. A positive slope moves a sample toward the higher categories.

A category's probability is that of passing the threshold below it, times that of failing the one
above it, times a term of the thresholds alone. To the slopes a sample is thus two logistic trials.
"""

from __future__ import annotations

import numpy as np

from ..regression.ratios import Scores
from .information import Information


class ProportionalOdds:
    """Only the order of the values in `categories` counts. The baseline is the thresholds."""

    def __init__(self, categories: np.ndarray) -> None:
        _, self._codes, self._sizes = np.unique(categories, return_inverse=True, return_counts=True)
        below = np.cumsum(self._sizes)[:-1]
        self.baseline = np.log(below / (len(categories) - below))

    def _logits(self, terms: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Of each sample's two mishaps: failing its lower threshold, and passing its upper one."""
        thresholds, slopes = np.split(parameters, [len(self.baseline)])
        bounds, shifts = np.concatenate([[-np.inf], thresholds, [np.inf]]), slopes @ terms
        return np.array([bounds[self._codes] - shifts, shifts - bounds[self._codes + 1]])

    def _by_threshold(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """Sums over the samples just above each threshold, and over those just below it."""
        return np.bincount(self._codes, lower)[1:] + np.bincount(self._codes, upper)[:-1]

    def evaluate(
        self, terms: np.ndarray, parameters: np.ndarray
    ) -> tuple[float, np.ndarray, Information]:
        k, inner = len(self.baseline), self._sizes[1:-1]
        gaps = np.diff(parameters[:k])
        if (gaps <= 0).any():
            return -np.inf, np.zeros(len(parameters)), Information(np.eye(len(terms)))
        logs = -np.logaddexp(0, self._logits(terms, parameters))
        under, over = mishaps = -np.expm1(logs)
        lower, upper = mishaps * (1 - mishaps)
        # An inner category pushes its two thresholds apart.
        between = -np.expm1(-gaps)
        push = inner * (1 - between) / between
        stiffness = push / between
        information = Information(
            (terms * (lower + upper)) @ terms.T,
            self._by_threshold(lower, upper) + np.append(0, stiffness) + np.append(stiffness, 0),
            -stiffness,
            -np.reshape(
                [self._by_threshold(lower * each, upper * each) for each in terms], (-1, k)
            ),
        )
        of_thresholds = self._by_threshold(-under, over) + np.append(0, push) - np.append(push, 0)
        gradient = np.append(of_thresholds, terms @ (under - over))
        return float(logs.sum() + inner @ np.log(between)), gradient, information

    def scores(self, terms: np.ndarray, parameters: np.ndarray) -> Scores:
        """A residual is the chance of a lower category, less that of a higher one."""
        under, over = np.exp(-np.logaddexp(0, -self._logits(terms, parameters)))
        risks = np.array([1 - under, over])
        weights = risks * (1 - risks)
        # One risk would do for the skewness. Two also give a large middle category's long tails.
        is_high = risks > np.average(risks, weights=weights)
        groups = [each for each in (is_high, ~is_high) if weights[each].sum() > 0]
        typical = np.array([np.average(risks[each], weights=weights[each]) for each in groups])
        trials = np.array([weights[each].sum() for each in groups]) / (typical * (1 - typical))
        return Scores(under - over, weights.sum(axis=0), typical, trials / trials.sum())
