"""Logistic regression, plain or with Firth's penalty, for a stack of models at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..policies.ratios import RATIOS

# Keeps a fit finite where covariates separate cases from controls, as sex can.
RIDGE = 1e-6
# Newton's method ends this near the maximum, as a squared distance in standard errors.
_CLOSE = 1e-7
_LONGEST_STEP = 3.0  # in log odds
_MOST_STEPS = 100


def logit(risks: np.ndarray) -> np.ndarray:
    return np.log(risks / (1 - risks))


@dataclass(frozen=True)
class LogOdds:
    """An entry per column. `z_scores` is the signed root of the likelihood ratio statistic."""

    beta: np.ndarray
    standard_error: np.ndarray
    z_scores: np.ndarray
    firth: np.ndarray
    unconverged: int = 0  # the number of columns whose fit ran out of steps

    @classmethod
    def joined(cls, parts: Sequence[LogOdds]) -> LogOdds:
        beta, errors, z_scores, firth = (
            np.concatenate([getattr(each, name) for each in parts])
            for name in ("beta", "standard_error", "z_scores", "firth")
        )
        return cls(beta, errors, z_scores, firth, sum(each.unconverged for each in parts))

    @classmethod
    def unknown(cls, n_columns: int) -> LogOdds:
        beta, errors, z_scores = np.full((3, n_columns), np.nan)
        return cls(beta, errors, z_scores, np.zeros(n_columns, bool))

    def with_rows(self, places: np.ndarray, others: LogOdds) -> LogOdds:
        """A copy that has `others` at these places."""
        both, rows = self.joined([self, others]), np.arange(len(self.beta))
        rows[places] = len(self.beta) + np.arange(len(places))
        beta, errors, z_scores = both.beta[rows], both.standard_error[rows], both.z_scores[rows]
        return LogOdds(beta, errors, z_scores, both.firth[rows], both.unconverged)


@dataclass(frozen=True)
class Tables:
    """A stack of logistic models with equally many terms and cells.

    A cell is a sample, or a group of samples with the same terms.
    """

    terms: np.ndarray  # (model, term, cell)
    sizes: np.ndarray  # (model, cell)
    sums: np.ndarray  # (model, term): each term, summed over the cases
    offsets: np.ndarray | float = 0.0  # each cell's log odds at coefficients of 0

    def take(self, models: np.ndarray) -> Tables:
        if len(models) == len(self.sums):
            return self
        return Tables(self.terms[models], self.sizes[models], self.sums[models], self.offsets)

    def evaluate(
        self, coefficients: np.ndarray, firth: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log likelihood, its gradient and the information."""
        logits = np.einsum("mt,mtc->mc", coefficients, self.terms) + self.offsets
        log_healthy = -np.logaddexp(0, logits)
        risks = -np.expm1(log_healthy)
        weighted = self.terms * (self.sizes * risks * (1 - risks))[:, None]
        information = weighted @ self.terms.mT + RIDGE * np.eye(self.sums.shape[1])
        value = np.vecdot(self.sums - RIDGE / 2 * coefficients, coefficients)
        value += np.vecdot(self.sizes, log_healthy)
        expected = self.sizes * risks
        if firth:
            leverages = ((np.linalg.inv(information) @ self.terms) * weighted).sum(axis=1)
            value += np.linalg.slogdet(information)[1] / 2
            expected -= leverages * (0.5 - risks)
        gradient = self.sums - np.einsum("mtc,mc->mt", self.terms, expected) - RIDGE * coefficients
        return value, gradient, information


class Maxima(NamedTuple):
    """An entry for each model."""

    coefficients: np.ndarray
    value: np.ndarray  # of the log likelihood
    information: np.ndarray
    converged: np.ndarray


def newton(
    tables: Tables, start: np.ndarray, firth: bool = False, free: slice = slice(None)
) -> Maxima:
    """Maximise each model's likelihood over its `free` terms."""
    best = start.copy()
    value, gradient, information = tables.evaluate(best, firth)
    active, damping = np.arange(len(best)), np.ones(len(best))
    for _ in range(_MOST_STEPS):
        slope = gradient[active][:, free]
        step = np.linalg.solve(information[active][:, free, free], slope[..., None])[..., 0]
        far = damping[active] * np.vecdot(step, slope) > _CLOSE
        active, step = active[far], step[far]
        if not len(active):
            break
        some, trial = tables.take(active), best[active]
        longest = np.abs(np.einsum("mt,mtc->mc", step, some.terms[:, free])).max(axis=1)
        trial[:, free] += step * (damping[active] / np.maximum(longest / _LONGEST_STEP, 1))[:, None]
        found = some.evaluate(trial, firth)
        better = found[0] > value[active]
        for kept, new in zip((best, value, gradient, information), (trial, *found), strict=True):
            kept[active[better]] = new[better]
        damping[active[~better]] /= 2
    return Maxima(best, value, information, ~np.isin(np.arange(len(best)), active))


def log_odds(tables: Tables, start: np.ndarray) -> LogOdds:
    """Estimates and tests of the last term. `start` is a guess, with 0 for that term."""
    results, converged = np.empty((3, len(start))), np.empty(len(start), bool)

    def fit(models: np.ndarray, firth: bool) -> np.ndarray:
        """Fit these models. Returns the last term's information, at 0 or its estimate if less."""
        some = tables.take(models)
        without = newton(some, start[models], firth, slice(-1))
        full = newton(some, without.coefficients, firth)
        beta, variance = full.coefficients[:, -1], np.linalg.inv(full.information)[:, -1, -1]
        z_scores = np.sign(beta) * np.sqrt(2 * (full.value - without.value))
        results[:, models] = beta, np.sqrt(variance), z_scores
        converged[models] = without.converged & full.converged
        return 1 / np.maximum(variance, np.linalg.inv(without.information)[:, -1, -1])

    few = fit(np.arange(len(start)), firth=False) < RATIOS.firth_below_information
    fit(np.flatnonzero(few), firth=True)
    return LogOdds(results[0], results[1], results[2], few, int(np.count_nonzero(~converged)))
