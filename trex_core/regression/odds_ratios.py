"""Odds ratios of a binary trait: exact fits for a few columns, and a quick way for millions."""

from __future__ import annotations

import math

import numpy as np

from ..matrices.matrix import PassRequest
from ..util.arrays import moments
from .effects import Effects
from .least_squares import projected_squares
from .logistic import LogOdds, Tables, log_odds, maximise
from .scan import COVARIATE_TOLERANCE, scan_tolerance
from .scanned import ScannedPhenotype

# Below this share of a column, it does not matter how the covariates' part in it is weighted.
_LITTLE_EXPLAINED = 0.002
_TABLES_PER_STACK = 1 << 14


class LogisticModel:
    """The logistic regression of `cases`, 0 or 1 for each of the samples, on the covariates."""

    def __init__(self, data: ScannedPhenotype, cases: np.ndarray) -> None:
        self._data, self._cases, n = data, cases, len(cases)
        self._terms = np.vstack([np.ones(n), data.response.design.basis * math.sqrt(n)])
        start = np.zeros((1, len(self._terms)))
        start[0, 0] = _logit(float(cases.mean()))
        self._null, _, information = maximise(self._tables(self._terms), start)
        self._information = information[0]
        self._risks = np.exp(-np.logaddexp(0, -self._null[0] @ self._terms))
        self._weights = self._risks * (1 - self._risks)

    def _tables(self, terms: np.ndarray) -> Tables:
        return Tables(terms[None], np.ones((1, len(self._cases))), (terms @ self._cases)[None])

    def exact(self, column: int, given: np.ndarray) -> LogOdds:
        """The full fit of one column, given the covariates and some other columns."""
        columns = self._data.matrix.columns(self._data.response.design.samples)
        columns.append(np.append(given, column))
        terms = np.vstack([self._terms, columns.decode(np.arange(len(given) + 1))])
        return log_odds(self._tables(terms), np.pad(self._null, ((0, 0), (0, len(given) + 1))))

    def from_scores(self, columns: np.ndarray, linear: Effects | None = None) -> LogOdds:
        """For increasing columns, in about one pass. `linear` is a mixed model's estimates.

        A column's score and its information are matched by a table of three genotypes with one
        risk, which has the same skewness, and that table is fitted. Relatives make it smaller.
        """
        weights, along = self._weights, self._data.scan.explained[columns]
        products, counts = self._products(columns, n_terms=1)
        means, squares = moments(counts)
        levels, shares = _genotypes(means / 2, squares / len(weights))
        # Σ w x², with x² taken as its regression on x.
        slope = np.vecdot(shares, levels**3) / np.vecdot(shares, levels**2)
        total = weights.mean() * squares + slope * products[1]
        explained = products[1] ** 2 / weights.sum() + weights.mean() * squares * along**2
        if len(tied := np.flatnonzero(along**2 > _LITTLE_EXPLAINED)):
            weighted = self._products(columns[tied], len(self._terms))[0][1:]
            explained[tied] = (weighted * np.linalg.solve(self._information, weighted)).sum(axis=0)
        scores = products[0]
        information = np.maximum(total - explained, 1e-3 * weights.mean() * squares)
        if linear is not None:
            left = projected_squares(counts, along)
            scores, information = self._of_linear(linear, information / left)
        risk = float(weights @ self._risks / weights.sum())
        stacks = np.array_split(np.arange(len(columns)), len(columns) // _TABLES_PER_STACK + 1)
        tables = (
            _matching(levels[at], shares[at], risk, scores[at], information[at]) for at in stacks
        )
        return LogOdds.joined([log_odds(*each) for each in tables])

    def _products(self, columns: np.ndarray, n_terms: int) -> tuple[np.ndarray, np.ndarray]:
        """With the residuals, and with the first terms times the weights; and the counts."""
        design = self._data.response.design
        vectors = np.vstack([self._cases - self._risks, self._terms[:n_terms] * self._weights])
        vectors -= vectors.mean(axis=1, keepdims=True)
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        tolerances = np.append(scan_tolerance(design), [COVARIATE_TOLERANCE] * n_terms)
        request = PassRequest(design.samples, vectors / np.maximum(lengths, 1e-300), tolerances)
        (result,) = self._data.matrix.take(columns).run_pass([request], self._data.threads)
        assert result.counts is not None
        return result.cosines * lengths * np.sqrt(moments(result.counts)[1]), result.counts

    def _of_linear(self, linear: Effects, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Scores and their information. `weight` is the variance of each column's carriers."""
        response = self._data.response
        variance = response.length**2 / len(self._cases)
        # A linear model takes every sample to vary alike.
        excess = 1 + (weight - self._weights.mean()) / variance
        noise = (linear.standard_error**2 + linear.beta**2 / linear.degrees) * excess
        return linear.beta * weight / noise, weight**2 / noise


def _logit(risk: float) -> float:
    return math.log(risk / (1 - risk))


def _genotypes(frequency: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Three centred values and their shares, as (column, 3), that have this variance.

    One above Hardy and Weinberg's is put down to inbreeding, and one below it to imputation.
    """
    first = np.clip(frequency, 1e-9, 1 - 1e-9)[:, None]
    both = first * (1 - first)
    ratio = np.maximum(variance[:, None], 1e-12) / (2 * both)
    inbreeding = np.clip(ratio - 1, 0, 1)
    shares = np.hstack([(1 - first) ** 2, 2 * both, first**2]) + both * inbreeding * [1, -2, 1]
    return (np.arange(3) - 2 * first) * np.sqrt(ratio / (1 + inbreeding)), shares


def _matching(
    levels: np.ndarray, shares: np.ndarray, risk: float, scores: np.ndarray, information: np.ndarray
) -> tuple[Tables, np.ndarray]:
    """Tables with these scores and this information, and their fits without an effect."""
    size = information / (risk * (1 - risk) * np.vecdot(shares, levels**2))

    def furthest(order: slice) -> np.ndarray:
        """The score if the cases fill the genotypes in this order."""
        filled = np.diff(np.minimum(np.cumsum(shares[:, order], axis=1), risk), prepend=0)
        return size * np.vecdot(filled, levels[:, order])

    scores = np.clip(scores, furthest(slice(None)), furthest(slice(None, None, -1)))
    terms = np.stack([np.ones_like(levels), levels], axis=1)
    tables = Tables(terms, size[:, None] * shares, np.column_stack([size * risk, scores]))
    return tables, np.tile([_logit(risk), 0], (len(levels), 1))
