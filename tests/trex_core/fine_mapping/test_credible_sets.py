import numpy as np
import pytest

from tests.trex_core.helpers import centred
from trex_core import DosageGenotypes, PackedGenotypes
from trex_core.fine_mapping import linkage as linkage_module
from trex_core.fine_mapping.credible_sets import fine_map, map_region
from trex_core.fine_mapping.linkage import RegionLinkage, ScoredColumns
from trex_core.fine_mapping.single_effects import _Whitened
from trex_core.policies.fine_mapping import SingleEffects
from trex_core.regression.response import prepare_response


def region(rng, n=500, p=80):
    """Each column copies most of the one before it."""
    dosages = rng.binomial(2, 0.3, (n, p)).astype(float)
    for j in range(1, p):
        copied = rng.random(n) < rng.choice([0.6, 0.95, 0.99])
        dosages[copied, j] = dosages[copied, j - 1]
    return dosages


def linkage_of(dosages, y, covariates=None):
    response = prepare_response(y, covariates, len(y))
    columns = ScoredColumns(PackedGenotypes.from_dosages(dosages), response)
    return RegionLinkage(columns, np.arange(dosages.shape[1]))


def unit(columns):
    return columns / np.linalg.norm(columns, axis=0)


def sets_of(found):
    return {frozenset(signal.credible_set.tolist()) for signal in found.signals}


def plain_pips(X, y, n_effects=5):
    """The paper's algorithm on the samples themselves, with each prior variance from a grid."""
    X, y = unit(centred(X)), unit(y - y.mean()) * np.sqrt(len(y) - 1)
    priors = np.append(0, np.geomspace(0.1, 1000, 150))[:, None]
    alpha, means, squares = np.zeros((3, n_effects, X.shape[1]))
    noise = 1.0
    for _ in range(15):
        for at in range(n_effects):
            scores = X.T @ (y - X @ (means.sum(axis=0) - means[at]))
            shrink = priors / (priors + noise)
            factors = np.sqrt(1 - shrink) * np.exp(scores**2 * shrink / noise / 2)
            best = factors.sum(axis=1).argmax()
            alpha[at] = factors[best] / factors[best].sum() * (best > 0)
            means[at] = alpha[at] * shrink[best] * scores
            squares[at] = alpha[at] * ((shrink[best] * scores) ** 2 + shrink[best] * noise)
        fits = X @ means.T
        noise = (((y - fits.sum(axis=1)) ** 2).sum() - (fits**2).sum() + squares.sum()) / (
            len(y) - 1
        )
    return 1 - (1 - alpha).prod(axis=0)


@pytest.mark.parametrize("seed", range(6))
def test_probabilities_are_those_of_the_plain_algorithm(seed):
    rng = np.random.default_rng(seed)
    X = region(rng)
    y = X[:, [10, 50]] @ [0.6, -0.5] + rng.standard_normal(len(X))
    found = fine_map(X, y, max_effects=5)
    members = np.concatenate([signal.credible_set for signal in found.signals])
    assert len(found.signals) == 2
    assert found.pips[members] == pytest.approx(plain_pips(X, y)[members], abs=0.03)


def test_sets_hold_their_causes_and_a_null_trait_has_few():
    rng, holds, null_sets = np.random.default_rng(0), [], 0
    X = region(rng)
    for _ in range(150):
        causal, noise = rng.choice(X.shape[1], 2, replace=False), rng.standard_normal(len(X))
        found = fine_map(X, X[:, causal] @ rng.normal(0, 0.5, 2) + noise)
        holds += [not each.isdisjoint(causal.tolist()) for each in sets_of(found)]
        null_sets += len(fine_map(X, noise).signals)
    assert len(holds) > 130 and np.mean(holds) >= 0.93
    assert null_sets <= 5


