"""The hazard ratios or cumulative odds ratios of columns."""

from __future__ import annotations

import numpy as np

from ..policies.ratios import RATIOS
from ..regression.logistic import LogOdds
from ..regression.ratios import RatioModel
from ..regression.scanned import PhenotypeData
from .fitting import Likelihood, NullFit, maximise


class LikelihoodModel(RatioModel):
    def __init__(self, data: PhenotypeData, likelihood: Likelihood) -> None:
        self._likelihood, self._null = likelihood, NullFit(likelihood, data.response.design)
        self.converged = self._null.maximum.converged
        super().__init__(data, self._null.scores)

    def exact(self, column: int, given: np.ndarray) -> LogOdds:
        terms = np.vstack([self._null.terms, self._decoded(np.append(given, column))])
        without = self._null.maximum
        if len(given):
            start = np.pad(without.parameters, (0, len(given)))
            without = maximise(self._likelihood, terms[:-1], start)
        full = maximise(self._likelihood, terms, np.append(without.parameters, 0))
        beta, error = full.parameters[-1:], np.sqrt([full.information.last_variance()])
        if error[0] > RATIOS.unbounded_standard_error and not len(given):
            return self.from_scores(np.array([column]))
        z_score = np.sign(beta) * np.sqrt(2 * max(full.value - without.value, 0))
        return LogOdds(
            beta, error, z_score, np.zeros(1, bool), int(not (without.converged and full.converged))
        )
