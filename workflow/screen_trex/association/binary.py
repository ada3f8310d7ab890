"""A binary trait's odds ratios, and its allele frequencies in cases and controls."""

import math

import numpy as np

from screen_trex.qc.alleles import allele_frequencies
from screen_trex.records.cohort import Cohort
from screen_trex.records.trait import Trait
from trex_core import Phenotype
from trex_core.regression.odds_ratios import LogisticModel
from trex_core.util.distributions import z_of

from .ratios import RatioTrait

Z_95 = z_of(0.05)


def neg_log_10_normal_p(z_scores: np.ndarray) -> np.ndarray:
    from scipy.special import log_ndtr

    return np.maximum(-(log_ndtr(-np.abs(z_scores)) + math.log(2)) / math.log(10), 0) + 0.0


class BinaryTrait(RatioTrait):
    def __init__(
        self, cohort: Cohort, trait: Trait, phenotype: Phenotype, threads: int = 1
    ) -> None:
        self._is_case = np.asarray(trait.values)[phenotype.samples] != 0
        self.disease = LogisticModel(phenotype.data(threads), self._is_case.astype(float))
        super().__init__(cohort, phenotype, self.disease, "odds_ratio")

    def frequencies(self, variants: np.ndarray) -> list[np.ndarray]:
        """In the cases and in the controls; NaN where a group has no call."""
        groups = self._phenotype.samples[self._is_case], self._phenotype.samples[~self._is_case]
        with np.errstate(invalid="ignore"):
            return [allele_frequencies(self._cohort, each, variants) for each in groups]