def test_every_kind_of_matrix_agrees_given_covariates_and_missing_values():
    rng = np.random.default_rng(1)
    X = region(rng)
    covariates = X[:, [60]] + rng.normal(0, 0.3, (len(X), 1))
    y = 0.7 * X[:, 20] + 2 * covariates[:, 0] + rng.standard_normal(len(X))
    X[rng.random(X.shape) < 0.01], y[:20] = np.nan, np.nan
    wanted = fine_map(X, y, covariates)
    assert [20 in each for each in sets_of(wanted)] == [True]
    assert any(60 in each for each in sets_of(fine_map(X, y)))
    for matrix in (PackedGenotypes.from_dosages(X), DosageGenotypes.from_dosages(0.9 * X)):
        assert fine_map(matrix, y, covariates).pips == pytest.approx(wanted.pips, abs=0.02)


def test_copies_share_a_set_and_constant_columns_join_none():
    rng = np.random.default_rng(2)
    X = rng.binomial(2, 0.3, (300, 60)).astype(float)
    X[:, :40], X[:, 59] = X[:, :1], 1
    X[:, 1] = 2 - X[:, 0]
    (signal,) = fine_map(X, X[:, 0] + rng.standard_normal(300)).signals
    assert sorted(signal.credible_set) == list(range(40))
    assert signal.z_scores[0] > 5 and signal.z_scores[1] < -5


def test_a_trait_without_noise_has_its_one_cause():
    X = np.random.default_rng(3).binomial(2, 0.3, (200, 30))
    assert sets_of(fine_map(X, X[:, 7])) == {frozenset([7])}


def test_with_every_pivot_the_background_is_that_of_the_full_covariance():
    rng = np.random.default_rng(4)
    dosages, covariates = region(rng, 200, 20), rng.standard_normal((200, 2))
    y = dosages[:, 3] + rng.standard_normal(200)
    linkage, design = linkage_of(dosages, y, covariates), np.c_[np.ones(200), covariates]
    linkage.add_pivots(np.arange(20))
    both = np.c_[dosages, y]
    both = unit(both - design @ np.linalg.lstsq(design, both)[0]) * np.sqrt([1] * 20 + [197])
    products = both.T @ np.linalg.solve(np.eye(200) + 0.3 * both[:, :20] @ both[:, :20].T, both)
    data = _Whitened(linkage, 0.3)
    assert data.factor.T @ data.factor == pytest.approx(products[:20, :20], abs=1e-3)
    assert data.squares == pytest.approx(products.diagonal()[:20], abs=1e-3)
    assert data.scores == pytest.approx(products[20, :20], abs=0.01)
    assert data.total == pytest.approx(products[20, 20], rel=1e-3)


def test_a_background_keeps_small_effects_from_making_sets():
    rng, plain, allowed = np.random.default_rng(5), 0, 0
    X = region(rng)
    for _ in range(20):
        y = unit(centred(X)) @ rng.standard_normal(X.shape[1]) + rng.standard_normal(len(X))
        plain += len(fine_map(X, y).signals)
        allowed += len(fine_map(X, y, background=1 / len(X)).signals)
    assert plain >= 10 and allowed <= plain / 4


def test_few_rows_of_the_correlations_are_computed_and_never_too_many(monkeypatch):
    rng = np.random.default_rng(6)
    X = region(rng, p=1000)
    y = X[:, [100, 400, 700]].sum(axis=1) + rng.standard_normal(len(X))
    linkage = linkage_of(X, y)
    assert len(map_region(linkage, 10, 0).signals) == 3 and len(linkage.factor) < 50
    monkeypatch.setattr(linkage_module, "SINGLE_EFFECTS", SingleEffects(most_pivots=2))
    linkage = linkage_of(X, y)
    found = map_region(linkage, 10, 0)
    assert len(linkage.factor) == 2
    assert {each.isdisjoint([100, 400, 700]) for each in sets_of(found)} == {False}
    assert found.pips.sum() < 2.01


@pytest.mark.parametrize("options", [{"max_effects": 0}, {"coverage": 1}, {"background": -0.1}])
def test_a_bad_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        fine_map(np.eye(9), np.arange(9), **options)
