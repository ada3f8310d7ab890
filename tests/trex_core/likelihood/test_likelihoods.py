"""The fast likelihoods against their definitions."""

import numpy as np
import pytest
from scipy.special import expit

from trex_core import Design
from trex_core.likelihood.fitting import NullFit, maximise
from trex_core.likelihood.hazards import ProportionalHazards
from trex_core.likelihood.proportional_odds import ProportionalOdds

N = 60


def derivative(at, function):
    steps = 1e-4 * np.eye(len(at))
    return np.array([function(at + step) - function(at - step) for step in steps]) / 2e-4


def hazards(rng):
    times = rng.integers(1, rng.choice([4, 1000]), N).astype(float)
    entries = np.floor(times * rng.random(N)) if rng.random() < 0.7 else np.full(N, -np.inf)
    events = (rng.random(N) < rng.choice([0.3, 1])).astype(float)

    def plain(terms, slopes):
        logs = slopes @ terms
        value = logs @ events
        for moment in np.unique(times[events == 1]):
            tied = np.exp(logs[(times == moment) & (events == 1)])
            at_risk = np.exp(logs[(entries < moment) & (moment <= times)]).sum()
            value -= sum(np.log(at_risk - k * tied.mean()) for k in range(len(tied)))
        return value

    return ProportionalHazards(entries, times, events), plain


def odds(rng):
    k = rng.integers(2, 6)
    codes = rng.permutation(N) % k

    def plain(terms, parameters):
        bounds = np.array([-np.inf, *parameters[: k - 1], np.inf])
        shifts = parameters[k - 1 :] @ terms
        return np.log(expit(bounds[codes + 1] - shifts) - expit(bounds[codes] - shifts)).sum()

    return ProportionalOdds(codes**2 - 3.0), plain


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("draw", [hazards, odds])
def test_value_gradient_information_and_residuals(draw, seed):
    rng = np.random.default_rng(seed)
    (likelihood, plain), terms = draw(rng), rng.normal(size=(3, N))
    at = np.append(likelihood.baseline, rng.normal(size=3))
    value, gradient, information = likelihood.evaluate(terms, at)
    assert value == pytest.approx(plain(terms, at))
    assert gradient == pytest.approx(derivative(at, lambda p: plain(terms, p)), abs=1e-4)
    curvature = derivative(at, lambda p: likelihood.evaluate(terms, p)[1])
    inverse = np.array([information.solve(unit) for unit in np.eye(len(at))])
    assert np.linalg.inv(inverse) == pytest.approx(-curvature, abs=1e-4)
    assert information.last_variance() == pytest.approx(inverse[-1, -1])
    assert terms @ likelihood.scores(terms, at).residuals == pytest.approx(gradient[-3:])

    best = maximise(likelihood, terms, at).parameters
    assert derivative(best, lambda p: plain(terms, p)) == pytest.approx(0, abs=5e-3)


def test_a_level_without_events_leaves_the_others_fit_alone():
    rng = np.random.default_rng(0)
    spared, age, times = np.arange(400) < 100, rng.normal(size=400), rng.exponential(size=400)
    events, entries = 1.0 * (~spared & (rng.random(400) < 0.5)), np.full(400, -np.inf)
    fits = [
        NullFit(
            ProportionalHazards(entries[rows], times[rows], events[rows]),
            Design(rows, np.column_stack([age, spared])),
        ).scores.residuals
        for rows in (np.arange(400), np.arange(100, 400))
    ]
    assert fits[0] == pytest.approx(np.append(np.zeros(100), fits[1]), abs=1e-3)
