import numpy as np
import pytest

from screen_trex.records.cohort import TAILS
from screen_trex.simulation.li_stephens import sample_population
from screen_trex.simulation.panel import hapmap_panel
from tests.screen_trex.hard_cohorts import (
    cohort_of,
    examined,
    f2,
    outcome_of,
    sibships,
    two_populations,
    unlinked,
)
from trex_core.util.distributions import z_of
from validation.cohorts.related import RELATED, read_plink
from validation.cohorts.unrelated import surveyed


@pytest.mark.parametrize("copies", [1, 2, 5])
def test_so_many_copies_of_each_variant_are_one_null_locus(copies):
    calls = unlinked(np.random.default_rng(copies), 400, 300).repeat(copies, axis=1)
    assert surveyed(cohort_of(calls, 0)).linkage.null_loci == pytest.approx([1 / copies] * 5)


def test_theta_is_what_null_traits_show():
    rng = np.random.default_rng(0)
    blocks = (rng.random((2, 600, 200, 1)) < 0.3) ^ (rng.random((2, 600, 200, 8)) < 0.02)
    calls = blocks.sum(axis=0).reshape(600, -1)
    units = (calls - calls.mean(axis=0)) / calls.std(axis=0) / 600**0.5
    passing = np.abs(rng.standard_normal((4000, 600)) @ units) > z_of(TAILS[0])
    counted = passing.reshape(4000, 200, 8).any(axis=2).sum() / passing.sum()
    theta = surveyed(cohort_of(calls, 0)).linkage.null_loci
    assert theta[0] == pytest.approx(counted, rel=0.07) and theta[0] < theta[2] < theta[4] < 1


def test_the_window_follows_the_linkage(shared_data):
    panel = hapmap_panel(shared_data / "hapmap3", "CEU").take(slice(0, 12_000, 3))
    calls = sample_population(panel, 400, np.random.default_rng(0))
    human = examined(cohort_of(calls, 0, panel.position))
    assert human.cohort.linkage.window_kb == 250 and not human.cohort.linkage.groups
    assert (
        human.relatedness.model == "none" and "too little of the genome" in human.relatedness.reason
    )
    assert surveyed(read_plink(shared_data / "magic" / "magic")).linkage.window_kb >= 2500


def test_an_untyped_qtl_of_the_magic_lines_gives_one_locus(shared_data):
    population, rng = RELATED["magic"](shared_data, None), np.random.default_rng(0)
    calls = population.complete.to_dense()
    causes = rng.choice(population.markers.common, 20, replace=False)
    typed, cohort = np.setdiff1d(np.arange(calls.shape[1]), causes), population.cohort
    without = examined(cohort_of(calls[:, typed], cohort.chromosome[typed], cohort.position[typed]))
    effects = np.nan_to_num((calls - np.nanmean(calls, axis=0)) / np.nanstd(calls, axis=0))[
        :, causes
    ]
    counts = [
        outcome_of(without, 0.5 * x + 0.75**0.5 * rng.standard_normal(len(x))).n_loci
        for x in effects.T
    ]
    assert sum(counts) <= 26 and np.count_nonzero(counts) >= 18


def test_the_cheapest_adequate_model_is_chosen():
    rng, chromosome = np.random.default_rng(1), np.arange(3000) // 300
    cohorts = {
        "none": [unlinked(rng, 400, 3000)],
        "sparse": [
            sibships(rng, 400, 3000),
            rng.binomial(2, two_populations(rng, 400, 3000, 0.1)[0]),
        ],
        "dense": [
            f2(rng, 300, 10, 300),
            2 * rng.binomial(1, two_populations(rng, 400, 3000, 0.1)[0]),
        ],
    }
    for model, examples in cohorts.items():
        assert {examined(cohort_of(each, chromosome)).relatedness.model for each in examples} == {
            model
        }


def test_one_chromosome_of_a_cross_is_not_judged():
    rng = np.random.default_rng(2)
    calls = f2(rng, 400, 1, 200)
    population = examined(cohort_of(calls, 0))
    assert (
        population.relatedness.model == "none"
        and "no population" not in population.relatedness.reason
    )
    outcome = outcome_of(population, calls[:, 80] + rng.standard_normal(400))
    assert outcome.n_loci == 1 and outcome.lambda_gc > 5 and outcome.warnings == []


def test_major_genes_explain_the_inflation_of_a_cross():
    rng = np.random.default_rng(3)
    calls = f2(rng, 400, 3, 200)
    outcome = outcome_of(
        examined(cohort_of(calls, np.arange(600) // 200)),
        3 * calls[:, [100, 300]].sum(axis=1) + rng.standard_normal(400),
    )
    assert outcome.lambda_gc > 1.5 and outcome.variance["genome"] < 0.05 and outcome.warnings == []
