"""Strong signals magnify whatever the model has wrong: missing calls, and the trait's scale."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, rankdata

from tests.trex_core.fine_mapping.test_credible_sets import linkage_of, sets_of
from tests.trex_core.helpers import centred
from trex_core import DosageGenotypes, PackedGenotypes, fine_map
from trex_core.fine_mapping import credible_sets
from trex_core.fine_mapping.columns import ScoredColumns
from trex_core.fine_mapping.missing_calls import fills_for_signals
from trex_core.regression.response import prepare_response


def block(rng, n, p=50):
    """From 16 haplotypes. Columns 10 and 30 share one of them, which other columns can mark."""
    founders = rng.random((p, 16)) < rng.uniform(0.1, 0.5, (p, 1))
    for column, carriers in (10, [0, 1, 2]), (30, [2, 3, 4]), (40, [1, 4, 7, 8, 9]):
        founders[column] = np.isin(np.arange(16), carriers)
    return (founders[:, rng.integers(16, size=(2, n))] ^ (rng.random((p, 2, n)) < 0.01)).sum(1).T


def near_copies(rng, n, p, flips=0.002):
    """Each later column differs from the first in a few alleles."""
    pairs = np.repeat(rng.random((2, n, 1)) < 0.3, p, axis=2)
    pairs[..., 1:] ^= rng.random((2, n, p - 1)) < flips
    return pairs.sum(axis=0).astype(float)


def normal_scores(values):
    return norm.ppf(rankdata(values) / (len(values) + 1))


SCALES = {
    "additive": lambda total, rng: 2 * total + rng.normal(size=len(total)),
    "normal scores": lambda total, rng: normal_scores(2 * total + rng.normal(size=len(total))),
    "log-normal": lambda total, rng: np.exp(total / 2 + rng.normal(0, 0.5, len(total))),
    "risk": lambda total, rng: 1.0 * (total + rng.logistic(size=len(total)) > 5),
}


@pytest.mark.parametrize("scale", SCALES)
def test_two_large_effects_give_two_sets_on_any_scale(scale, monkeypatch):
    rng = np.random.default_rng(20)
    X = block(rng, 10_000)
    y = SCALES[scale](2 * X[:, 10] + X[:, 30], rng)
    found = fine_map(X, y)
    assert sets_of(found) == {frozenset([10]), frozenset([30])} and found.converged
    monkeypatch.setattr(credible_sets, "CURVATURE", replace(credible_sets.CURVATURE, least_z=1e9))
    assert (len(fine_map(X, y).signals) > 2) == (scale != "additive")


@pytest.mark.parametrize("scale", ["additive", "normal scores"])
def test_a_small_third_cause_is_still_found(scale):
    rng = np.random.default_rng(21)
    X = block(rng, 10_000)
    y = SCALES[scale](2 * X[:, 10] + X[:, 30] + 0.1 * X[:, 40], rng)
    assert sorted(each.credible_set[0] for each in fine_map(X, y).signals) == [10, 30, 40]


@pytest.mark.parametrize(
    "kind", [np.asarray, PackedGenotypes.from_dosages, DosageGenotypes.from_dosages]
)
@pytest.mark.parametrize("lacking", [[0], [0, 1]], ids=["alone", "with its closest neighbour"])
def test_a_cause_with_missing_calls_is_in_its_set(kind, lacking):
    rng, held = np.random.default_rng(22), 0
    for _ in range(10):
        X = near_copies(rng, 2000, 5)
        X[:, 1] = X[:, 0]
        y = 1.2 * X[:, 0] + rng.normal(size=len(X))
        X[np.ix_(rng.random(len(X)) < 0.1, lacking)] = np.nan
        y[:50] = np.nan
        (signal,) = fine_map(kind(X), y).signals
        held += 0 in signal.credible_set
    assert held >= 9


def test_a_variant_that_tags_two_causes_gives_way_to_them():
    rng = np.random.default_rng(25)
    haplotypes = rng.choice(3, (2, 5000), p=[0.8, 0.1, 0.1])
    first, second, either = haplotypes == 1, haplotypes == 2, haplotypes > 0
    X = np.sum([first, second, either ^ (rng.random((2, 5000)) < 0.004)], axis=1).T
    found = fine_map(X, 3 * X[:, 0] + 2 * X[:, 1] + rng.normal(size=5000))
    assert sets_of(found) == {frozenset([0]), frozenset([1])} and found.converged


def test_copies_that_lack_different_calls_stay_in_one_set():
    rng = np.random.default_rng(23)
    X = near_copies(rng, 2000, 10, flips=0)
    y = 0.5 * X[:, 0] + rng.normal(size=len(X))
    X[rng.random(X.shape) < 0.01] = np.nan
    assert sets_of(fine_map(PackedGenotypes.from_dosages(X), y)) == {frozenset(range(10))}


@pytest.mark.parametrize("seed", range(3))
def test_fills_and_further_covariates_act_as_if_they_were_in_the_data(seed):
    rng, every = np.random.default_rng(seed), np.arange(6)
    X, covariates = near_copies(rng, 300, 6, flips=0.03), rng.normal(size=(300, 4))
    y = X[:, 0] + covariates.sum(axis=1) + rng.normal(size=300)
    X[rng.random(X.shape) < 0.1] = np.nan
    matrix, response = PackedGenotypes.from_dosages(X), prepare_response(y, covariates[:, :2], 300)
    columns = ScoredColumns(matrix, response)
    fills = fills_for_signals(matrix, np.arange(300), every, [columns.scores])
    assert fills.nnz and np.isnan(X.T[fills.nonzero()]).all()
    fuller = prepare_response(y, covariates, 300)
    found = columns.plus(fills).given(fuller.design.basis[2:])
    wanted = ScoredColumns(credible_sets.as_matrix(centred(X) + fills.toarray().T), fuller)
    assert found.scores == pytest.approx(wanted.scores, abs=0.02)
    assert found.correlations(every, every) == pytest.approx(
        wanted.correlations(every, every), abs=1e-3
    )


def test_purity_is_that_of_the_least_correlated_pair():
    rng, verdicts = np.random.default_rng(24), []
    for _ in range(150):
        shared = rng.integers(3, size=(200, 1))
        X = np.where(rng.random((200, 8)) < 0.76, shared, rng.integers(3, size=(200, 8)))
        X[:, 0] = shared[:, 0]
        pure = np.abs(np.corrcoef(X.T)).min() >= 0.5
        assert credible_sets._is_pure(linkage_of(X, rng.normal(size=200)), np.arange(8)) == pure
        verdicts.append(pure)
    assert 10 < sum(verdicts) < 140
