"""A trait's odds or hazard ratios, and p-values that hold with few cases."""

import math

import numpy as np

import trex_core
from screen_trex.records.cohort import Cohort
from trex_core import Phenotype
from trex_core.regression.least_squares import projected_squares
from trex_core.regression.logistic import LogOdds
from trex_core.regression.ratios import RatioModel
from trex_core.util.arrays import reciprocal_root

# Nearer to 0, a score is normal enough for a plot.
_WORTH_CALIBRATING = 2.0


class RatioTrait:
    """`ratio` is the tables' name for its effects."""

    def __init__(self, cohort: Cohort, phenotype: Phenotype, model: RatioModel, ratio: str) -> None:
        self._cohort, self._phenotype, self.model, self.ratio = cohort, phenotype, model, ratio

    def of_selected(
        self, variants: np.ndarray, linear: trex_core.Effects, together: bool
    ) -> LogOdds:
        """Full fits, alone or each given the others, unless there is a model for relatives."""
        if self._cohort.kinship is not None:
            return self.model.from_scores(variants, linear)
        return LogOdds.joined(
            [self.model.exact(each, variants[(variants != each) & together]) for each in variants]
        )

    def z_scores(self) -> np.ndarray:
        """The phenotype's marginal statistics, as normal deviates that are as rare."""
        z_scores = self._phenotype.z_scores()
        far = np.flatnonzero(np.abs(z_scores) > _WORTH_CALIBRATING)
        if len(far):
            linear = self._rough_effects(far, z_scores[far])
            z_scores[far] = self.model.from_scores(far, linear).z_scores
        return z_scores

    def _rough_effects(self, variants: np.ndarray, t: np.ndarray) -> trex_core.Effects | None:
        """A model keeps the standard errors of its paths' variants only. They scale the others'."""
        phenotype, fit = self._phenotype, self._phenotype.fit
        if fit is None:
            return None
        both, data = np.append(variants, fit.columns), phenotype.data()
        counts = self._cohort.genotypes.counts(phenotype.samples, both)
        errors = reciprocal_root(projected_squares(counts, data.scan.explained[both]))
        ratios = fit.effects.standard_error / errors[len(variants) :]
        degrees = data.response.design.dimensions - 1
        unrelated = data.response.length / math.sqrt(degrees)
        errors = errors[: len(variants)] * (np.median(ratios) if len(ratios) else unrelated)
        return trex_core.Effects(t * errors, errors, np.full(len(t), degrees))
