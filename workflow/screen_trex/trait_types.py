"""The four types of trait. Each is one object, which holds all that differs between them."""

from __future__ import annotations

import numpy as np

from screen_trex.policies.traits import COVARIATES
from screen_trex.policies.variant_qc import HARDY_WEINBERG
from screen_trex.records.trait import Trait
from trex_core import Design, UnusablePhenotype
from trex_core.stages import (
    Likelihood,
    LikelihoodModel,
    LogisticModel,
    NullFit,
    PhenotypeData,
    ProportionalHazards,
    ProportionalOdds,
    RatioModel,
)


class TraitType:
    """The base class is the quantitative type. `values` are those of the trait's own samples."""

    name = "quantitative"
    ratio = ""  # the tables' name for its effects, if they are ratios
    regression = ""  # its likelihood's name in a notice
    has_cases = False  # whether a value of 1 is a case or an event
    can_be_constant = False
    has_risk_difference = False  # whether its linear slope means something beside its ratio

    def smallest_group(self, values: np.ndarray) -> tuple[int, str] | None:
        """The size and name of the group that `qc.min_cases` applies to."""
        return None

    def unaffected(self, trait: Trait, samples: np.ndarray) -> np.ndarray | None:
        """Those of `samples` that stand for the population in QC, or None if all do."""
        return None

    def screened_values(self, trait: Trait, samples: np.ndarray) -> tuple[np.ndarray, bool]:
        """What the selectors take as y, for all samples, and whether any fit for it converged."""
        return np.array(trait.values, float), True

    def ratio_model(self, trait: Trait, data: PhenotypeData) -> RatioModel | None:
        return None

    def describe_errors(self, n_cases: int | None, ranked: bool) -> str:
        """For the metadata of the summary statistics."""
        return f"beta is in {'normal scores of the ranks' if ranked else 'units of the trait'}"


class Binary(TraitType):
    name, ratio, regression = "binary", "odds_ratio", "logistic"
    has_cases = has_risk_difference = True

    def smallest_group(self, values: np.ndarray) -> tuple[int, str]:
        cases = int(np.count_nonzero(values))
        return min((cases, "cases"), (len(values) - cases, "controls"))

    def unaffected(self, trait: Trait, samples: np.ndarray) -> np.ndarray:
        return samples[_own(trait, samples) == 0]

    def ratio_model(self, trait: Trait, data: PhenotypeData) -> RatioModel:
        return LogisticModel(data, 1.0 * (_own(trait, data.response.design.samples) != 0))

    def describe_errors(self, n_cases: int | None, ranked: bool) -> str:
        return "standard_error is that of the log odds ratio"


class _ScreenedByResiduals(TraitType):
    """The selectors take the residuals of the trait's own regression on its covariates."""

    def likelihood(self, trait: Trait, samples: np.ndarray) -> Likelihood:
        raise NotImplementedError

    def screened_values(self, trait: Trait, samples: np.ndarray) -> tuple[np.ndarray, bool]:
        values = np.array(trait.values, float)
        covariates = np.empty((len(values), 0)) if trait.covariates is None else trait.covariates
        fit = NullFit(self.likelihood(trait, samples), Design(samples, covariates))
        values[samples] = fit.scores.residuals
        if np.abs(values[samples]).max() < COVARIATES.negligible_residual:
            raise UnusablePhenotype("constant given the covariates, which explain it fully")
        return values, fit.maximum.converged

    def ratio_model(self, trait: Trait, data: PhenotypeData) -> RatioModel:
        return LikelihoodModel(data, self.likelihood(trait, data.response.design.samples))


class TimeToEvent(_ScreenedByResiduals):
    name, ratio, regression = "time_to_event", "hazard_ratio", "cox"
    has_cases = can_be_constant = True  # everyone may have the event, each at their own time

    def smallest_group(self, values: np.ndarray) -> tuple[int, str]:
        return int(np.count_nonzero(values)), "events"

    def unaffected(self, trait: Trait, samples: np.ndarray) -> np.ndarray | None:
        """The censored."""
        return _if_enough(samples, _own(trait, samples) == 0)

    def likelihood(self, trait: Trait, samples: np.ndarray) -> Likelihood:
        assert trait.follow_up is not None
        entries, times = trait.follow_up[samples].T
        return ProportionalHazards(entries, times, _own(trait, samples))

    def describe_errors(self, n_cases: int | None, ranked: bool) -> str:
        return f"standard_error is that of the log hazard ratio, from {n_cases} events"


class Ordinal(_ScreenedByResiduals):
    name, ratio, regression = "ordinal", "odds_ratio", "ordinal"

    def smallest_group(self, values: np.ndarray) -> tuple[int, str]:
        largest = int(np.unique(values, return_counts=True)[1].max())
        return len(values) - largest, "samples outside the largest category"

    def unaffected(self, trait: Trait, samples: np.ndarray) -> np.ndarray | None:
        """Those in the lowest category."""
        values = _own(trait, samples)
        return _if_enough(samples, values == values.min())

    def likelihood(self, trait: Trait, samples: np.ndarray) -> Likelihood:
        return ProportionalOdds(_own(trait, samples))

    def describe_errors(self, n_cases: int | None, ranked: bool) -> str:
        return "standard_error is that of the log odds ratio of a higher category"


def _if_enough(samples: np.ndarray, chosen: np.ndarray) -> np.ndarray | None:
    return samples[chosen] if chosen.mean() >= HARDY_WEINBERG.least_share_unaffected else None


def _own(trait: Trait, samples: np.ndarray) -> np.ndarray:
    return np.asarray(trait.values, float)[samples]


TRAIT_TYPES = {each.name: each for each in (TraitType(), Binary(), TimeToEvent(), Ordinal())}


def type_of(trait: Trait) -> TraitType:
    return TRAIT_TYPES[trait.trait_type]
