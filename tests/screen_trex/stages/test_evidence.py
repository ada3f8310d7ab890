"""Strict targets, effects given the other loci, uneven spreads and large ratios."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from screen_trex.analysis.phenotype import resolve_with_trex
from screen_trex.analysis.summary_statistics import summary_statistics
from screen_trex.config.resolving import resolve
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from tests.screen_trex.hard_cohorts import SETTINGS, cohort_of, examined, sibships, unlinked
from trex_core import Batch, SparseKinship, trex
from trex_core.likelihood.proportional_odds import ProportionalOdds
from trex_core.numerics import trex_reach
from trex_core.stages import NullFit, prepare_response


@pytest.mark.parametrize("paths", ["joint", "by_chromosome"])
@pytest.mark.parametrize("target", [0.05, 0.01, 1e-4, 1e-9])
def test_any_target_is_met_by_a_strong_enough_locus(target, paths):
    rng = np.random.default_rng(0)
    calls = unlinked(rng, 1000, 400)
    y = 0.8 * calls[:, 100] + rng.standard_normal(1000)
    settings = Settings.from_config(resolve({"target_fdr": target, "paths": paths}))
    outcome = resolve_with_trex(cohort_of(calls, np.arange(400) // 100), Trait("y", y), settings)
    assert ([each.variant for each in outcome.discoveries], outcome.fdr) == ([100], target)
    assert trex(calls, y, target).n_loci == 0  # the published selector is as it was
    assert target / 100 < trex_reach(0, 20, target) < target


def test_enough_dummies_keep_the_error_rate_of_a_strict_target():
    rng = np.random.default_rng(1)
    batch = Batch(unlinked(rng, 200, 100), enough_dummies=True, threads=1)
    for number in range(150):
        batch.add(rng.standard_normal(200), name=str(number))
    with_a_locus = sum(each.n_loci > 0 for each in batch.trex(0.02))
    assert with_a_locus <= stats.binom.isf(0.01, 150, 0.02)


@pytest.mark.parametrize(
    ("given", "bounds"),
    [
        ({}, [0.05, 0.2]),
        ({"target_fdr": 0.1}, [0.05, 0.2]),
        ({"target_fdr": 0.05}, [0.025, 0.05]),
        ({"target_fdr": 0.3}, [0.15, 0.3]),
        ({"target_fdr": 0.05, "fdr_bounds": [0.05, 0.2]}, [0.05, 0.2]),
    ],
)
def test_the_bounds_follow_the_target_unless_they_are_set(given, bounds):
    assert resolve(given)["fdr_bounds"] == bounds == resolve(resolve(given))["fdr_bounds"]


def least_squares(y, *columns):
    """The last column's slope and standard error, and the residual sum of squares."""
    design = np.column_stack([np.ones(len(y)), *columns])
    beta, rss = np.linalg.lstsq(design, y)[:2]
    variance = rss[0] / (len(y) - design.shape[1]) * np.linalg.inv(design.T @ design)[-1, -1]
    return beta[-1], np.sqrt(variance), rss[0]


