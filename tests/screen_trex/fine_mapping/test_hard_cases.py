"""Traits whose sets were sure and wrong, through the stages and under each model for relatives."""

from dataclasses import replace

import numpy as np
import pytest

from screen_trex.fine_mapping import loci
from tests.screen_trex.hard_cohorts import cohort_of, examined, sibships, two_populations
from tests.screen_trex.stages.test_stages import analysed
from tests.trex_core.fine_mapping.test_strong_signals import block, near_copies
from trex_core import DenseKinship, SparseKinship

N = 1200
MODELS = "none", "sparse", "dense"


def mapped(cohort, y, model="none"):
    """The trait's result, and its sets."""
    population = examined(cohort, "none")
    kinship = None
    if model == "sparse":
        first = np.arange(0, N, 2)
        kinship = SparseKinship(N, first, first + 1, np.full(len(first), 0.25))
    elif model == "dense":
        kinship = DenseKinship.from_genotypes(cohort.genotypes)
    cohort = replace(population.cohort, relatedness=model, kinship=kinship)
    result = analysed(cohort, population.trait("y", y, False))[1]
    found = result.description.mapped_loci
    return result, [set(one.members) for locus in found for one in locus.sets]


def in_a_genome(region, rng):
    """The region is the first of four chromosomes."""
    width = region.shape[1]
    chromosome = np.append(np.zeros(width, int), 1 + np.arange(300) // 100)
    position = np.append(1000 * np.arange(1, width + 1), 10**6 * np.arange(1, 301))
    return cohort_of(np.hstack([region, sibships(rng, N, 300)]), chromosome, position)


@pytest.mark.parametrize("model", MODELS)
def test_a_cause_with_missing_calls_is_in_its_set(model):
    rng = np.random.default_rng(0)
    calls = near_copies(rng, N, 4)
    y = 1.5 * calls[:, 0] + rng.standard_normal(N) + rng.standard_normal(N // 2).repeat(2) / 2
    calls[rng.random(N) < 0.04, 0] = y[:30] = np.nan
    (found,) = mapped(in_a_genome(calls, rng), y, model)[1]
    assert 0 in found


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("scale", [np.asarray, np.exp], ids=["Gaussian", "log-normal"])
def test_two_major_causes_on_normal_scores_get_two_sets(model, scale):
    rng = np.random.default_rng(1)
    calls = block(rng, N)
    y = scale((8 * calls[:, 10] + 4 * calls[:, 30] + rng.standard_normal(N)) / 4)
    result, sets = mapped(in_a_genome(calls, rng), y, model)
    assert result.inverse_normal == "selection" and sorted(sets, key=min) == [{10}, {30}]


@pytest.mark.parametrize("model", MODELS[:2])
@pytest.mark.parametrize("n_regions", [1, 2])
def test_targeted_regions_get_their_sets_and_no_warning(model, n_regions):
    rng, index = np.random.default_rng(2), np.arange(100 * n_regions)
    calls = np.hstack([near_copies(rng, N, 100, flips=0.05) for _ in range(n_regions)])
    y = calls[:, ::100].sum(axis=1) + rng.standard_normal(N)
    position = 10**6 + 1000 * index + rng.integers(900, size=len(index))
    result, sets = mapped(cohort_of(calls, index // 100, position), y, model)
    assert result.screening.lambda_gc > 100 and not result.notices
    assert sorted(sets, key=min) == [{0}, {100}][:n_regions]


def test_confounding_beside_a_main_region_is_still_seen_and_sets_the_background(monkeypatch):
    rng, excesses = np.random.default_rng(3), []
    frequencies, north = two_populations(rng, N, 600)
    calls = np.hstack([near_copies(rng, N, 700, flips=0.02), rng.binomial(2, frequencies)])
    chromosome = np.append(np.zeros(700, int), 1 + np.arange(600) // 100)
    position = np.append(10**6 + np.sort(rng.integers(10**5, size=700)), 10**6 * np.arange(1, 601))
    measure = loci.background_chi_square

    def recording(*arguments):
        excesses.append(measure(*arguments))
        return excesses[-1]

    monkeypatch.setattr(loci, "background_chi_square", recording)
    y = calls[:, 0] + north + rng.standard_normal(N)
    result, sets = mapped(cohort_of(calls, chromosome, position), y)
    assert "inflation" in [each.code for each in result.notices]
    assert any(0 in each for each in sets)
    assert result.screening.lambda_gc > 100 and 0 < excesses[0] < 0.2
