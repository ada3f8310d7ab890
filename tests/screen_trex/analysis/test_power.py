"""Normal scores by default, the allowance for linkage, and the loci of a trait's path."""

from dataclasses import replace

import numpy as np
import pytest

from screen_trex.analysis.admission import admit, new_batch
from screen_trex.analysis.phenotype import screen_traits
from screen_trex.analysis.summary_statistics import summary_statistics
from screen_trex.records.trait import Trait
from tests import reference
from tests.screen_trex.hard_cohorts import (
    SETTINGS,
    cohort_of,
    examined,
    outcome_of,
    sibships,
    unlinked,
)
from trex_core import Batch
from trex_core.batch.evidence import tail_exponent
from trex_core.path.experiments import Experiments
from trex_core.regression.tail_weights import TailWeights
from trex_core.util.distributions import z_of


@pytest.mark.parametrize("model", ["none", "sparse", "dense"])
def test_a_skewed_trait_is_selected_on_ranks_and_keeps_its_units(model):
    rng = np.random.default_rng(0)
    calls = sibships(rng, 600, 900)
    y = 50 * np.exp(1.5 * (0.4 * calls[:, ::150].sum(axis=1) + rng.standard_normal(600)))
    population = examined(cohort_of(calls, np.arange(900) // 100), model)
    auto, plain = (outcome_of(population, y, inverse_normal=each) for each in ("auto", False))
    assert (auto.inverse_normal, plain.inverse_normal) == ("selection", "none")
    assert auto.n_loci > plain.n_loci + 2
    ((_, written),) = summary_statistics(
        population.cohort, [population.trait("y", y, False)], SETTINGS
    )
    at = np.searchsorted(written.variants, [each.variant for each in auto.discoveries])
    for field, column in {
        "neg_log_10_p_value": written.effects.neg_log_10_p_value,
        "normal_score_beta": written.effects.beta,
        "normal_score_standard_error": written.effects.standard_error,
    }.items():
        np.testing.assert_allclose(
            [getattr(each, field) for each in auto.discoveries], column[at], 1e-3
        )
    slopes = [np.polyfit(calls[:, each.variant], y, 1)[0] for each in auto.discoveries]
    gaps = [
        abs(each.beta - slope) / each.standard_error
        for each, slope in zip(auto.discoveries, slopes, strict=True)
    ]
    # Under a model for relatives, an effect is given the fits of the other chromosomes.
    assert max(gaps) < (0.01 if model == "none" else 1.5)


def test_normal_and_two_peaked_traits_stay_as_they_are():
    rng = np.random.default_rng(1)
    cohort, sex = cohort_of(unlinked(rng, 500, 200), 0), (rng.random((500, 1)) < 0.2) * 1.0
    noise = rng.standard_normal(500)
    traits = [Trait("normal", noise), Trait("peaks", 5.0 * rng.integers(2, size=500) + noise)]
    traits.append(Trait("by sex", 8 * sex[:, 0] + noise, covariates=sex))
    assert {each.inverse_normal for each in screen_traits(cohort, traits, SETTINGS)} == {"none"}


def test_t_rex_finds_more_when_it_counts_copies_once():
    rng = np.random.default_rng(2)
    calls = unlinked(rng, 1200, 400)
    population = examined(cohort_of(calls.repeat(8, axis=1), np.arange(3200) // 320), "none")
    found = np.zeros((2, 2))
    for _ in range(4):
        y = calls[:, :40] @ rng.choice([-0.2, 0.2], 40) + rng.standard_normal(1200)
        for row, setting in zip(found, ("auto", "all"), strict=True):
            outcome = outcome_of(population, y, effective_variants=setting, fdr_bounds=(0, 0))
            leads = np.array([each.variant for each in outcome.discoveries if each.lead])
            row += np.sum(leads < 320), np.sum(leads >= 320)
    assert found[0, 0] > found[1, 0] and found[0, 1] <= 0.15 * found[0].sum()


@pytest.mark.parametrize("seed", range(3))
def test_the_entries_are_those_of_plain_least_angle_regression(seed):
    rng = np.random.default_rng(seed)
    calls = unlinked(rng, 300, 900)
    y = 0.5 * calls[:, :5].sum(axis=1) + rng.standard_normal(300)
    batch = Batch(calls, working_set_size=2)
    ((entered, scores),) = batch.entries({batch.add(y): 2.6})
    X, unit = reference.standardise(calls, y, np.empty((300, 0)))
    order, beta = reference.lars(X, unit, max_steps=len(entered))
    assert list(entered) == list(order) and len(order) > 5 and scores.min() > 2.6
    rest = unit - X @ beta
    cosine = np.abs(X.T @ rest).max() / np.linalg.norm(rest)
    assert np.sqrt(-297.5 * np.log1p(-(cosine**2))) < 2.6


def test_a_path_holds_the_reported_loci_and_more():
    rng = np.random.default_rng(3)
    calls = unlinked(rng, 800, 600)
    y = 0.5 * calls[:, ::60].sum(axis=1) + rng.standard_normal(800)
    (outcome,) = screen_traits(cohort_of(calls, 0), [Trait("y", y)], SETTINGS)
    leads = {each.lead.variant: each.lead for each in outcome.path_loci}
    assert outcome.n_loci >= 10 and len(leads) > outcome.n_loci
    for each in outcome.discoveries:
        assert leads[each.variant].beta == pytest.approx(each.beta)
        assert leads[each.variant].entry_level == pytest.approx(each.entry_level, rel=1e-6)


@pytest.mark.parametrize("n_causal", [0, 1, 3, 30])
def test_t_rex_ends_its_search_sooner_with_the_same_loci(n_causal, monkeypatch):
    rng, stops = np.random.default_rng(n_causal), []
    calls, advance = unlinked(rng, 600, 1500), Experiments.advance
    monkeypatch.setattr(Experiments, "advance", lambda self: (stops.append(0), advance(self)))
    y = 0.6 * calls[:, :n_causal].sum(axis=1) + rng.standard_normal(600)
    found = []
    for theta in (None, 1.0):
        batch = Batch(calls)
        batch.add(y, loci=lambda columns: columns).loci_per_null_column = theta
        stops.clear()
        found.append((batch.trex()[0].selected.tolist(), len(stops)))
    (published, longer), (selected, shorter) = found
    assert selected == published and len(selected) >= n_causal / 2
    assert shorter < longer or n_causal == 30


def test_many_covariates_do_not_make_an_even_spread_look_uneven():
    rng = np.random.default_rng(4)
    cohort, covariates = cohort_of(unlinked(rng, 300, 50), 0), rng.standard_normal((300, 50))
    noise, responses = rng.standard_normal(300), {}
    for name, y in {"even": noise, "uneven": noise * np.exp(covariates[:, 0])}.items():
        trait = Trait(name, y, covariates=covariates)
        settings = replace(SETTINGS, inverse_normal=False)
        response = admit(new_batch(cohort, settings), cohort, trait, settings)[1].response
        assert response.even_spread == (name == "even")
        responses[name] = response
    columns = map(responses["even"].design.project, rng.binomial(2, 0.1, (40, 300)).astype(float))
    columns = [each / np.linalg.norm(each) for each in columns]
    tested, assumed = (
        np.min([TailWeights(each, 10**5).of(column) for column in columns])
        for each in (responses["even"], replace(responses["even"], even_spread=False))
    )
    assert assumed < tested - 0.02


def test_the_tail_exponent_predicts_how_often_rare_variants_pass_a_far_level():
    rng, (n, p), level = np.random.default_rng(5), (1000, 400), 0.005
    calls = rng.binomial(2, rng.uniform(0.01, 0.03, p), (n, p))
    y, cohort = np.exp(0.4 * rng.standard_normal(n)), cohort_of(calls, 0)
    batch = Batch(cohort.genotypes)
    skewed, normal = batch.add(y), batch.add(np.log(y))
    batch.scan()
    units = (calls - calls.mean(axis=0)) / (calls.std(axis=0) * n**0.5)
    weights = TailWeights(skewed.response, p)
    weighted = (units * [weights.of(each) for each in units.T]).astype(np.float32)
    copies = np.tile(skewed.response.direction.astype(np.float32), (20_000, 1))
    passing = np.abs(rng.permuted(copies, axis=1) @ weighted) * n**0.5 > z_of(level / p)
    observed = passing.sum() / len(copies)
    assert observed > 1.5 * level
    assert level ** tail_exponent(skewed.data()) == pytest.approx(observed, rel=0.3)
    assert tail_exponent(normal.data()) > 0.97