@pytest.mark.parametrize("seed", range(3))
def test_joint_effects_are_those_of_a_regression_on_the_other_loci(seed):
    rng = np.random.default_rng(seed)
    calls, age = unlinked(rng, 800, 300), rng.standard_normal((800, 1))
    calls[:300, 11], calls[:200, 60] = calls[:300, 10], calls[:200, 10]
    y = (
        calls[:, [10, 11, 60, 150, 250]] @ [0.6, 0.5, -0.7, 1, 0.5]
        + age[:, 0]
        + rng.standard_normal(800)
    )
    cohort = cohort_of(calls, np.arange(300) // 100, 200_000 * np.arange(1, 301))
    found = resolve_with_trex(cohort, Trait("y", y, covariates=age), SETTINGS).discoveries
    assert len(found) > max(each.locus for each in found) >= 4
    total = least_squares(y, age)[2]
    for each in found:
        others, own = (
            calls[:, [one.variant for one in found if (one.locus == each.locus) == same]]
            for same in (False, True)
        )
        beta, error, _ = least_squares(y, age, others, calls[:, each.variant])
        assert (each.joint_beta, each.joint_standard_error) == pytest.approx((beta, error), 1e-5)
        gain = least_squares(y, age, others)[2] - least_squares(y, age, others, own)[2]
        assert each.variance_explained == pytest.approx(gain / total, 1e-3)


@pytest.mark.parametrize("model", ["none", "sparse", "dense"])
def test_a_locus_that_shows_only_given_the_others_has_its_evidence(model):
    rng, causes = np.random.default_rng(2), list(range(50, 850, 100))
    calls = sibships(rng, 1000, 1000)
    y = calls[:, causes] @ [6, 6, 6, 0.45, 0.45, 0.45, 0.45, 0.45] + rng.standard_normal(1000)
    population = examined(cohort_of(calls, np.arange(1000) // 100), model)
    outcome = resolve_with_trex(
        population.cohort, population.trait("y", y, False), replace(SETTINGS, inverse_normal=False)
    )
    found = {each.variant: each for each in outcome.discoveries}
    assert min(found[each].joint_neg_log_10_p_value for each in causes) > 6
    shares = [found[each].variance_explained for each in causes]
    assert 0.85 < sum(shares[:3]) < 1.1 and max(shares[3:]) < 0.01
    if model == "none":
        assert min(found[each].neg_log_10_p_value for each in causes) < 2


def chi_squares(cohort, traits):
    """A row per trait, from its summary statistics."""
    written = [found for _, found in summary_statistics(cohort, traits, SETTINGS)]
    assert {len(each.variants) for each in written} == {cohort.genotypes.n_variants}
    return stats.chi2.isf(10 ** -np.array([each.effects.neg_log_10_p_value for each in written]), 1)


@pytest.mark.parametrize("kind", ["hormone", "disease"])
def test_tests_on_x_hold_their_level_where_the_sexes_differ(kind):
    rng, (n, p) = np.random.default_rng(3), (1500, 1000)
    calls, male = unlinked(rng, n, p), rng.random(n) < 0.3
    calls[male, 500:] = 2 * rng.binomial(1, calls[:, 500:].mean(axis=0) / 2, (male.sum(), 500))
    cohort = replace(cohort_of(calls, np.arange(p) // 500), autosomal=np.arange(p) < 500)
    draws = {
        "hormone": lambda: np.where(male, rng.normal(12, 3.7, n), rng.normal(1.1, 0.4, n)),
        "disease": lambda: 1.0 * (rng.random(n) < np.where(male, 0.4, 0.02)),
    }
    traits = [
        Trait(str(k), draws[kind](), kind == "disease", 1.0 * male[:, None]) for k in range(10)
    ]
    squares = chi_squares(cohort, traits)
    # 5,000 null tests have a mean χ² of 1 ± 0.02. Without the allowance, X's is above 1.3.
    assert [squares[:, :500].mean(), squares[:, 500:].mean()] == pytest.approx([1, 1], abs=0.07)


def test_tests_hold_their_level_for_variants_that_are_commoner_in_a_noisier_ancestry():
    rng, (n, p) = np.random.default_rng(4), (1500, 500)
    minority = np.arange(n) < 250
    calls = rng.binomial(2, np.where(minority, 0.4, 0.05)[:, None], (n, p)).astype(float)
    axis = (minority + 0.03 * rng.standard_normal(n))[:, None]
    traits = [
        Trait(str(k), (1 + minority) * rng.standard_normal(n) + minority, covariates=axis)
        for k in range(10)
    ]
    cohort = replace(cohort_of(calls, 0), autosomal=np.zeros(p, bool))
    assert chi_squares(cohort, traits).mean() == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize("kind", ["onset", "early", "grade", "case"])
def test_a_large_ratio_with_relatives_is_that_of_the_full_fit(kind):
    rng, n = np.random.default_rng(5), 2000
    calls = np.vstack([sibships(rng, 200, 300), unlinked(rng, n - 200, 300)])
    calls[:, 101] = np.where(rng.random(n) < 0.97, calls[:, 100], calls[:, 101])
    onset = (rng.exponential(size=n) / 3.0 ** calls[:, 100]) ** 0.125
    end, liability = np.quantile(onset, 0.15), np.log(6) * calls[:, 100] + rng.logistic(size=n)
    entry = np.full(n, -np.inf)
    trait = {
        "onset": Trait("y", np.ones(n), follow_up=np.column_stack([entry, onset])),
        "early": Trait(
            "y", 1.0 * (onset < end), follow_up=np.column_stack([entry, onset.clip(max=end)])
        ),
        "grade": Trait("y", 1.0 * np.digitize(liability, [0, 1.5, 3]), ordinal=True),
        "case": Trait("y", 1.0 * (liability > 2), binary=True),
    }[kind]
    cohort = cohort_of(calls, np.arange(300) // 50)
    first, second = (
        np.add.outer(np.arange(0, 200, 4), each).ravel() for each in np.triu_indices(4, 1)
    )
    related = replace(
        cohort, relatedness="sparse", kinship=SparseKinship(n, first, second, np.full(300, 0.25))
    )
    ((_, full),), ((_, mixed),) = (
        summary_statistics(each, [trait], SETTINGS) for each in (cohort, related)
    )
    # The second variant is a proxy, which does not enter the path.
    gaps = (mixed.effects.beta - full.effects.beta) / full.effects.standard_error
    assert np.abs(gaps[100:102]).max() < 0.5
    lead = resolve_with_trex(related, trait, SETTINGS).discoveries[0]
    assert np.log(lead.hazard_ratio or lead.odds_ratio) == pytest.approx(
        mixed.effects.beta[100], 1e-3
    )


def test_an_ordinal_fit_holds_nothing_that_grows_with_the_square_of_its_categories():
    rng, n = np.random.default_rng(6), 20_000
    x = rng.standard_normal((n, 1))
    categories = stats.rankdata(x[:, 0] + rng.logistic(size=n)) // 2
    fit = NullFit(ProportionalOdds(categories), prepare_response(categories, x, n).design).maximum
    assert fit.converged and fit.parameters[-1] == pytest.approx(1, abs=0.05)
    assert sum(np.size(each) for each in vars(fit.information).values()) < 4 * n / 2
