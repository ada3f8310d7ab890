"""Every column's effects, odds ratios and conditional effects, against plain fits."""

import numpy as np
import pytest
from scipy import optimize, special

from tests.trex_core.helpers import linked_dosages
from trex_core import Batch, DenseKinship, PackedGenotypes, SparseKinship
from trex_core.regression import least_squares
from trex_core.regression.conditional import conditional_effects, projected_gram
from trex_core.regression.odds_ratios import LogisticModel

N, P = 400, 120


def scanned(dosages, y, covariates=None, **model):
    batch = Batch(PackedGenotypes.from_dosages(dosages), chromosomes=np.arange(P) // 40, **model)
    phenotype = batch.add(y, covariates)
    batch.scan()
    return batch, phenotype


def imputed(dosages):
    return np.where(np.isnan(dosages), np.nanmean(dosages, axis=0), dosages)


def regression(y, *columns):
    X = np.column_stack([np.ones(len(y)), *columns])
    beta, (squares,), *_ = np.linalg.lstsq(X, y)
    return beta, np.sqrt(squares / (len(y) - X.shape[1]) * np.linalg.inv(X.T @ X).diagonal())


@pytest.mark.parametrize(("most_samples", "limit"), [(N, 0.01), (0, 0.05)])
def test_a_variant_is_fitted_on_its_called_samples(monkeypatch, most_samples, limit):
    monkeypatch.setattr(least_squares, "_MOST_SAMPLES_FOR_ALL_PRODUCTS", most_samples)
    rng = np.random.default_rng(0)
    dosages = linked_dosages(rng, N, P, missing=0.04)
    covariates = rng.standard_normal((N, 3)) + 0.4 * imputed(dosages)[:, :3]
    y = covariates[:, 0] + 0.5 * imputed(dosages)[:, 50] + rng.standard_normal(N)
    data = scanned(dosages, y, covariates)[1].data()
    found = least_squares.called_effects(data.matrix, data.response, data.scan, data.eligible)
    for j in np.flatnonzero(data.eligible):
        called = ~np.isnan(dosages[:, j])
        beta, errors = regression(y[called], covariates[called], dosages[called, j])
        assert found.beta[j] == pytest.approx(beta[-1], abs=limit * errors[-1])
        assert found.standard_error[j] == pytest.approx(errors[-1], rel=0.02)


def test_conditional_effects_are_the_joint_regression():
    rng = np.random.default_rng(1)
    dosages, age = linked_dosages(rng, N, P, missing=0.01), rng.standard_normal(N)
    dosages[:, 9] = dosages[:, 8]
    y = imputed(dosages)[:, 4] + age + rng.standard_normal(N)
    phenotype = scanned(dosages, y, age)[1]

    def given_each_other(*group):
        gram = projected_gram(phenotype.data().matrix, phenotype.response.design, np.array(group))
        return conditional_effects(phenotype.effects(np.array(group)), gram)

    beta, errors = regression(y, age, imputed(dosages)[:, [3, 4, 6]])
    np.testing.assert_allclose(given_each_other(3, 4, 6).beta, beta[2:], rtol=1e-6)
    np.testing.assert_allclose(given_each_other(3, 4, 6).standard_error, errors[2:], rtol=1e-6)
    assert list(np.isnan(given_each_other(4, 8, 9).beta)) == [False, True, True]


@pytest.mark.parametrize("model", ["sparse", "dense"])
def test_all_columns_get_the_effects_that_selected_ones_have(model):
    rng = np.random.default_rng(2)
    dosages = linked_dosages(rng, N, P, missing=0.01)
    dosages[1::2, ::2] = dosages[::2, ::2]
    y = imputed(dosages)[:, [5, 50, 90]].sum(axis=1) + rng.standard_normal(N // 2).repeat(2)
    y += rng.standard_normal(N)
    kinship = SparseKinship(N, np.arange(0, N, 2), np.arange(1, N, 2), np.full(N // 2, 0.25))
    if model == "dense":
        kinship = DenseKinship.from_genotypes(dosages)
    batch, phenotype = scanned(dosages, y, rng.standard_normal(N), kinship=kinship)
    batch.screen()
    fit, every = phenotype.fit, phenotype.problem().fitted().effects(np.arange(P))
    assert len(fit.columns) > 3
    np.testing.assert_allclose(every.beta[fit.columns], fit.effects.beta, atol=1e-3)
    np.testing.assert_allclose(every.standard_error[fit.columns], fit.effects.standard_error, 1e-3)
    np.testing.assert_allclose(every.beta / every.standard_error, phenotype.z_scores(), atol=0.02)
    if model == "dense":
        (gram,) = phenotype.grams([np.array([4, 5, 6])])
        # Each is the whitened response's squared length, if the whitening is the model's own.
        squares = (every.beta**2 + every.degrees * every.standard_error**2)[4:7] * gram.diagonal()
        np.testing.assert_allclose(squares, squares[0], 1e-4)


def maximum(X, y, firth, free):
    def loss(some):
        logits = X[:, :free] @ some
        weights = special.expit(logits) * special.expit(-logits)
        penalty = np.linalg.slogdet(X.T * weights @ X)[1] / 2 if firth else 0
        return np.logaddexp(0, logits).sum() - y @ logits - penalty

    return optimize.minimize(loss, np.zeros(free), method="BFGS")


@pytest.mark.parametrize(("n", "shift", "firth"), [(2000, 0, False), (N, -4, True)])
def test_odds_ratios_maximise_the_likelihood(n, shift, firth):
    rng = np.random.default_rng(3)
    dosages, age = rng.binomial(2, 0.3, (n, P)).astype(float), rng.standard_normal(n)
    y = 1.0 * (rng.random(n) < special.expit(shift + 0.6 * dosages[:, 0] + 0.7 * age))
    disease = LogisticModel(scanned(dosages, y, age)[1].data(), y)
    quick = disease.from_scores(np.arange(P))
    for j in range(4):
        X, found = np.column_stack([np.ones(n), age, dosages[:, j]]), disease.exact(j, np.arange(0))
        full, null = maximum(X, y, firth, 3), maximum(X, y, firth, 2)
        assert found.firth[0] == quick.firth[j] == firth
        assert found.beta[0] == pytest.approx(full.x[-1], abs=1e-3)
        assert found.z_scores[0] ** 2 == pytest.approx(2 * (null.fun - full.fun), abs=1e-3)
        assert quick.beta[j] == pytest.approx(full.x[-1], abs=0.25 * found.standard_error[0])
        assert quick.z_scores[j] == pytest.approx(found.z_scores[0], abs=0.25)


def test_separation_leaves_odds_ratios_finite():
    rng = np.random.default_rng(4)
    dosages, sex = rng.binomial(2, 0.5, (N, P)).astype(float), rng.integers(2, size=N)
    for y in (1.0 * (dosages[:, 0] == 2), 1.0 * (dosages[:, 0] == 2) * sex):
        disease = LogisticModel(scanned(dosages, y, sex)[1].data(), y)
        for found in (disease.exact(0, np.arange(0)), disease.from_scores(np.arange(P))):
            assert np.isfinite([found.beta, found.standard_error, found.z_scores]).all()
            assert found.firth[0] and 2 < found.beta[0] < 20 and found.z_scores[0] > 8


@pytest.mark.parametrize("paths", ["joint", "by_chromosome"])
def test_the_first_column_enters_at_its_marginal_score(paths):
    rng = np.random.default_rng(5)
    dosages = rng.binomial(2, 0.4, (N, P)).astype(float)
    y = dosages[:, [3, 10]] @ [0.6, 0.4] + rng.standard_normal(N)
    batch, phenotype = scanned(dosages, y, paths=paths, tail_weights=False)
    batch.screen()
    first, second = phenotype.entry_scores(np.array([3, 10]))
    r = np.corrcoef(dosages[:, 3], y)[0, 1]
    assert first == pytest.approx(np.sqrt(-(N - 2.5) * np.log1p(-(r**2)))) and first > second > 3
