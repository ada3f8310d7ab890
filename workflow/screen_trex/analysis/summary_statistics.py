"""Every tested variant's marginal statistics, under the model that the selection uses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from screen_trex.association.binary import neg_log_10_normal_p
from screen_trex.association.marginal import Associations
from screen_trex.association.trait_types import ratios_of
from screen_trex.qc.alleles import count_alleles
from screen_trex.records.cohort import Cohort
from screen_trex.records.outcome import Outcome
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from trex_core.regression.least_squares import called_effects
from trex_core.regression.logistic import LogOdds
from trex_core.released import modelled_effects

from .admission import new_batch
from .phenotype import Prepared, prepare_traits
from .sex_covariate import with_sex


@dataclass(frozen=True)
class Statistics:
    variants: np.ndarray
    effects: Associations  # but for a quantitative trait, `beta` is the log of the ratio
    n: np.ndarray  # samples with a call
    info: np.ndarray | None  # unless all are hard calls
    covariates: list[str]
    ratio: str = "odds_ratio"  # its name, where the effects are ratios


def summary_statistics(
    cohort: Cohort, traits: Sequence[Trait], settings: Settings, threads: int = 1
) -> Iterator[tuple[Outcome, Statistics | None]]:
    """One trait at a time, after a pass that they share. A skipped trait has no statistics."""
    with threadpool_limits(1, "blas"):
        # `auto` ranks a trait for the selection alone.
        traits = [replace(each, inverse_normal=each.is_ranked(settings)) for each in traits]
        batch = new_batch(cohort, settings, threads)
        outcomes, usable = prepare_traits(batch, cohort, traits, settings)
        by_outcome = {id(each.outcome): each for each in usable}
        for outcome in outcomes:
            if prepared := by_outcome.get(id(outcome)):
                outcome.status = "resolved"
            yield outcome, _statistics(cohort, prepared, threads) if prepared else None


def _statistics(cohort: Cohort, prepared: Prepared, threads: int) -> Statistics:
    trait, phenotype = prepared.trait, prepared.phenotype
    data, linear = phenotype.data(threads), None
    variants = np.flatnonzero(data.eligible)
    ratios = ratios_of(cohort, trait, phenotype, threads)
    if cohort.kinship is not None:
        linear = modelled_effects(data, cohort.kinship)
    elif not ratios:
        linear = called_effects(data.matrix, data.response, data.scan, data.eligible, threads)
    if linear is not None:
        # A covariate can leave nothing of a variant.
        variants = variants[np.isfinite(linear.beta[variants] / linear.standard_error[variants])]
        linear = linear.take(variants)
    assert data.scan.counts is not None
    counts = data.scan.counts[:, variants]
    alleles = count_alleles(cohort, phenotype.samples, counts, variants)
    frequency = alleles.first / alleles.total
    if ratios:
        odds = ratios.model.from_scores(variants, linear)
        effects = Associations(
            frequency, odds.beta, _errors(odds), neg_log_10_normal_p(odds.z_scores)
        )
    else:
        assert linear is not None
        effects = Associations.of(frequency, linear)
    names = with_sex(cohort, trait, phenotype.samples)[0].covariate_names
    return Statistics(
        variants,
        effects,
        len(phenotype.samples) - counts[3].astype(np.int64),
        alleles.info if cohort.genotypes.imputed.any() else None,
        [name for at, name in enumerate(names) if at not in phenotype.dropped_covariates],
        ratios.ratio if ratios else Statistics.ratio,
    )


def _errors(odds: LogOdds) -> np.ndarray:
    """Other tools take beta / SE for the test. With few cases, Wald's SE would mislead them."""
    from_test = odds.firth & (np.abs(odds.z_scores) > 1)
    return np.divide(odds.beta, odds.z_scores, out=odds.standard_error.copy(), where=from_test)
