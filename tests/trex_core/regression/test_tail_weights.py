import numpy as np
import pytest
from scipy.stats import norm

from trex_core import PackedGenotypes, screen
from trex_core.regression.response import prepare_response
from trex_core.regression.tail_weights import TailWeights


def weigh(y, column, p, covariates=None):
    response = prepare_response(y, covariates, len(y))
    unit = response.design.project(column)
    unit /= np.linalg.norm(unit)
    return TailWeights(response, p).of(unit), unit, response.direction


def test_gaussian_trait_is_left_alone():
    rng = np.random.default_rng(0)
    y = rng.standard_normal(5000)
    for frequency in (0.01, 0.1, 0.5):
        assert 0.97 < weigh(y, rng.binomial(2, frequency, 5000), 10_000)[0] <= 1


@pytest.mark.parametrize("draw", [np.exp, lambda z: (z > 2.05) + 0.01 * z])
def test_weighted_score_has_the_gaussian_tail(draw):
    rng = np.random.default_rng(0)
    n, p, draws = 1000, 1000, 10_000
    y, z, tails = draw(norm.ppf((np.arange(n) + 0.5) / n)), norm.isf(0.5 / p), []
    # A disease's score moves in steps, so its tail can match only on average over variants.
    for carriers in range(10, 50):
        column = np.repeat([1.0, 0.0], [carriers, n - carriers])
        weight, unit, residuals = weigh(y, column, p)
        assert weigh(y, 2 - column, p)[0] == pytest.approx(weight, rel=1e-10)
        scores = unit[0] * np.sqrt(n) * rng.choice(residuals, (draws, carriers)).sum(axis=1)
        # The many non-carriers add a Gaussian term.
        scores += np.linalg.norm(unit[carriers:]) * rng.standard_normal(draws)
        tails.append([np.mean(each * np.abs(scores) > z) for each in (1, weight)])
    unweighted, weighted = np.mean(tails, axis=0)
    assert unweighted > 4 / p
    assert 0.5 / p < weighted < 1.5 / p


def test_variant_of_the_noisier_group_is_weighted_by_its_spread():
    rng = np.random.default_rng(0)
    group = np.repeat([0.0, 1.0], 5000)
    y = rng.standard_normal(10_000) * (1 + 2 * group)
    weight = weigh(y, rng.binomial(2, 0.3 * group), 10_000, group)[0]
    assert weight == pytest.approx(np.sqrt(5 / 9), rel=0.03)


def test_rare_disease_without_signal_keeps_the_promise_only_with_weights():
    rng = np.random.default_rng(0)
    frequencies = np.exp(rng.uniform(np.log(0.01), np.log(0.5), 4000))
    dosages = sum(rng.random((3000, 4000), np.float32) < frequencies for _ in range(2))
    genotypes, counts = PackedGenotypes.from_dosages(dosages), []
    for run in range(30):
        y = rng.permutation(3000) < 15
        screens = [screen(genotypes, y, seed=run, tail_weights=on) for on in (None, False)]
        counts.append([len(each.ordinary.selected) for each in screens])
    weighted, published = np.mean(counts, axis=0)
    assert weighted <= 1 < 3 < published
