"""A trait's odds or hazard ratios, and p-values that hold with few cases."""

import numpy as np

import trex_core
from screen_trex.records.cohort import Cohort
from trex_core import Phenotype
from trex_core.regression.logistic import LogOdds
from trex_core.regression.ratios import RatioModel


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
        fit = self._phenotype.fit
        modelled = (fit.columns, fit.effects) if fit else None
        return self.model.calibrated(self._phenotype.z_scores(), modelled)
