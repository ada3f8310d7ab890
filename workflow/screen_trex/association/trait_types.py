"""For each type of trait, the values that are screened and the model of its effects."""

import numpy as np

from screen_trex.records.cohort import Cohort
from screen_trex.records.trait import Trait
from trex_core import Design, Phenotype, UnusablePhenotype
from trex_core.likelihood.fitting import Likelihood, NullFit
from trex_core.likelihood.hazards import ProportionalHazards
from trex_core.likelihood.model import LikelihoodModel
from trex_core.likelihood.proportional_odds import ProportionalOdds

from .binary import BinaryTrait
from .ratios import RatioTrait

# Residuals that are all smaller than this are what rounding leaves of a perfect fit.
_NEGLIGIBLE = 1e-3


def _likelihood(trait: Trait, samples: np.ndarray) -> Likelihood | None:
    values = np.asarray(trait.values, float)[samples]
    if trait.follow_up is not None:
        entries, times = trait.follow_up[samples].T
        return ProportionalHazards(entries, times, values)
    return ProportionalOdds(values) if trait.ordinal else None


def screened_values(trait: Trait, samples: np.ndarray) -> np.ndarray:
    """The values, or for times and categories the residuals of a fit on the covariates."""
    values = np.array(trait.values, float)
    if likelihood := _likelihood(trait, samples):
        covariates = np.empty((len(values), 0)) if trait.covariates is None else trait.covariates
        values[samples] = NullFit(likelihood, Design(samples, covariates)).scores.residuals
        if np.abs(values[samples]).max() < _NEGLIGIBLE:
            raise UnusablePhenotype("constant given the covariates, which explain it fully")
    return values


def ratios_of(
    cohort: Cohort, trait: Trait, phenotype: Phenotype, threads: int = 1
) -> RatioTrait | None:
    """None for a quantitative trait."""
    if likelihood := _likelihood(trait, phenotype.samples):
        model = LikelihoodModel(phenotype.data(threads), likelihood)
        return RatioTrait(
            cohort, phenotype, model, "odds_ratio" if trait.ordinal else "hazard_ratio"
        )
    return BinaryTrait(cohort, trait, phenotype, threads) if trait.binary else None
