"""Filters that tell the affected from the unaffected, for each type of trait that has them."""

import numpy as np
import pytest

from screen_trex.notices.wording import sentence
from screen_trex.qc.filters import VariantQc
from screen_trex.qc.losses import code_of
from screen_trex.questions.qc_reasons import qc_reasons
from screen_trex.records.settings import QcSettings, Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.fit import restore
from screen_trex.stages.prepare import prepare_again
from screen_trex.stages.screen import screen
from screen_trex.stages.search import new_screener, scan_and_check
from tests.screen_trex.hard_cohorts import cohort_of, unlinked

N = 1500
ILL = np.arange(N) < 500
EACH_TYPE = pytest.mark.parametrize("kind", ["binary", "time_to_event", "ordinal"])
SEEDS = pytest.mark.parametrize("seed", range(3))


def trait_of(kind, ill, rng):
    if kind == "time_to_event":
        age = rng.uniform(35, 70, N) + 12 * ~ill
        return Trait("y", 1.0 * ill, follow_up=np.column_stack([np.full(N, -np.inf), age]))
    stages = rng.integers(1, 4, N) if kind == "ordinal" else 1
    return Trait("y", 1.0 * ill * stages, kind == "binary", ordinal=kind == "ordinal")


def verdict_on(cohort, trait, **qc):
    settings = Settings(qc=QcSettings(**qc))
    prepared = list(prepare_again(cohort, [trait], settings))
    screener, filters = new_screener(cohort, settings), VariantQc(cohort, settings)
    return scan_and_check(screener, filters, prepared)[0].verdict


def removed_by(verdict, name):
    return np.flatnonzero(verdict.causes == code_of(name)).tolist()


def in_blocks(rng):
    """Blocks of 20 variants on 6 haplotypes. Variant 10 has a frequency of 1/3, and 11 of 1/2."""
    blocks = []
    for _ in range(15):
        founders = rng.random((6, 20)) < 0.4
        founders[:, 10], founders[:, 11] = np.arange(6) < 2, np.arange(6) < 3
        alleles = founders[rng.integers(6, size=(2, N))] ^ (rng.random((2, N, 20)) < 0.02)
        blocks.append(alleles.sum(axis=0))
    return 1.0 * np.hstack(blocks)


@SEEDS
@EACH_TYPE
def test_a_recessive_cause_stays_and_a_failed_variant_goes(kind, seed):
    rng = np.random.default_rng(seed)
    calls = unlinked(rng, N, 100)
    calls[:, 7] = np.where(ILL & (rng.random(N) < 0.4), 2, rng.binomial(2, 0.1, N))
    calls[:, 9] = 2 * rng.binomial(1, 0.3, N)
    cohort = cohort_of(calls, 0)
    assert removed_by(verdict_on(cohort, trait_of(kind, ILL, rng)), "hwe") == [9]
    assert removed_by(verdict_on(cohort, Trait("y", rng.normal(size=N))), "hwe") == [7, 9]


@pytest.mark.parametrize("kind", ["time_to_event", "ordinal"])
@pytest.mark.parametrize("n_unaffected", [0, 20])
def test_with_next_to_no_unaffected_everyone_is_tested(kind, n_unaffected):
    rng = np.random.default_rng(0)
    calls = unlinked(rng, N, 100)
    calls[:, 9] = 2 * rng.binomial(1, 0.3, N)
    trait = trait_of(kind, np.arange(N) >= n_unaffected, rng)
    assert removed_by(verdict_on(cohort_of(calls, 0), trait), "hwe") == [9]


@SEEDS
@EACH_TYPE
def test_flipped_variants_go_with_one_warning(kind, seed):
    rng = np.random.default_rng(seed)
    calls, flipped = in_blocks(rng), [10, 110, 290]
    calls[np.ix_(ILL, flipped)] = 2 - calls[np.ix_(ILL, flipped)]
    calls[rng.random(calls.shape) < 0.01] = np.nan
    cohort, trait = cohort_of(calls, np.arange(300) // 100), trait_of(kind, ILL, rng)
    verdict = verdict_on(cohort, trait)
    assert removed_by(verdict, "strand") == flipped
    (notice,) = verdict.notices
    assert notice.code == "qc_strand_flips" and "3 variants" in sentence(notice)
    assert sorted(notice.fields["places"]) == sorted(map(cohort.place, flipped))
    assert removed_by(verdict_on(cohort.take(np.arange(100, 140)), trait), "strand") == [10]
    assert verdict_on(cohort, trait, check_strand=False).keep[flipped].all()


def test_a_look_up_names_the_filter_that_removed_a_flipped_variant():
    rng, settings = np.random.default_rng(0), Settings()
    calls = in_blocks(rng)
    calls[ILL, 10], calls[:, 50] = 2 - calls[ILL, 10], 2 * rng.binomial(1, 0.3, N)
    cohort, traits = cohort_of(calls, 0), [trait_of("binary", ILL, rng)]
    (screened,) = screen(cohort, traits, settings)
    (fitted,) = restore(cohort, traits, settings, [screened.fit])
    variants = np.array([10, 50])
    scan = fitted.model.data.scan_of(variants)
    reasons = qc_reasons(fitted, variants, scan, screened.result.qc, settings.qc)
    assert reasons == ["fails qc.check_strand", "fails qc.min_hwe_p"]


@SEEDS
@EACH_TYPE
def test_a_true_effect_that_changes_the_major_allele_stays_beside_a_flip(kind, seed):
    rng = np.random.default_rng(seed)
    calls = in_blocks(rng)
    ill = 1.2 * (calls[:, 11] + calls[:, 111] - 2) + rng.logistic(size=N) > 0.5
    assert (calls[ill][:, [11, 111]].mean(axis=0) > 1).all()
    assert (calls[~ill][:, [11, 111]].mean(axis=0) < 1).all()
    calls[ill, 110] = 2 - calls[ill, 110]
    verdict = verdict_on(cohort_of(calls, 0), trait_of(kind, ill, rng))
    assert removed_by(verdict, "strand") == [110] and verdict.keep[[11, 111]].all()
