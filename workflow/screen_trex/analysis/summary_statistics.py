"""Every tested variant's marginal statistics, under the model that the selection used."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from screen_trex.association.marginal import Associations
from screen_trex.records.cohort import Cohort
from screen_trex.records.notice import Notice
from screen_trex.records.outcome import Outcome
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.ask import VariantTests, ask_all
from screen_trex.stages.fit import FittedTrait, restore
from screen_trex.stages.running import workers
from screen_trex.stages.screen import screen

from .outcomes import outcome_of


@dataclass(frozen=True)
class Statistics:
    variants: np.ndarray
    effects: Associations  # but for a quantitative trait, `beta` is the log of the ratio
    n: np.ndarray  # samples with a call
    info: np.ndarray | None  # unless all are hard calls
    covariates: list[str]
    ratio: str = "odds_ratio"  # its name, where the effects are ratios
    notices: tuple[Notice, ...] = ()


def statistics_of(traits: Sequence[FittedTrait], threads: int = 1) -> Iterator[Statistics]:
    """One trait at a time, after a pass that they share."""
    with workers(1):
        for fitted, tests in zip(traits, ask_all(traits, threads), strict=True):
            # A covariate can leave nothing of a variant.
            known = np.isfinite(tests.neg_log_10_p_value)
            columns = tests.frequency, tests.beta, _errors(tests), tests.neg_log_10_p_value
            yield Statistics(
                tests.variants[known],
                Associations(*(each[known] for each in columns)),
                tests.n[known],
                tests.info[known] if fitted.cohort.genotypes.imputed.any() else None,
                fitted.prepared.covariate_names,
                fitted.prepared.kind.ratio or Statistics.ratio,
                tests.notices,
            )


def summary_statistics(
    cohort: Cohort, traits: Sequence[Trait], settings: Settings, threads: int = 1
) -> Iterator[tuple[Outcome, Statistics | None]]:
    """For traits in memory, which are screened first. A skipped trait has no statistics."""
    screened = screen(cohort, traits, settings, threads)
    usable = [trait for trait, each in zip(traits, screened, strict=True) if each.fit]
    fits = [each.fit for each in screened if each.fit]
    found = statistics_of(
        list(restore(cohort, usable, settings, fits, threads, keep_designs=True)), threads
    )
    for each in screened:
        outcome = outcome_of(each.result)
        yield (
            (replace(outcome, status="resolved", reason=""), next(found))
            if each.fit
            else (outcome, None)
        )


def _errors(tests: VariantTests) -> np.ndarray:
    """Other tools take beta / SE for the test. With few cases, Wald's SE would mislead them."""
    if not (odds := tests.ratios):
        return tests.standard_error
    from_test = odds.firth & (np.abs(odds.z_scores) > 1)
    return np.divide(odds.beta, odds.z_scores, out=odds.standard_error.copy(), where=from_test)
