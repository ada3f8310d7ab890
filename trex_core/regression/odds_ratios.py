"""Odds ratios of a binary trait."""

from __future__ import annotations

import numpy as np

from .logistic import LogOdds, Tables, log_odds, logit, newton
from .ratios import RatioModel, Scores, covariate_terms
from .scanned import PhenotypeData


class LogisticModel(RatioModel):
    """The logistic regression of `cases`, 0 or 1 for each of the samples, on the covariates."""

    def __init__(self, data: PhenotypeData, cases: np.ndarray) -> None:
        self._cases, terms = cases, covariate_terms(data.response.design)
        start = np.zeros((1, len(terms)))
        start[0, 0] = logit(cases.mean())
        null = newton(self._tables(terms), start)
        self._null, self.converged = null.coefficients, bool(null.converged[0])
        risks = np.exp(-np.logaddexp(0, -self._null[0] @ terms))
        weights = risks * (1 - risks)
        typical = np.array([weights @ risks / weights.sum()])
        super().__init__(data, Scores(cases - risks, weights, typical, np.ones(1)))

    def _tables(self, terms: np.ndarray) -> Tables:
        return Tables(terms[None], np.ones((1, len(self._cases))), (terms @ self._cases)[None])

    def exact(self, column: int, given: np.ndarray) -> LogOdds:
        terms = np.vstack([self._terms, self._decoded(np.append(given, column))])
        return log_odds(self._tables(terms), np.pad(self._null, ((0, 0), (0, len(given) + 1))))
