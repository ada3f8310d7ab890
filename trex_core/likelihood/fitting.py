"""What a likelihood offers, and its maximum."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..regression.logistic import RIDGE
from ..regression.ratios import Scores, covariate_terms
from ..regression.response import Design
from .information import Information

_CLOSE = 1e-7  # the squared distance from the maximum, in standard errors
_LONGEST_STEP = 5.0  # in any sample's log ratio
_MOST_STEPS = 100


class Likelihood(Protocol):
    """Its parameters are those of its baseline, then a slope for each of the terms."""

    baseline: np.ndarray  # as fitted without any term

    def evaluate(
        self, terms: np.ndarray, parameters: np.ndarray
    ) -> tuple[float, np.ndarray, Information]:
        """The log likelihood, its gradient and the information. `terms` is (term, sample)."""

    def scores(self, terms: np.ndarray, parameters: np.ndarray) -> Scores: ...


@dataclass(frozen=True)
class Maximum:
    parameters: np.ndarray
    value: float
    information: Information
    converged: bool = True  # False if this is only where the steps ran out


def maximise(likelihood: Likelihood, terms: np.ndarray, start: np.ndarray) -> Maximum:
    """Newton's method, halving any step that does not climb."""

    def evaluate(parameters: np.ndarray) -> tuple[Maximum, np.ndarray]:
        value, gradient, information = likelihood.evaluate(terms, parameters)
        value -= RIDGE / 2 * float(parameters @ parameters)
        return Maximum(parameters, value, information.plus(RIDGE)), gradient - RIDGE * parameters

    (best, gradient), damping = evaluate(start), 1.0
    for _ in range(_MOST_STEPS):
        step = damping * best.information.solve(gradient)
        if step @ gradient <= _CLOSE:
            return best
        step /= max(np.abs(step[len(likelihood.baseline) :] @ terms).max() / _LONGEST_STEP, 1)
        trial, slope = evaluate(best.parameters + step)
        if trial.value > best.value:
            best, gradient, damping = trial, slope, 1.0
        else:
            damping /= 2
    return replace(best, converged=False)


class NullFit:
    """The fit on the covariates alone."""

    def __init__(self, likelihood: Likelihood, design: Design) -> None:
        self.terms = covariate_terms(design)[1:]  # the baseline holds the intercept
        start = np.pad(likelihood.baseline, (0, len(self.terms)))
        self.maximum = maximise(likelihood, self.terms, start)
        self.scores = likelihood.scores(self.terms, self.maximum.parameters)
