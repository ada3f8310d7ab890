"""A window's p-value under given weights, and the q-values of many p-values."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from screen_trex.policies.cis import CIS_ERROR_RATES
from screen_trex.records.cis import Evidence

_SMALLEST_P = float(np.finfo(float).tiny)


def log_p(z_scores: np.ndarray) -> np.ndarray:
    return math.log(2) + log_ndtr(-np.asarray(z_scores, float))


def _log_hazard(logs: np.ndarray) -> np.ndarray:
    """log(−log(1 − t)), from log t."""
    near_one = np.log(-np.log1p(-np.exp(logs.clip(-20, -1e-9))))
    return np.where(logs < -20, logs, near_one)


@dataclass(frozen=True)
class WindowTest:
    """The statistic T is the least of p / weight over a window's variants.

    Its null distribution is fitted as P(T ≤ t) = 1 − exp(−k·(−log(1 − t))^a). That is exact with
    a = 1 for k independent variants. Linkage makes a smaller, and more so in the bulk than in the
    tail, so the fit errs on the safe side beyond the null responses' range.
    """

    weights: tuple[float, ...]  # by bin: at most 1, and 0 for an empty bin
    power: float  # a
    log_tests: float  # log k
    total_weight: float  # of all the tests

    @classmethod
    def fit(cls, evidence: Evidence, weights: np.ndarray) -> WindowTest:
        weights = np.where(evidence.n_tests > 0, weights, 0)
        weights = weights / weights.max()
        # The log hazard has a Gumbel distribution, whose moments give both parameters.
        hazards = _log_hazard(_weighted(evidence.null, weights).min(axis=-1))
        power = 1 / max(float(hazards.std()) * math.sqrt(6) / math.pi, 1)
        log_tests = -power * float(hazards.mean()) - np.euler_gamma
        return cls(tuple(weights.tolist()), power, log_tests, float(weights @ evidence.n_tests))

    def log_statistics(self, z_scores: np.ndarray, bins: np.ndarray | slice) -> np.ndarray:
        """log(p / weight), for scores in these bins."""
        return _weighted(z_scores, np.array(self.weights)[bins])

    def p_value(self, log_statistic: float) -> float:
        log_hazard = self.log_tests + self.power * float(_log_hazard(np.array(log_statistic)))
        fitted, statistic = -math.expm1(-math.exp(log_hazard)), math.exp(min(log_statistic, 0))
        # The truth lies between one variant's p-value and Bonferroni's bound.
        return max(min(fitted, self.total_weight * statistic), statistic, _SMALLEST_P)

    def p_value_of(self, evidence: Evidence) -> float:
        return self.p_value(float(self.log_statistics(evidence.best, slice(None)).min()))


def _weighted(z_scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return log_p(z_scores) - np.log(weights)


def null_share(p_values: np.ndarray) -> float:
    """Storey's estimate of the share of tests that are null."""
    cut = CIS_ERROR_RATES.null_p_values_above
    if len(p_values) < CIS_ERROR_RATES.fewest_tests_to_estimate:
        return 1.0
    return min((1 + np.count_nonzero(p_values > cut)) / (1 - cut) / len(p_values), 1.0)


def q_values(p_values: np.ndarray, share_null: float = 1.0) -> np.ndarray:
    """Storey's, which are Benjamini and Hochberg's if all the tests may be null."""
    order = np.argsort(p_values)
    ordered = p_values[order]
    # The p-values from which the share was estimated must not gain by it.
    shares = np.where(ordered > CIS_ERROR_RATES.null_p_values_above, 1, share_null)
    rates = shares * ordered * len(ordered) / np.arange(1, len(ordered) + 1)
    found = np.empty(len(ordered))
    found[order] = np.minimum.accumulate(rates[::-1])[::-1]
    return found
