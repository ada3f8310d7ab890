"""Masks as lists of carriers, and their score test."""

import numpy as np
import pytest
from scipy import stats

from trex_core import Design, PackedGenotypes
from trex_core.stages import Covariates, Masks, MaskTest, PartResponse, Sites


def masks_of(dosages, members=None):
    n, p = dosages.shape
    genotypes = PackedGenotypes.from_dosages(dosages)
    sites = Sites.read(genotypes, np.arange(p), np.zeros(p, bool), np.arange(n), n)
    return Masks.of(sites, list(np.arange(p)[:, None]) if members is None else members)


def scores_of(y, masks, covariates=None, is_count=False, **options):
    n = len(y)
    design = Design(np.arange(n), np.empty((n, 0)) if covariates is None else covariates)
    response = PartResponse(design.samples, y)
    return MaskTest(response, Covariates.of(design), n, is_count)(masks, **options)


@pytest.mark.parametrize("seed", range(5))
def test_a_mask_is_the_largest_count_over_its_sites_in_any_order_of_samples(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(30, 60))
    dosages = rng.choice([0, 1, 2, np.nan], (n, 9), p=[0.8, 0.1, 0.05, 0.05])
    flipped, rows = rng.random(9) < 0.3, rng.permutation(n + 5)[:n]
    rows[:3] = -1
    stored = PackedGenotypes.from_dosages(np.where(flipped, 2 - dosages, dosages))
    members = [rng.choice(9, size, replace=False) for size in (1, 3, 9)]
    masks = Masks.of(Sites.read(stored, np.arange(9), flipped, rows, n + 5), members)
    masks = Masks.from_arrays(masks.to_arrays())
    for number, sites in enumerate(members):
        expected = np.zeros(n + 5)
        expected[rows[3:]] = np.nan_to_num(dosages[3:, sites]).max(axis=1)
        for own, at in ((masks, number), (masks.between(number, 3), 0)):
            np.testing.assert_array_equal(np.nan_to_num(own.column(at, n + 5)), expected)


def test_a_gaussian_trait_gets_the_effects_of_least_squares():
    rng = np.random.default_rng(0)
    dosages, covariates = rng.binomial(2, 0.02, (5000, 6)), rng.normal(size=(5000, 2))
    covariates[:, 1] += 3 * dosages[:, 0]
    y = covariates.sum(axis=1) + 0.3 * dosages[:, 0] + rng.normal(size=5000)
    found = scores_of(y, masks_of(1.0 * dosages), covariates, refine_all=True)
    for at, column in enumerate(dosages.T):
        terms = np.column_stack([column, np.ones(5000), covariates])
        slopes, (squares,), *_ = np.linalg.lstsq(terms, y)
        error = np.sqrt(squares / 4996 * np.linalg.inv(terms.T @ terms)[0, 0])
        assert found.score[at] / found.information[at] == pytest.approx(slopes[0], abs=0.2 * error)
        assert found.variance[at] ** 0.5 / found.information[at] == pytest.approx(error, rel=0.05)


@pytest.mark.parametrize(
    ("n_cases", "n_carriers", "both"),
    [(40, 5, 1), (40, 10, 2), (40, 200, 4), (40, 5, 5), (1000, 20, 8), (4000, 30, 30)],
)
def test_a_count_of_cases_gets_about_the_exact_p_value_and_never_less(n_cases, n_carriers, both):
    y, carried = np.zeros(20_000), np.zeros((20_000, 1))
    y[:n_cases], carried[n_cases - both :][:n_carriers] = 1, 1
    (z,) = scores_of(y, masks_of(carried), is_count=True).z_scores
    exact = stats.hypergeom.sf(both - 1, 20_000, n_cases, n_carriers)
    assert 0.95 * exact <= 2 * stats.norm.sf(z) <= 3 * exact


def test_carriers_are_compared_with_samples_of_their_own_risk():
    rng = np.random.default_rng(0)
    minority = np.arange(8000) < 800
    y = 1.0 * (rng.random(8000) < np.where(minority, 0.1, 0.005))
    dosages = 1.0 * (rng.random((8000, 1500)) < 0.03) * minority[:, None]
    found = scores_of(y, masks_of(dosages), 1.0 * minority[:, None], is_count=True)
    assert 2 <= np.count_nonzero(np.abs(found.z_scores) > stats.norm.isf(0.005)) <= 25


def test_a_batch_without_calls_makes_no_signal_and_hides_none():
    rng = np.random.default_rng(0)
    batch, dosages = np.arange(6000) < 3000, 1.0 * rng.binomial(1, 0.05, (6000, 20))
    y = rng.normal(size=6000) + batch - dosages[:, 0]
    lacking = np.where(batch[:, None], np.nan, dosages)
    assert np.abs(scores_of(y, masks_of(np.nan_to_num(lacking))).z_scores).min() > 3
    z_scores = scores_of(y, masks_of(lacking)).z_scores
    assert z_scores[0] < -7 and np.abs(z_scores[1:]).max() < 3.5


def test_a_mask_with_few_copies_or_among_the_covariates_gives_no_evidence():
    rng = np.random.default_rng(0)
    dosages = np.zeros((1000, 2))
    dosages[:4, 0], dosages[10:40, 1] = 1, 1
    y = rng.normal(size=1000) + 5 * dosages.sum(axis=1)
    z_scores = scores_of(y, masks_of(dosages), dosages[:, 1:], refine_all=True).z_scores
    assert np.isnan(z_scores[0]) and z_scores[1] == 0


def test_the_healthy_siblings_of_one_case_are_no_sign_of_protection():
    y, carried = np.zeros(20_000), np.zeros((20_000, 1))
    y[:40], carried[40:45] = 1, 1
    y -= y.mean()
    given_relatives = y - 0.13 * (np.arange(20_000) // 5 == 8)
    design, masks = Design(np.arange(20_000), np.empty((20_000, 0))), masks_of(carried)
    z_scores = [
        MaskTest(response, Covariates.of(design), 20_000, True)(masks).z_scores[0]
        for response in (
            PartResponse(design.samples, given_relatives),
            PartResponse(design.samples, given_relatives, plain_values=y),
        )
    ]
    assert z_scores[0] < -4 and -1 < z_scores[1] <= 0
