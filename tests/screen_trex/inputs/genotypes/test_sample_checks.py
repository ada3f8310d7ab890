"""QC of samples: the failed ones are found, and sound cohorts stay quiet."""

import numpy as np
import pytest

from screen_trex.inputs.genotypes.bed_rows import BedRows
from screen_trex.inputs.genotypes.preparation import prepare_genotypes
from screen_trex.inputs.genotypes.sample_checks import check_samples
from screen_trex.inputs.genotypes.sample_measures import (
    SampleMeasures,
    VariantPlaces,
    measure_samples,
)
from screen_trex.records.cohort import FEMALE, MALE
from tests.screen_trex.hard_cohorts import f2, unlinked
from trex_core import PackedGenotypes

N, P = 200, 2000
EVERYONE = np.ones(N, bool)
SEEDS = pytest.mark.parametrize("seed", range(3))


@pytest.fixture
def measured(tmp_path):
    def measure(calls, on_x=None, sex=None, name="X", n_autosomes=20, step=10**6):
        chromosome = np.arange(calls.shape[1]) * n_autosomes // calls.shape[1]
        if on_x is not None:
            calls = np.hstack([calls, on_x])
            chromosome = np.append(chromosome, [n_autosomes] * on_x.shape[1])
        packed = PackedGenotypes.from_dosages(calls).packed
        (tmp_path / "g.bed").write_bytes(b"\x6c\x1b\x01" + packed.tobytes())
        rows, names = np.arange(len(chromosome)), [*map(str, range(n_autosomes)), name]
        places = VariantPlaces(rows, chromosome, step * rows, chromosome < n_autosomes, names)
        sex = np.zeros(N, int) if sex is None else sex
        return measure_samples(BedRows([tmp_path / "g.bed"], N), places, sex, EVERYONE)

    return measure


def failures(measures, kept=EVERYONE):
    failing = check_samples(measures, kept).failing
    return {name: np.flatnonzero(mask).tolist() for name, mask in failing.items() if mask.any()}


def spoil(rng, calls, samples, share, value):
    calls[samples] = np.where(rng.random(calls[samples].shape) < share, value, calls[samples])


def x_of(rng, haploid):
    alleles = rng.random((2, N, 600)) < rng.uniform(0.2, 0.5, 600)
    return np.where(haploid[:, None], 2.0 * alleles[0], alleles.sum(axis=0))


def test_the_measures_follow_their_definitions(measured):
    rng = np.random.default_rng(0)
    calls = 1.0 * rng.binomial(2, rng.uniform(0, 0.5, P), (N, P))
    calls[rng.random((N, P)) < rng.uniform(0, 0.3, (N, 1))] = np.nan
    found, f = measured(calls), np.nanmean(calls, axis=0) / 2
    common = np.minimum(f, 1 - f) >= 0.05
    expected = ~np.isnan(calls[:, common]) @ (2 * f * (1 - f))[common]
    np.testing.assert_allclose(found.call_rate, 1 - np.isnan(calls).mean(axis=1))
    np.testing.assert_allclose(
        found.heterozygosity * expected, (calls[:, common] == 1).sum(1), 1e-4
    )


