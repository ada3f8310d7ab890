"""With the defaults no strong signal is lost, and one cause gives one locus."""

from dataclasses import replace

import numpy as np
import pytest

from screen_trex.analysis.summary_statistics import summary_statistics
from screen_trex.linkage.notes import linkage_notes
from screen_trex.records.cohort import FEMALE, MALE
from screen_trex.relatedness.ancestry import leading_axes, principal_components
from tests.screen_trex.hard_cohorts import (
    SETTINGS,
    cohort_of,
    examined,
    f2,
    loci_of,
    outcome_of,
    sibships,
    two_populations,
    unlinked,
)
from trex_core import DosageGenotypes


def assert_each_once(outcome, causal):
    """The stated error rate allows a chance locus or two."""
    loci = loci_of(outcome)
    assert [sum(cause in locus for locus in loci) for cause in causal] == [1] * len(causal)
    assert len(loci) <= len(causal) + 2


@pytest.mark.parametrize("model", ["none", "sparse", "dense"])
def test_a_variant_that_is_also_listed_on_another_chromosome(model):
    rng, causal, copies = np.random.default_rng(1), [10, 130, 250, 370, 490, 610], [850, 970, 1090]
    calls = (unlinked if model == "none" else sibships)(rng, 800, 1200)
    calls[:, copies] = calls[:, causal[:3]]
    y = 0.7 * calls[:, causal].sum(axis=1) + rng.standard_normal(800)
    population = examined(cohort_of(calls, np.arange(1200) // 120), model)
    outcome = outcome_of(population, y, paths="by_chromosome")
    assert_each_once(outcome, causal)
    assert all({*pair} in loci_of(outcome) for pair in zip(causal, copies, strict=False))
    assert np.abs(outcome.z_scores[copies]).min() > 5 and not outcome.warnings
    ((_, found),) = summary_statistics(
        population.cohort, [population.trait("y", y, False)], SETTINGS
    )
    both = np.isin(found.variants, causal + copies)
    beta, error = found.effects.beta[both], found.effects.standard_error[both]
    assert both.sum() == 9 and error.max() < 0.1 and np.abs((beta - 0.7) / error).max() < 4


def inversion(rng, chromosome):
    frequency, north = two_populations(rng, 700, 3000, 0.08)
    inverted = rng.binomial(2, 0.4, 700)
    frequency[:, 600:900] += np.outer(inverted - 0.8, rng.choice([-0.18, 0.18], 300))
    calls = rng.binomial(2, frequency.clip(0.01, 0.99))
    calls[:, 750] = inverted
    return cohort_of(calls, chromosome, 10_000 * np.arange(1, 3001)), inverted, north


@pytest.mark.parametrize("per_sequence", [300, 30])
def test_an_inversion_is_not_ancestry(per_sequence):
    rng = np.random.default_rng(2)
    cohort, inverted, north = inversion(rng, np.arange(3000) // per_sequence)
    population = examined(cohort)
    assert_each_once(outcome_of(population, inverted + rng.standard_normal(700)), [750])
    (asked_for,) = principal_components(population.cohort, np.ones(700, bool), 1, SETTINGS).T
    assert abs(np.corrcoef(asked_for, north)[0, 1]) > 0.9


def with_plain_components(cohort):
    population = examined(cohort, "sparse")
    axes = leading_axes(cohort, np.arange(700), np.arange(3000), 2, 0)
    return replace(population, relatedness=replace(population.relatedness, axes=axes))


def test_a_signal_that_a_component_takes_is_named_but_confounding_is_not():
    rng = np.random.default_rng(3)
    cohort, inverted, north = inversion(rng, np.arange(3000) // 300)
    population = with_plain_components(cohort)
    lost = outcome_of(population, inverted + rng.standard_normal(700))
    (warning,) = lost.warnings
    assert not any(750 in locus for locus in loci_of(lost))
    taker = 1 + np.abs((inverted - inverted.mean()) @ population.covariates).argmax()
    assert "at 2:7510000" in warning and f'"added ancestry component {taker}"' in warning
    assert outcome_of(population, 3 * north + rng.standard_normal(700)).warnings == []


def test_a_signal_that_the_selector_passes_over_is_named():
    rng = np.random.default_rng(4)
    calls = unlinked(rng, 500, 1000)
    population = examined(cohort_of(calls, np.arange(1000) // 100), "none")
    outcome = outcome_of(population, calls[:, 5] + rng.standard_normal(500), target_fdr=1e-60)
    assert outcome.n_loci == 0 and "selector passed it over" in outcome.warnings[0]


def test_clonal_bacteria_on_one_chromosome():
    rng, causal = np.random.default_rng(5), [400, 1500, 2600]
    lineage = rng.integers(12, size=500)
    calls = (rng.random((12, 3000)) < 0.3)[lineage] ^ (rng.random((500, 3000)) < 0.02)
    for j in causal:
        calls[:, j] = rng.random(500) < 0.3
        calls[:, j + 1 : j + 150] = calls[:, j, None] ^ (rng.random((500, 149)) < 0.05)
    y = calls[:, causal].sum(axis=1) + rng.standard_normal(12)[lineage] + rng.standard_normal(500)
    outcome = outcome_of(examined(cohort_of(2 * calls, 0, 1400 * np.arange(1, 3001))), y)
    leads = sorted(each.variant for each in outcome.discoveries if each.lead)
    assert len(leads) == 3 and all(
        0 <= lead - j < 150 for lead, j in zip(leads, causal, strict=True)
    )


def test_a_cross_on_unordered_scaffolds():
    rng, causal = np.random.default_rng(6), [100, 700, 1500]
    calls, index = f2(rng, 500, 10, 200), np.arange(2000)
    population = examined(
        cohort_of(calls, rng.permutation(200)[index // 10], 50_000 * (1 + index % 10))
    )
    groups = population.cohort.linkage_groups()
    assert len(set(groups)) == len(set(zip(groups, index // 200, strict=True))) == 10
    outcome = outcome_of(population, 0.8 * calls[:, causal].sum(axis=1) + rng.standard_normal(500))
    leads = [each.variant // 200 for each in outcome.discoveries if each.lead]
    assert [leads.count(cause // 200) for cause in causal] == [1, 1, 1]


@pytest.mark.parametrize(
    "position", [np.arange(1, 1001), 100 * np.arange(1, 1001), np.arange(1000) // 7]
)
def test_placeholders_are_no_distances(position):
    rng, causal = np.random.default_rng(7), list(range(100, 900, 100))
    calls = unlinked(rng, 1000, 1000)
    population = examined(cohort_of(calls, 0, position))
    assert_each_once(
        outcome_of(population, 0.6 * calls[:, causal].sum(axis=1) + rng.standard_normal(1000)),
        causal,
    )
    assert "placeholders" in linkage_notes(population.cohort.linkage, SETTINGS)[0]


@pytest.mark.parametrize("binary", [True, False])
def test_arrays_imputed_apart_give_no_loci_and_a_true_one_stays(binary):
    rng, n = np.random.default_rng(8), 2000
    calls = unlinked(rng, n, 600)
    liability = 0.6 * calls[:, 7] + rng.standard_normal(n)
    case = liability > np.median(liability)
    dosages = calls.copy()
    dosages[:, 7] = 0.7 * calls[:, 7] + 0.3 * rng.uniform(0, 2, n)  # poorly, but in everyone
    dosages[case, ::30] = 0.3 * calls[case, ::30] + 0.7 * (calls[:, ::30].mean(axis=0) + 0.2)
    population = examined(cohort_of(calls, np.arange(600) // 50), "none")
    cohort = replace(population.cohort, genotypes=DosageGenotypes.from_dosages(dosages))
    outcome = outcome_of(
        replace(population, cohort=cohort), 1.0 * case if binary else liability, binary
    )
    selected = {each.variant for each in outcome.discoveries}
    assert 7 in selected and not any(each % 30 == 0 for each in selected)
    assert any("imputed apart" in each for each in outcome.warnings)


def test_sex_is_no_covariate_of_itself():
    rng = np.random.default_rng(9)
    calls, male = unlinked(rng, 400, 1000), rng.random(400) < 0.5
    calls[:, 700] = male ^ (rng.random(400) < 0.02)
    population = examined(cohort_of(calls, np.arange(1000) // 100), "none")
    names, sex = (*"123456789", "X"), np.where(male, MALE, FEMALE)
    population = replace(
        population, cohort=replace(population.cohort, chromosome_names=names, sex=sex)
    )
    assert_each_once(outcome_of(population, 1.0 * male, binary=True), [700])
    dimorphic = outcome_of(population, 4 * male + rng.standard_normal(400))
    assert dimorphic.n_loci == 0 and "Sex was added" in dimorphic.warnings[0]
    assert 'the covariate "sex" took it' in dimorphic.warnings[1]
