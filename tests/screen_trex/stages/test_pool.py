from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.stats import false_discovery_control

from screen_trex.records.cohort import Linkage
from screen_trex.records.result import (
    LocusOnPath,
    Screening,
    Selected,
    SelectedVariant,
    TraitResult,
)
from screen_trex.records.settings import Settings
from screen_trex.stages.pool import pool, theta_from_screens
from trex_core import Streams
from trex_core.by_chromosome.experiments import MergedExperiments, MergedPaths
from trex_core.numerics import trex_reach
from trex_core.path.passes import run_together
from trex_core.selectors.voting import Setup, trex_with
from trex_core.util.distributions import z_of

SETTINGS = Settings()


SKIPPED = TraitResult("t", "quantitative")


def record(levels=(), screened=None, tail_exponent=1.0, path=(), path_depth=0.0):
    n_loci = screened or len(levels)
    screening = Screening(10_000, n_loci, 1, 1, 1, "joint", {}, tail_exponent, path, path_depth)
    found = tuple(SelectedVariant(at, at + 1, True, 20, level) for at, level in enumerate(levels))
    return replace(SKIPPED, screening=screening, selected=Selected("trex", 0.1, found))


def test_phenotypes_that_report_nothing_count():
    lone, quiet = record([0.002]), [record(screened=k) for k in (0, 0, 0, 1, 1)]
    alone, among = (pool([lone, *quiet * n], SETTINGS) for n in (0, 200))
    assert alone.q_values[0][0] < 0.01 and among.q_values[0][0] == 1
    assert among.false_loci.sum() > 5
    assert pool([SKIPPED], SETTINGS).false_loci.sum() == 0
    assert pool([], SETTINGS).q_values == []


@pytest.mark.parametrize("seed", range(5))
def test_q_values_are_the_least_rate_of_a_list_that_holds_the_locus(seed):
    rng = np.random.default_rng(seed)
    levels = [10 ** rng.uniform(-8, 0.5, rng.choice([0, 0, 1, 6, 30])) for _ in range(30)]
    estimate = pool(list(map(record, levels)), SETTINGS)
    every, share = np.concatenate(levels), estimate.loci_per_variant
    rates = np.array(
        [np.minimum(share * cut, estimate.false_loci).sum() / (every <= cut).sum() for cut in every]
    )
    expected = [min(rates[every >= level].min(), 1) for level in every]
    np.testing.assert_allclose(np.concatenate(estimate.q_values), expected)


@pytest.mark.parametrize("share", [0.2, 0.5, 1])
def test_linkage_is_read_from_the_screens_of_null_phenotypes(share):
    rng = np.random.default_rng(0)
    counts = rng.poisson(share * np.sort(rng.exponential(size=(20_000, 20)))[:, 9])
    records = [record(screened=count) for count in counts.tolist()]
    assert theta_from_screens(records, SETTINGS) == pytest.approx(share, rel=0.08)
    assert theta_from_screens(records[:0], SETTINGS) == 1


def test_a_heavy_tail_makes_a_locus_less_sure():
    plain, skewed = (pool([record([1e-4], tail_exponent=e)], SETTINGS) for e in (1, 0.75))
    assert skewed.q_values[0][0] == pytest.approx(10 * plain.q_values[0][0])


def on_path(levels, depth=3.0):
    loci = tuple(LocusOnPath(0, level, (0,)) for level in sorted(levels) if level < depth)
    return record(path=loci, path_depth=depth)


@pytest.mark.parametrize("seed", range(3))
def test_the_list_and_the_traits_are_cut_as_benjamini_and_hochberg_would(seed):
    rng, linkage = np.random.default_rng(seed), Linkage(null_loci=(0.4,) * 5)
    records = [on_path(10 ** rng.uniform(-6, 1, rng.integers(4))) for _ in range(40)]
    estimate = pool([*records, SKIPPED], SETTINGS, (), linkage)
    levels = [[locus.entry_level for locus in each.screening.path] for each in records]
    p_values = np.concatenate(levels) / 10_000
    tests = np.append(p_values, np.ones(round(40 * 0.4 * 10_000) - len(p_values)))
    expected = false_discovery_control(tests)[: len(p_values)]
    np.testing.assert_allclose(np.concatenate(estimate.path_q_values), expected)
    any_locus = [-np.expm1(-0.4 * min(own, default=np.inf)) for own in levels]
    np.testing.assert_allclose(estimate.trait_q_values[:-1], false_discovery_control(any_locus))
    assert np.isnan(estimate.trait_q_values[-1])


@pytest.mark.parametrize("theta", [0.3, 0.6, 1])
def test_a_lone_locus_is_reported_as_far_down_as_its_reach(theta):
    columns, top, reported = np.arange(10_000), 0.025 / theta, []
    for run, level in enumerate((np.arange(300) + 0.5) / 300 * top):
        path = MergedPaths(0.0, columns[:1], np.array([z_of(level / len(columns))]))
        setup = Setup(columns, SETTINGS.n_experiments, Streams((run,)), None, theta)
        solving = trex_with(partial(MergedExperiments, path), setup, SETTINGS.target_fdr, 1000)
        reported.append(run_together(None, [solving])[0].n_loci)
    assert trex_reach(0, SETTINGS.n_experiments, SETTINGS.target_fdr, theta) == pytest.approx(
        top * np.mean(reported), rel=0.15
    )


def test_a_failed_t_rex_job_leaves_the_list_as_the_screens_made_it():
    linkage = Linkage(null_loci=(0.2, 0.4, 0.8, 1, 1))
    screens = [replace(on_path([level]), selected=None) for level in (0.01, 0.5, 2)]
    died = screens[0].then(replace(SKIPPED, failure="killed"))
    expected, found = (
        pool([first, *screens[1:]], SETTINGS, (), linkage) for first in (screens[0], died)
    )
    assert died.status == "failed" and expected.path_q_values[0][0] > 0.01
    np.testing.assert_array_equal(
        np.concatenate(found.path_q_values), np.concatenate(expected.path_q_values)
    )