@SEEDS
def test_each_fault_is_found(measured, seed):
    rng = np.random.default_rng(seed)
    calls = unlinked(rng, N, P)
    spoil(rng, calls, [0, 1], 0.15, np.nan)
    spoil(rng, calls, [1, 2], 0.3, 1)
    calls[3] = np.where(calls[3] == 1, 2 * rng.integers(2, size=P), calls[3])
    spoil(rng, calls, [4], 0.04, np.nan)  # harmless
    calls[5, : P // 4] = 2 * (calls[5, : P // 4] > 0)  # a child of siblings
    calls[0, rng.random(P) < 0.02] = np.nan
    calls[1, rng.random(P) < 0.1] = np.nan
    assert failures(measured(calls)) == {
        "low_call_rate": [0, 1],
        "high_heterozygosity": [1, 2],
        "low_heterozygosity": [3],
    }


@SEEDS
@pytest.mark.parametrize(("name", "haploid_sex"), [("X", MALE), ("Z", FEMALE)])
@pytest.mark.parametrize("n_haploid", [1, 100])
def test_a_wrong_sex_is_found(measured, seed, name, haploid_sex, n_haploid):
    rng = np.random.default_rng(seed)
    haploid = np.arange(N) < n_haploid
    wrong = [0, N - 1] if n_haploid > 1 else [0]
    sex = np.where(haploid ^ np.isin(np.arange(N), wrong), haploid_sex, MALE + FEMALE - haploid_sex)
    sex[[50, 150]] = 0
    found = measured(unlinked(rng, N, P), x_of(rng, haploid), sex, name)
    assert failures(found) == {"sex_mismatch": wrong}


def test_many_failures_stay_in_unless_the_arrays_surely_failed(measured):
    rng = np.random.default_rng(0)
    calls, haploid = unlinked(rng, N, P), np.arange(N) % 2 == 0
    spoil(rng, calls, slice(30), 0.7, 1)
    spoil(rng, calls, slice(60), 0.3, np.nan)
    sex = rng.permutation(np.where(haploid, MALE, FEMALE))
    verdict = check_samples(measured(calls, x_of(rng, haploid), sex), EVERYONE)
    assert np.flatnonzero(verdict.left_out).tolist() == list(range(30))
    assert np.flatnonzero(verdict.failing["low_call_rate"]).tolist() == list(range(60))
    assert (verdict.failing["sex_mismatch"] == (haploid != (sex == MALE))).all()


def test_samples_are_judged_among_those_that_the_lists_keep(measured):
    rng = np.random.default_rng(0)
    calls = unlinked(rng, N, P)
    spoil(rng, calls, slice(20), 0.4, np.nan)
    assert failures(measured(calls)) == {"low_call_rate": list(range(20))}
    assert failures(measured(calls), np.arange(N) < 20) == {}


def test_a_failed_array_is_found_among_inbred_lines_and_a_segregating_line_is_not(measured):
    rng = np.random.default_rng(0)
    frequency = rng.uniform(0.2, 0.5, P)
    calls = 2.0 * rng.binomial(1, frequency, (N, P))
    calls[1] = rng.binomial(2, frequency)
    spoil(rng, calls, [0], 0.9, 1)
    assert failures(measured(calls)) == {"high_heterozygosity": [0]}


@SEEDS
@pytest.mark.parametrize("n_minority", [3, 15, 100])
def test_distant_ancestries_are_quiet(measured, seed, n_minority):
    rng = np.random.default_rng(seed)
    ancestral = rng.uniform(0.05, 0.5, P)
    drifted = rng.beta(4 * ancestral, 4 * (1 - ancestral))  # an F_ST of 0.2
    frequency = np.where(np.arange(N)[:, None] < n_minority, ancestral, drifted)
    assert failures(measured(1.0 * rng.binomial(2, frequency))) == {}


@SEEDS
def test_a_cross_whose_females_can_be_homozygous_on_all_of_x_is_quiet(measured, seed):
    rng = np.random.default_rng(seed)
    male, on_x = np.arange(N) < 100, f2(rng, N, 1, 200)
    on_x[male] = 2 * (on_x[male] > 0)
    found = measured(f2(rng, N, 10, 200), on_x, np.where(male, MALE, FEMALE), n_autosomes=10)
    assert (found.sex_heterozygosity[~male] < 0.2).any() and failures(found) == {}


def test_the_carriers_of_a_haplotype_do_not_fail_in_one_region(measured):
    calls = np.zeros((N, 1000))
    calls[:19], calls[19:25] = 1, 2
    assert failures(measured(calls, n_autosomes=1)) != {}
    assert check_samples(measured(calls, n_autosomes=1, step=200), EVERYONE).checked == []


@pytest.mark.parametrize(
    "name", ["soy", "rice", "magic", "bxd", "maize", "mice", "listeria", "yeast"]
)
def test_public_cohorts_are_quiet(shared_data, tmp_path, name):
    manifest = prepare_genotypes({"genotypes": str(shared_data / name / name)}, tmp_path)
    verdict = check_samples(SampleMeasures.load(tmp_path), np.ones(manifest["n_samples"], bool))
    assert "high_heterozygosity" in verdict.checked and not verdict.any_failure.any()
