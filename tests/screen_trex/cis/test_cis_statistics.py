"""The cis test of a window, its prior and its signals, on traits in memory."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from screen_trex.cis.describe import describe_unit
from screen_trex.cis.fits import PlacedTrait, WindowFitter
from screen_trex.cis.p_values import WindowTest, null_share, q_values
from screen_trex.cis.pool import UnitEvidence, pool, signal_q_values
from screen_trex.cis.scan import scan
from screen_trex.cis.scores import WindowScores
from screen_trex.cis.windows import Windows
from screen_trex.records.cis import CisSettings, CisSignal, Evidence, Place
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.ask import ask
from trex_core import DenseKinship, PackedGenotypes, SparseKinship

N, P, STEP = 400, 900, 10_000
CIS, NONE = CisSettings(only=True), np.empty(0, np.int64)


def linked(rng, frequency=0.3):
    """Each haplotype copies its last allele with a probability of 0.8."""
    alleles = rng.random((2, N, P)) < frequency
    source = np.maximum.accumulate(np.where(rng.random((2, N, P)) < 0.8, 0, np.arange(P)), axis=2)
    return np.take_along_axis(alleles, source, axis=2).sum(axis=0).astype(float)


def fitter_of(dosages, **fields):
    codes, positions = np.arange(P) // (P // 3), STEP * (1 + np.arange(P) % (P // 3))
    cohort = Cohort(PackedGenotypes.from_dosages(dosages), codes, positions, codes >= 0, **fields)
    return WindowFitter(cohort, Settings(), CIS)


def placed(values, at=150, covariates=None, name="t"):
    """At the position of a variant."""
    position = STEP * (1 + at % (P // 3))
    place = Place(str(at // (P // 3)), position, position)
    return PlacedTrait(Trait(name, values, covariates=covariates), place)


def flat_test(evidence):
    return WindowTest.fit(evidence, np.ones(len(evidence.best)))


def p_values(fitter, units):
    found = [each.evidence for each in scan(fitter, units)]
    return np.array([flat_test(each).p_value_of(each) for each in found])


@pytest.mark.parametrize("seed", range(5))
def test_a_window_holds_the_variants_that_a_plain_search_finds(seed):
    rng = np.random.default_rng(seed)
    codes, positions = rng.integers(3, size=500), rng.integers(60, size=500) * 1000
    windows = Windows(codes, positions, ["1", "2", "3"], CisSettings(window_kb=12))
    start, end = sorted(1000 * rng.integers(1, 60, size=2))
    place = Place("2", start, end)
    distances = np.maximum(np.maximum(start - positions, positions - end), 0)
    wanted = np.flatnonzero((codes == 1) & (distances <= 12_000) & (positions > 0))
    assert windows.variants(place).tolist() == wanted.tolist()
    assert windows.bins(place, wanted).tolist() == (1 * (distances[wanted] > 5000)).tolist()


def test_a_pseudo_autosomal_gene_finds_its_variants_on_xy():
    windows = Windows(np.array([0, 1]), np.array([9_000_000, 500]), ["X", "XY"], CIS)
    assert windows.variants(Place("X", 100, 100)).tolist() == [1]
    assert windows.variants(Place("X", 9_000_100, 9_000_100)).tolist() == [0]
    assert not windows.has_chromosome(Place("Y", 100, 100))


def with_relatives(model, dosages):
    if model == "sparse":
        kinship = SparseKinship(N, np.arange(0, 100, 2), np.arange(1, 100, 2), np.full(50, 0.25))
    else:
        kinship = DenseKinship.from_genotypes(PackedGenotypes.from_dosages(dosages), np.arange(P))
    return {"relatedness": model, "kinship": kinship}


@pytest.mark.parametrize("model", ["none", "sparse", "dense"])
def test_a_variants_score_is_that_of_its_p_value_in_the_tables(model):
    rng = np.random.default_rng(0)
    dosages, covariates = linked(rng), rng.normal(size=(N, 3))
    values = 0.4 * dosages[:, 140] + covariates[:, 0] + rng.normal(size=N)
    values[:30] = np.nan
    fitter = fitter_of(dosages, **({} if model == "none" else with_relatives(model, dosages)))
    (fit,) = fitter.fit_each([placed(values, covariates=covariates)])
    assert fit.in_whole_cohort(fit.tested).tolist() == list(range(50, 251))
    expected = stats.norm.isf(10 ** -ask(fit.fitted, fit.tested).neg_log_10_p_value / 2)
    np.testing.assert_allclose(WindowScores(fit).given(NONE), expected, atol=0.02)


def test_a_score_given_other_variants_is_that_of_the_joint_regression():
    rng = np.random.default_rng(1)
    dosages = linked(rng)
    values = 0.5 * dosages[:, 140] + 0.3 * dosages[:, 143] + rng.normal(size=N)
    (fit,) = fitter_of(dosages).fit_each([placed(values)])
    terms = np.column_stack([np.ones(N), dosages[:, [140, 200, 143]]])
    slopes, (squares,), *_ = np.linalg.lstsq(terms, values)
    t = slopes[-1] / np.sqrt(squares / (N - 4) * np.linalg.inv(terms.T @ terms)[-1, -1])
    found = WindowScores(fit).given(np.array([140, 200]))
    assert found[143 - 50] == pytest.approx(stats.norm.isf(stats.t.sf(abs(t), N - 4)), abs=0.02)
    assert found[140 - 50] == 0


def test_the_p_value_agrees_with_permutations():
    rng = np.random.default_rng(2)
    dosages, values = linked(rng), rng.normal(size=N)
    values += 0.25 * dosages[:, 140]
    units = stats.zscore(dosages[:, 50:251]) / N
    shuffled = np.array([values, *(rng.permutation(values) for _ in range(10_000))])
    best = np.abs(stats.zscore(shuffled, axis=1) @ units).max(axis=1)
    (scanned,) = scan(fitter_of(dosages), [[placed(values)]])
    for share in (0.5, 0.1, 0.01):
        z = np.sqrt(-(N - 2.5) * np.log1p(-(np.quantile(best[1:], 1 - share) ** 2)))
        found = flat_test(scanned.evidence).p_value(np.log(2 * stats.norm.sf(z)))
        assert found == pytest.approx(share, rel=0.4)


def test_mostly_zero_traits_have_no_excess_of_small_p_values():
    rng = np.random.default_rng(3)
    units = [[placed(rng.lognormal(size=N) * (rng.random(N) < 0.03))] for _ in range(150)]
    found = p_values(fitter_of(linked(rng, 0.04)), units)
    assert np.count_nonzero(found <= 0.05) <= stats.binom.isf(0.001, len(units), 0.05)


def test_evidence_does_not_depend_on_the_rest_of_the_batch():
    rng = np.random.default_rng(4)
    fitter, values = fitter_of(linked(rng)), rng.normal(size=(4, N))
    values[2, :9] = np.nan
    units = [[placed(own, at)] for own, at in zip(values, (100, 150, 160, 450), strict=True)]
    for unit, together in zip(units, scan(fitter, units), strict=True):
        np.testing.assert_equal(vars(scan(fitter, [unit])[0].evidence), vars(together.evidence))


def test_a_group_pays_for_its_distinct_traits_and_not_for_copies():
    rng = np.random.default_rng(5)
    dosages = linked(rng)
    first = placed(0.3 * dosages[:, 140] + rng.normal(size=N))
    others = [placed(rng.normal(size=N)) for _ in range(4)]
    found = [
        each.evidence for each in scan(fitter_of(dosages), [[first], [first] * 5, [first, *others]])
    ]
    alone, copies, distinct = (flat_test(each).p_value(np.log(1e-4)) for each in found)
    assert copies == pytest.approx(alone, rel=0.35)
    assert distinct == pytest.approx(5 * alone, rel=0.35)


def test_two_causes_are_two_signals_and_their_common_tag_is_none():
    rng = np.random.default_rng(6)
    dosages = linked(rng)
    # The tag is the best single variant, so that it enters first.
    dosages[:, 400] = np.minimum(dosages[:, 380] + dosages[:, 420], 2)
    values = dosages[:, 380] + dosages[:, 420] + 0.7 * rng.normal(size=N)
    fitter, unit = fitter_of(dosages), [placed(values, 400)]
    evidence = scan(fitter, [unit])[0].evidence
    assert evidence.best.argmax() == 0
    (found,) = describe_unit(fitter, unit, flat_test(evidence))
    description = found.result.description
    assert sorted(each.variant for each in description.discoveries) == [380, 420]
    sets = [one.members for each in description.mapped_loci for one in each.sets]
    assert {(380,), (420,)} <= set(sets)


def test_the_prior_tells_copies_apart_in_a_set_but_not_in_the_test_of_sharing():
    rng = np.random.default_rng(10)
    dosages = linked(rng)
    dosages[:, 170] = dosages[:, 150]
    fitter, unit = fitter_of(dosages), [placed(dosages[:, 150] + rng.normal(size=N))]
    test = WindowTest.fit(scan(fitter, [unit])[0].evidence, np.array([1, *[0.01] * 5]))
    (found,) = describe_unit(fitter, unit, test)
    (one,) = found.result.description.mapped_loci[0].sets
    assert one.members == (150,) and one.pips == pytest.approx([1 / 1.01], abs=1e-3)
    assert one.variants[:2] == (150, 170)
    assert one.probabilities[:2] == pytest.approx([0.5, 0.5], abs=1e-3)


def evidence_with_best_in(bin_, score, rng):
    n_tests = np.array([10, 20, 40, 80, 200, 650])
    null = stats.norm.isf(rng.beta(1, n_tests, (1000, 6)) / 2)
    return Evidence(n_tests, np.where(np.arange(6) == bin_, score, 1.0), null)


@pytest.mark.parametrize("n_chromosomes", [1, 4])
def test_a_trait_has_no_say_in_its_own_weights(n_chromosomes):
    rng = np.random.default_rng(7)
    units = [
        UnitEvidence(
            str(at), Place(str(at % n_chromosomes), at, at), evidence_with_best_in(0, 7, rng)
        )
        for at in range(20)
    ]
    before = pool(lambda: units, CIS).verdicts
    assert before["0"].test.weights[0] > 100 * before["0"].test.weights[-1]
    units[0] = replace(units[0], evidence=evidence_with_best_in(2, 7, rng))
    after = pool(lambda: units, CIS).verdicts
    assert after["0"].test.weights == before["0"].test.weights
    assert after["19"].test.weights != before["19"].test.weights
    flat = pool(lambda: units, replace(CIS, distance_prior=False)).verdicts
    assert set(flat["0"].test.weights) == {1}


def test_the_weighted_p_value_is_right_for_independent_variants():
    evidence = evidence_with_best_in(0, 4, np.random.default_rng(8))
    weights = np.array([1, 0.5, 0.1, 0.02, 0.01, 0.001])
    exact = 1 - np.prod((1 - weights * 2 * stats.norm.sf(4)) ** evidence.n_tests)
    assert WindowTest.fit(evidence, weights).p_value_of(evidence) == pytest.approx(exact, rel=0.15)


def test_q_values_are_benjamini_and_hochbergs_times_the_null_share():
    rng = np.random.default_rng(9)
    p = np.append(rng.random(300), rng.random(300) * 1e-3)
    plain = stats.false_discovery_control(p)
    np.testing.assert_allclose(q_values(p), plain)
    assert null_share(p) == pytest.approx(0.5, abs=0.1) and null_share(p[-50:]) == 1
    np.testing.assert_allclose(q_values(p, 0.5)[300:], plain[300:] / 2)


def test_a_further_signal_is_no_surer_than_its_trait_and_pays_for_every_search():
    first, second = CisSignal(1, 1e-9), CisSignal(2, 0.001)
    units = [(1e-6, [first, second]), (0.04, [first, second]), *[(0.01, [first])] * 6]
    found = signal_q_values(units)
    assert found[:3] == [{1: 1e-6, 2: pytest.approx(0.001 * 10 / 2)}, {1: 0.04, 2: 0.04}, {1: 0.01}]
