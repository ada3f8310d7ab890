"""A binary trait's odds ratios, and p-values that hold with few cases."""

import math

import numpy as np

import trex_core
from screen_trex.qc.alleles import allele_frequencies
from screen_trex.records.cohort import Cohort
from screen_trex.records.trait import Trait
from trex_core import Phenotype
from trex_core.regression.least_squares import projected_squares
from trex_core.regression.logistic import LogOdds
from trex_core.regression.odds_ratios import LogisticModel
from trex_core.util.arrays import reciprocal_root
from trex_core.util.distributions import z_of

Z_95 = z_of(0.05)
# Nearer to 0, a score is normal enough for a plot.
_WORTH_CALIBRATING = 2.0


def neg_log_10_normal_p(z_scores: np.ndarray) -> np.ndarray:
    from scipy.special import log_ndtr

    return np.maximum(-(log_ndtr(-np.abs(z_scores)) + math.log(2)) / math.log(10), 0) + 0.0


class BinaryTrait:
    def __init__(
        self, cohort: Cohort, trait: Trait, phenotype: Phenotype, threads: int = 1
    ) -> None:
        self._cohort, self._phenotype = cohort, phenotype
        self._is_case = np.asarray(trait.values)[phenotype.samples] != 0
        self.disease = LogisticModel(phenotype.data(threads), self._is_case.astype(float))

    def frequencies(self, variants: np.ndarray) -> list[np.ndarray]:
        """In the cases and in the controls; NaN where a group has no call."""
        groups = self._phenotype.samples[self._is_case], self._phenotype.samples[~self._is_case]
        with np.errstate(invalid="ignore"):
            return [allele_frequencies(self._cohort, each, variants) for each in groups]

    def of_selected(
        self, variants: np.ndarray, linear: trex_core.Effects, together: bool
    ) -> LogOdds:
        """Full fits, alone or each given the others, unless there is a model for relatives."""
        if self._cohort.kinship is not None:
            return self.disease.from_scores(variants, linear)
        return LogOdds.joined(
            [self.disease.exact(each, variants[(variants != each) & together]) for each in variants]
        )

    def z_scores(self) -> np.ndarray:
        """The phenotype's marginal statistics, as normal deviates that are as rare."""
        z_scores = self._phenotype.z_scores()
        far = np.flatnonzero(np.abs(z_scores) > _WORTH_CALIBRATING)
        if len(far):
            linear = self._rough_effects(far, z_scores[far])
            z_scores[far] = self.disease.from_scores(far, linear).z_scores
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
