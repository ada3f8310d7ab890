"""The fuller fit of a polygenic trait's other chromosomes, and its paths' scale."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests import reference
from tests.trex_core.helpers import linked_dosages
from trex_core import Batch, PackedGenotypes, SparseKinship
from trex_core.by_chromosome.proxies import may_tag_earlier
from trex_core.by_chromosome.rounds import TwoRounds
from trex_core.path.passes import run_together
from trex_core.regression.response import Design

N, P = 5000, 2400
CHROMOSOMES = np.arange(P) // 400
NULL = CHROMOSOMES == 5


@cache
def cohort(related=False):
    """Dosages, y, the true effects and a kinship. Relatives are pairs that share an environment."""
    rng, kinship = np.random.default_rng(0), None
    X = linked_dosages(rng, N, P, missing=0.01)
    effects, noise = np.zeros(P), rng.standard_normal(N)
    effects[:2000:5] = rng.standard_normal(400) / np.nanstd(X[:, :2000:5], axis=0) / 10
    if related:
        X[1::2] = np.where(rng.random((N // 2, P // 50)).repeat(50, axis=1) < 0.5, X[::2], X[1::2])
        noise += 0.5 * rng.standard_normal(N // 2).repeat(2)
        kinship = SparseKinship(N, np.arange(0, N, 2), np.arange(1, N, 2), np.full(N // 2, 0.25))
    filled = np.where(np.isnan(X), np.nanmean(X, axis=0), X)
    return X, filled @ effects + noise, effects, kinship


def scanned(X, y, covariates=None, on=True):
    genotypes = PackedGenotypes.from_dosages(X)
    batch = Batch(genotypes, chromosomes=CHROMOSOMES, tail_weights=False, threads=1)
    phenotype = batch.add(y, covariates)
    batch.scan()
    return replace(phenotype.data(), polygenic_background=on)


def model_of(data, kinship=None):
    return kinship.model(data) if kinship else TwoRounds(data)


def marginal(model):
    """Every column's effect and z."""
    fitted = model.fitted()
    found = fitted.effects_given_other_parts(np.arange(fitted.data.matrix.shape[1]))
    return np.array([found.beta, found.beta / found.standard_error])


def traces(model, depth=3.5):
    return run_together(None, [model.second_round(depth)])[0][0]


def response(model, column):
    (local,) = model.fitted().local_models([np.array([column])])
    return local.response.length * local.response.direction


@pytest.mark.parametrize("related", [False, True])
def test_causes_gain_and_keep_their_effects_and_null_columns_stay_null(related):
    X, y, effects, kinship = cohort(related)
    _, before = marginal(model_of(scanned(X, y, on=False), kinship))
    beta, after = marginal(model_of(scanned(X, y), kinship))
    causal = effects != 0
    assert np.mean(after[causal] ** 2) > 1.1 * np.mean(before[causal] ** 2)
    assert beta @ effects / (effects @ effects) == pytest.approx(1, abs=0.05)
    assert np.mean(after[NULL] ** 2) == pytest.approx(1, abs=0.25)  # three standard errors


@pytest.mark.parametrize("related", [False, True])
def test_a_chromosomes_response_has_not_seen_its_genotypes(related):
    X, y, _, kinship = cohort(related)
    other = np.where(NULL, X[::-1], X)
    first, second = (response(model_of(scanned(each, y), kinship), P - 1) for each in (X, other))
    np.testing.assert_allclose(first, second, atol=1e-4)


def test_a_trait_with_few_loci_is_left_as_it_was():
    X, _, _, _ = cohort()
    y = np.nansum(X[:, ::120], axis=1) + np.random.default_rng(1).standard_normal(N)
    on, off = (traces(TwoRounds(scanned(X, y, on=each))) for each in (True, False))
    assert [each.scores.tolist() for each in on] == [each.scores.tolist() for each in off]


@pytest.mark.parametrize("related", [False, True])
def test_a_variant_that_is_also_on_another_chromosome_is_not_lost(related):
    X, y, _, kinship = cohort(related)
    data, scores, causes = scanned(X, y), np.zeros(P), np.arange(0, 2000, 5)
    for trace in traces(model_of(data, kinship)):
        scores[trace.columns] = trace.scores
    # The weak ones are no entries of round 1, so only the fuller fit holds them.
    weak = causes[(np.abs(data.plain_scores())[causes] < 3.8) & (scores[causes] > 4.5)]
    originals = np.append(weak, causes[np.argsort(-scores[causes])[:3]])
    X, copies = X.copy(), 2000 + 3 * np.arange(len(originals))
    X[:, copies] = X[:, originals]
    model = model_of(scanned(X, y), kinship)
    entered = np.concatenate([each.columns for each in traces(model)])
    assert len(weak) >= 3
    times = np.isin([originals, copies], entered).sum(axis=0)
    assert times.min() == 1 and (times[-3:] == 1).all()
    assert (np.abs(marginal(model)[1])[[originals[-3:], copies[-3:]]] > 6).all()


def test_scores_are_correlations_with_the_residual_of_plain_lars():
    X, y, _, _ = cohort()
    model = TwoRounds(scanned(X, y))
    trace = traces(model, 6)[0]
    columns, y = reference.standardise(X[:, :400], response(model, 0))
    for count in 1, len(trace.columns) - 1:
        order, beta = reference.lars(columns, y, max_steps=count)
        rest = y - columns @ beta
        length = np.linalg.norm(rest)
        score = trace.scale.score(np.abs(rest @ columns).max() / length)
        assert trace.scores[count] == pytest.approx(score)
        expected = beta[trace.columns] / length * trace.scale.per_correlation
        assert trace.mean_coefficients(np.array([score])) == pytest.approx(expected, abs=1e-6)
    assert trace.columns[:-1].tolist() == list(order) and trace.scores.min() > 6


def test_the_background_serves_a_later_job_and_another_response():
    X, y, effects, _ = cohort()
    data = scanned(X, y)
    model = TwoRounds(data)
    beta = marginal(model)[0]

    def given_background(values):
        later = TwoRounds(scanned(X, values))
        later.background = model.background
        return marginal(later)[0]

    np.testing.assert_array_equal(given_background(y), beta)
    noisier = -3 * (y + y.std() * np.random.default_rng(1).standard_normal(N))
    assert given_background(noisier) @ effects / (beta @ effects) == pytest.approx(-3, rel=0.05)


def test_a_marker_may_be_a_covariate():
    X, y, effects, _ = cohort()
    covariates = np.where(np.isnan(X), np.nanmean(X, axis=0), X)[:, :40:5]
    beta, z = marginal(TwoRounds(scanned(X, y, covariates)))[:, 40:]
    assert np.isfinite(z).all()
    assert beta @ effects[40:] / (effects[40:] @ effects[40:]) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("n", [500, 5000])
def test_folding_finds_rare_and_partial_proxies_but_not_shared_ancestry(n):
    rng = np.random.default_rng(n)
    north = rng.integers(2, size=(n, 1))
    X = rng.binomial(2, 0.1 + 0.6 * north, (n, 300)).astype(float)
    X[:, 0] = X[:, 200] = np.isin(np.arange(n), rng.choice(n, 5))
    X[:, 1] = X[:, 2]
    X[: n // 2, 299] = X[: n // 2, 3]
    blocks = np.array_split((X - X.mean(axis=0)).T, 7)
    found = may_tag_earlier(blocks, Design(np.arange(n), north), np.arange(300) // 100)
    assert np.flatnonzero(found).tolist() == [200, 299]
