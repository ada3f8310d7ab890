"""QC on whole cohorts: inbred, structured, case-control, with batches and with sex chromosomes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from screen_trex.analysis.phenotype import resolve_with_trex, screen_traits
from screen_trex.qc.alleles import count_alleles
from screen_trex.qc.hardy_weinberg import fails_hardy_weinberg
from screen_trex.qc.score_tails import calibrated
from screen_trex.records.cohort import FEMALE, MALE, Cohort
from screen_trex.records.settings import QcSettings, Settings
from screen_trex.records.trait import Trait
from screen_trex.report.overview import qc_warnings
from tests.screen_trex.hard_cohorts import qc_of
from trex_core import PackedGenotypes
from trex_core.regression.response import prepare_response
from trex_core.regression.scan import scan_responses

SEEDS = pytest.mark.parametrize("seed", range(3))


def cohort_of(dosages, labels=None, sex=None):
    index = np.arange(dosages.shape[1])
    codes, names = pd.factorize(np.array(labels or [str(1 + j // 100) for j in index]))
    autosomal = np.array([name.isdecimal() for name in names])[codes]
    genotypes = PackedGenotypes.from_dosages(dosages)
    return Cohort(genotypes, codes, 10**6 * (index + 1), autosomal, tuple(names), sex)


def outbred(rng, n, p):
    return rng.binomial(2, rng.uniform(0.2, 0.5, p), (n, p)).astype(float)


def screened(cohort, values, binary=False, **qc):
    trait = Trait("t", np.asarray(values, float), binary)
    return screen_traits(cohort, [trait], Settings(qc=QcSettings(**qc)))[0]


def removed(outcome):
    return np.flatnonzero(np.isnan(outcome.z_scores)).tolist()


def counts_of(dosages):
    return np.array([*((dosages == k).sum(axis=0) for k in range(3)), np.isnan(dosages).sum(0)])


@pytest.mark.parametrize(("missing", "n_traits"), [(0.1, 2), (0.005, 9)])
def test_the_scan_sums_each_trait_over_the_missing_calls(missing, n_traits):
    rng = np.random.default_rng(0)
    dosages = outbred(rng, 300, 4200)
    dosages[rng.random(dosages.shape) < missing] = np.nan
    covariates, responses = rng.standard_normal((300, 2)), []
    for y in rng.standard_normal((n_traits, 300)):
        y[: 20 * (len(responses) % 2)] = np.nan
        responses.append(prepare_response(y, covariates, 300, [r.design for r in responses]))
    scans = scan_responses(PackedGenotypes.from_dosages(dosages), responses)
    for response, scan in zip(responses, scans, strict=True):
        flags = np.isnan(dosages[response.design.samples])
        error = np.abs(scan.missing_sums - response.direction @ flags)
        assert (error <= scan.error * np.sqrt(flags.sum(axis=0))).all()


@SEEDS
@pytest.mark.parametrize("kind", ["inbred", "two populations", "backcross"])
def test_hardy_weinberg_spares_a_cohort_but_not_a_bad_variant(kind, seed):
    rng = np.random.default_rng(seed)
    n, p = 4000, 500
    frequency = rng.uniform(0.2, 0.5, p)
    if kind == "inbred":
        dosages = np.where(rng.random((n, p)) < 0.01, 1, 2 * rng.binomial(1, frequency, (n, p)))
    elif kind == "backcross":
        dosages = rng.binomial(1, 0.5, (n, p))
    else:
        apart = rng.beta(6 * frequency, 6 * (1 - frequency), (2, p))
        dosages = rng.binomial(2, apart[np.arange(n) % 2])
    dosages[:, 0] = rng.choice([0, 2] if kind == "backcross" else [0, 1, 1, 1, 1, 2], n)
    counts = counts_of(dosages.astype(float))
    assert fails_hardy_weinberg(counts, 1e-15).mean() > 0.1
    verdict = qc_of(dosages.astype(float))
    assert (verdict.removed["hwe"], verdict.keep[0]) == (1, False)


@SEEDS
def test_hardy_weinberg_is_judged_in_the_controls(seed):
    rng = np.random.default_rng(seed)
    dosages, case = outbred(rng, 2000, 200), np.arange(2000) < 600
    dosages[:, 7] = np.where(np.arange(2000) < 240, 2, rng.binomial(2, 0.08, 2000))
    dosages[~case, 9] = rng.choice(3, 1400, p=[0.45, 0.3, 0.25])
    assert fails_hardy_weinberg(counts_of(dosages[~case]), 1e-15)[9]
    assert fails_hardy_weinberg(counts_of(dosages), 1e-15)[7]
    outcome = resolve_with_trex(cohort_of(dosages), Trait("t", 1.0 * case, True), Settings())
    assert removed(outcome) == [9]
    assert outcome.discoveries[0].variant == 7


@SEEDS
@pytest.mark.parametrize("binary", [True, False])
def test_calls_missing_in_step_with_the_trait_are_no_loci(binary, seed):
    rng = np.random.default_rng(seed)
    n = 5000
    dosages = outbred(rng, n, 200)
    dosages[:, :5] = rng.binomial(2, 0.13, (n, 5))
    liability = 0.6 * dosages[:, 50] + rng.standard_normal(n)
    high = liability > np.quantile(liability, 2 / 3)
    lost = (dosages[:, :5] == 1) & high[:, None] & (rng.random((n, 5)) < 0.4)
    dosages[:, :5][lost] = np.nan
    dosages[high & (rng.random(n) < 0.015), 50] = np.nan  # far too few to explain its effect
    dosages[rng.random(dosages.shape) < 0.002] = np.nan
    cohort, values = cohort_of(dosages), high if binary else liability
    outcome = screened(cohort, values, binary)
    assert removed(outcome) == [0, 1, 2, 3, 4]
    assert outcome.qc_removed["missingness"] == 5
    unfiltered = screened(cohort, values, binary, min_missingness_p=0)
    assert not removed(unfiltered)
    assert unfiltered.z_scores[:5].mean() < -3


@SEEDS
def test_chance_in_a_rare_disease_neither_removes_nor_warns(seed):
    rng = np.random.default_rng(seed)
    dosages = rng.binomial(2, np.repeat([0.002, 0.03], [400, 600]), (2000, 1000)).astype(float)
    dosages[rng.random(dosages.shape) < 0.002] = np.nan
    outcome = screened(cohort_of(dosages[:, rng.permutation(1000)]), np.arange(2000) < 15, True)
    assert outcome.qc_removed["missingness"] == 0
    assert not [each for each in outcome.warnings if each.startswith("QC")]


def test_calibrated_scores_follow_the_exact_tail():
    rng = np.random.default_rng(0)
    n, carriers, hits = 20_000, 40, np.arange(3, 12)
    case = prepare_response(np.arange(n) < 200, None, n).direction
    z = (hits - carriers * 0.01) / np.sqrt(carriers * 0.01 * 0.99)
    counts = np.tile([[n - carriers], [carriers]], len(z))
    exact = stats.norm.isf(stats.hypergeom.sf(hits - 1, n, 200, carriers) / 2)
    np.testing.assert_allclose(calibrated(z, counts, np.arange(2.0), case), exact, atol=0.6)
    normal = prepare_response(rng.standard_normal(n), None, n).direction
    common = np.tile([[n // 2], [n // 2]], len(z))
    np.testing.assert_allclose(calibrated(-z, common, np.arange(2.0), normal), z, rtol=0.01)


def test_alleles_are_counted_by_each_samples_ploidy():
    nan = np.nan
    columns = {
        "1": ([2, 2, 0, 0, 1, 1, 0, nan], 6, 14, 7 / 8),
        "X": ([2, 2, 0, 0, 1, 1, 0, nan], 4, 10, 7 / 8),
        "XY": ([2, 2, 0, 0, 1, 1, 0, 0], 6, 16, 1),
        "Y": ([2, 0, 0, nan, nan, nan, nan, nan], 1, 3, 3 / 4),
        "MT": ([2, 0, 0, 0, 2, 2, 0, 0], 3, 8, 1),
        "Z": ([1, 1, 0, 2, 2, 0, 0, 0], 5, 12, 1),
        "W": ([nan, nan, nan, nan, 2, 2, 0, 0], 2, 4, 1),
    }
    pseudo_autosomal = ([1, 1, 0, 2, 1, 1, 0, 0], 6, 16, 1)
    calls, first, total, call_rate = zip(*columns.values(), pseudo_autosomal, strict=True)
    dosages = np.array(calls).T
    cohort = cohort_of(dosages, [*columns, "X"], np.repeat([MALE, FEMALE], 4))
    alleles = count_alleles(cohort, np.arange(8), counts_of(dosages))
    np.testing.assert_allclose([alleles.first, alleles.total], [first, total])
    np.testing.assert_allclose(alleles.call_rate, call_rate)


@SEEDS
def test_a_trait_of_sex_alone_has_no_hit_on_the_sex_chromosomes(seed):
    rng = np.random.default_rng(seed)
    dosages, male = outbred(rng, 1000, 200), rng.random(1000) < 0.5
    dosages[male, 170:190] = rng.binomial(1, 0.4, (male.sum(), 20))
    dosages[:, 190:] = np.where(male[:, None], 2 * rng.binomial(1, 0.4, (1000, 10)), np.nan)
    sex = np.where(male, MALE, FEMALE)
    sex[:3] = 0
    cohort = cohort_of(dosages, ["1"] * 170 + ["X"] * 20 + ["Y"] * 10, sex)
    y = 2 * male + rng.standard_normal(1000)
    assert np.nanmax(np.abs(screened(replace(cohort, sex=None), y).z_scores)) > 7
    outcome = screened(cohort, y)
    assert (outcome.n, outcome.n_variants) == (1000, 200)
    assert np.abs(outcome.z_scores[170:]).max() < 4.5
    assert [each[:13] for each in outcome.warnings] == ["Sex was added"]
    given = Trait("t", y, False, np.column_stack([rng.standard_normal(1000), 2.0 - male]))
    of_women = Trait("w", np.where(sex == FEMALE, y, np.nan))
    assert not any(each.warnings for each in screen_traits(cohort, [given, of_women], Settings()))


@pytest.mark.parametrize(
    ("spoilt", "words", "status"),
    [
        (slice(1, None, 5), "QC removed 120 of 600 variants (20%): 120 by", "resolved"),
        (slice(200, 255), "QC removed most of chromosome 3, 55 of 100 variants", "resolved"),
        (slice(0, 1), "QC removed a strong hit, at 1:1000000: 1 by", "resolved"),
        (slice(3, None), "QC removed 597 of 600 variants", "skipped"),
    ],
)
def test_what_qc_takes_is_said_with_its_key(spoilt, words, status):
    rng = np.random.default_rng(0)
    dosages = outbred(rng, 500, 600)
    trait = Trait("t", dosages[:, 0] + rng.standard_normal(500))
    dosages[:50, spoilt] = np.nan
    cohort = cohort_of(dosages)
    strict = Settings(qc=QcSettings(min_call_rate=0.95))
    reusable = screen_traits(cohort, [trait], strict)[0].reusable
    outcome = resolve_with_trex(cohort, trait, strict, reusable)
    assert outcome.status == status
    assert outcome.warnings[0].startswith(words)
    warnings = ["; ".join(["a note", *outcome.warnings, "about qc.min_maf"]), ""]
    assert qc_warnings(pd.DataFrame({"phenotype": ["t", "u"], "warnings": warnings})) == {
        "phenotypes": 1,
        "keys": {"qc.min_call_rate": 1},
        "example": f"t: {' '.join(outcome.warnings)}",
    }


def test_a_removed_hit_beside_a_stronger_one_is_no_loss():
    rng = np.random.default_rng(0)
    dosages = outbred(rng, 500, 100)
    dosages[:, 1] = np.where(np.arange(500) < 100, np.nan, dosages[:, 0])
    cohort, y = cohort_of(dosages), dosages[:, 0] + rng.standard_normal(500)
    assert "strong hit" in screened(cohort, y).warnings[0]
    assert not screened(replace(cohort, position=cohort.position // 100), y).warnings


@SEEDS
@pytest.mark.parametrize(("slips", "words"), [(1, "a single sample holds"), (4, "4 samples hold")])
def test_outliers_are_named_and_not_taken_for_structure(slips, words, seed):
    rng = np.random.default_rng(seed)
    cohort = cohort_of(2.0 * rng.binomial(1, 0.5, (500, 1000)))
    height = 170 + 7 * rng.standard_normal(500)
    slipped = height * np.where(np.arange(500) < slips, 10, 1)
    traits = [
        Trait("a", height),
        Trait("b", slipped, inverse_normal=False),
        Trait("c", slipped, inverse_normal=True),
    ]
    clean, spoilt, ranked, auto = screen_traits(cohort, [*traits, Trait("d", slipped)], Settings())
    assert (
        words in auto.warnings[0]
        and "not the selection" in auto.warnings[0]
        and auto.lambda_gc < 1.3
    )
    assert not clean.warnings + ranked.warnings
    (warning,) = spoilt.warnings
    assert words in warning
    assert "inverse_normal" in warning
    assert spoilt.lambda_gc > 1.5 or slips > 1


def test_rice_keeps_the_variants_at_its_known_genes(shared_data):
    prefix = shared_data / "rice" / "rice"
    bim = pd.read_csv(f"{prefix}.bim", sep=r"\s+", header=None)
    table = pd.read_csv(f"{prefix}.pheno.tsv", sep="\t")
    rows = np.memmap(f"{prefix}.bed", np.uint8, "r", 3).reshape(len(bim), -1)
    chromosome, position = bim[0].to_numpy(), bim[3].to_numpy()
    cohort = Cohort(PackedGenotypes(rows, len(table)), chromosome, position, chromosome > 0)
    genes = {
        "Amylose.content": (6, 1_765_761),
        "Seed.length": (3, 16_733_441),
        "Seed.width": (5, 5_365_256),
        "Alkali.spreading.value": (6, 6_752_756),
        "Pericarp.color": (7, 6_068_071),
        "Plant.height": (1, 38_382_761),
        "Na.Root.LSMEAN": (4, 30_726_195),
    }
    traits = [Trait(name, table[name].to_numpy(), name == "Pericarp.color") for name in genes]
    for outcome in screen_traits(cohort, traits, Settings()):
        on, at = genes[outcome.phenotype]
        near = (chromosome == on) & (np.abs(position - at) < 700_000)
        assert outcome.n_variants > 20_000
        assert np.nanmax(np.abs(outcome.z_scores[near])) > 7
        assert outcome.qc_removed["call_rate"] == 0 and outcome.min_call_rate < 0.95
