import dataclasses
import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.sparse.csgraph import connected_components

from screen_trex.analysis.phenotype import resolve_with_trex, screen_traits
from screen_trex.association.marginal import neg_log_10_p_values
from screen_trex.association.transform import inverse_normal
from screen_trex.loci.grouping import Loci
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import LociSettings, Settings
from screen_trex.records.trait import Trait
from screen_trex.relatedness.ancestry import principal_components
from screen_trex.util.errors import UserError
from tests.trex_core.helpers import linked_dosages, trait
from trex_core import PackedGenotypes
from trex_core.stages import RatioModel

N, P = 600, 1500
SETTINGS = Settings()


def cohort_of(dosages, spacing=100_000):
    index = np.arange(dosages.shape[1])
    genotypes = PackedGenotypes.from_dosages(dosages)
    return Cohort(genotypes, index // 500, 1 + spacing * (index % 500), index >= 0)


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    dosages = linked_dosages(rng, N, P, missing=0.01)
    covariates = rng.standard_normal((N, 2))
    values = [trait(rng, dosages, k) + covariates[:, 0] for k in (10, 2, 0, 12)]
    values[3][:150] = np.nan
    traits = [Trait(f"t{k}", y, False, covariates, ("a", "b")) for k, y in enumerate(values)]
    return dosages, cohort_of(dosages), traits


def result(outcome):
    return dataclasses.replace(outcome, seconds=0, passes=0, z_scores=None, reusable=None)


def test_batch_and_threads_change_nothing(data):
    _, cohort, traits = data
    together = screen_traits(cohort, traits, SETTINGS, threads=2)
    assert {each.status for each in together} == {"resolved", "unresolved"}
    for each, outcome in zip(traits, together, strict=True):
        alone = screen_traits(cohort, [each], SETTINGS)[0]
        assert result(alone) == result(outcome)
        np.testing.assert_array_equal(alone.z_scores, outcome.z_scores)


def test_fallback_reuses_the_screen_only_if_it_fits(data):
    _, cohort, traits = data
    own, other = (each.reusable for each in screen_traits(cohort, traits[1:3], SETTINGS))
    stored = io.BytesIO()
    np.savez(stored, **own)
    stored.seek(0)
    reused = resolve_with_trex(cohort, traits[1], SETTINGS, np.load(stored))
    assert (reused.method, reused.fdr, reused.n_loci) == ("trex", 0.1, 2)
    for reusable in (None, other):
        afresh = resolve_with_trex(cohort, traits[1], SETTINGS, reusable)
        assert result(afresh) == result(reused)
        assert afresh.passes > reused.passes


def test_effects_equal_least_squares_on_the_traits_own_called_samples(data):
    dosages, cohort, traits = data
    outcome = resolve_with_trex(cohort, traits[3], SETTINGS)
    assert outcome.n == N - 150
    assert sum(each.lead for each in outcome.discoveries) == outcome.n_loci >= 5
    for found in outcome.discoveries:
        called = 150 + np.flatnonzero(~np.isnan(dosages[150:, found.variant]))
        x, y = dosages[called, found.variant], traits[3].values[called]
        design = np.column_stack([x, np.ones(len(x)), traits[3].covariates[called]])
        beta, rss = np.linalg.lstsq(design, y, rcond=None)[:2]
        error = np.sqrt(rss[0] / (len(x) - 4) * np.linalg.inv(design.T @ design)[0, 0])
        p = 2 * stats.t.sf(abs(beta[0] / error), len(x) - 4)
        assert found.effect_allele_frequency == pytest.approx(np.nanmean(x) / 2)
        # The summary statistics' method, which is exact to about 0.002 standard errors.
        assert (found.beta, found.standard_error) == pytest.approx(
            (beta[0], error), abs=0.003 * error
        )
        assert found.neg_log_10_p_value == pytest.approx(-np.log10(p), rel=0.002)


@pytest.mark.parametrize(("t", "degrees"), [(40, 100_000), (200, 5000), (1e4, 300)])
def test_p_values_beyond_the_range_of_floats(t, degrees):
    expected = stats.make_distribution(stats.t)(df=degrees).logccdf(t, method="quadrature")
    ours = neg_log_10_p_values(np.array([-t], float), degrees)[0]
    assert ours == pytest.approx(-(expected + np.log(2)) / np.log(10), abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_loci_are_the_connected_variants_and_proxies_the_closest(seed):
    rng = np.random.default_rng(seed)
    dosages = linked_dosages(rng, 150, 1000)
    dosages[:, 400] = dosages[:, 700] = dosages[:, 3]
    cohort, samples = cohort_of(dosages), np.arange(20, 150)
    loci = Loci(cohort, samples, LociSettings(proxy_r2=0.6))
    r2 = np.corrcoef(dosages[samples].T) ** 2
    distance = np.abs(cohort.position[:, None] - cohort.position)
    together = cohort.chromosome[:, None] == cohort.chromosome
    for _ in range(3):
        some = np.union1d(rng.choice(1000, 80), [3, 400, 700])
        links = (together & ((r2 >= 0.2) | (distance <= 250_000)))[np.ix_(some, some)]
        expected, labels = connected_components(links)[1], loci(some)
        np.testing.assert_equal(labels[:, None] == labels, expected[:, None] == expected)
    keep = rng.random(1000) < 0.9
    for lead in some:
        near = keep & together[lead] & (distance[lead] <= 1e6) & (r2[lead] >= 0.6)
        expected = {j: r2[lead, j] for j in np.flatnonzero(near) if j != lead}
        assert {x.variant: x.r2 for x in loci.proxies(lead, keep)} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("values", "binary", "reason"),
    [
        (np.full(N, np.nan), False, "empty"),
        (np.full(N, 3.0), False, "constant"),
        (np.where(np.arange(N) < 9, np.arange(N), np.nan), False, "too few samples: 9"),
        (np.arange(N) < 4, True, "too few cases: 4"),
        (np.arange(N) > 4, True, "too few controls: 5"),
        (np.where(np.arange(N) < 20, np.arange(N), np.nan), False, "no variant passes QC"),
    ],
)
def test_unusable_trait_is_skipped_and_the_rest_go_on(data, values, binary, reason):
    _, cohort, traits = data
    settings = Settings.from_config({"qc": {"min_mac": 21}})
    skipped, other = screen_traits(cohort, [Trait("bad", values, binary), traits[0]], settings)
    assert skipped.status == "skipped"
    assert reason in skipped.reason
    assert other.status == "resolved"


def test_collinear_covariate_is_dropped_with_a_note(data):
    _, cohort, traits = data
    covariates = np.column_stack([traits[0].covariates, traits[0].covariates.sum(axis=1)])
    wider = dataclasses.replace(traits[0], covariates=covariates, covariate_names=("a", "b", "sum"))
    noted, plain = screen_traits(cohort, [wider, traits[0]], SETTINGS)
    assert noted.discoveries == plain.discoveries
    assert "Covariate sum was dropped" in noted.warnings[0]


def test_inverse_normal_sees_only_ranks(data):
    _, cohort, traits = data
    values = np.array([3.0, -1, 3, 100, 7])
    expected = stats.norm.ppf((stats.rankdata(values) - 0.375) / 5.25)
    np.testing.assert_allclose(inverse_normal(values), expected)
    skewed = dataclasses.replace(traits[3], values=np.exp(traits[3].values))
    first, second = screen_traits(cohort, [traits[3], skewed], Settings(inverse_normal=True))
    assert result(first) == result(second)


def test_components_find_the_populations_and_remove_the_inflation():
    rng = np.random.default_rng(0)
    group = np.arange(N) % 3
    frequencies = np.clip(rng.uniform(0.2, 0.5, P) + 0.1 * rng.standard_normal((3, P)), 0.01, 0.99)
    dosages = rng.binomial(2, frequencies[group]).astype(float)
    dosages[:, 100:200] = dosages[:, [99]]  # a block that would be a component without thinning
    cohort, kept = cohort_of(dosages), np.arange(N) >= 30
    components = principal_components(cohort, kept, 2, SETTINGS)
    assert np.isnan(components[:30]).all()
    unlinked = stats.zscore(np.delete(dosages[kept], np.arange(100, 200), axis=1))
    exact = np.linalg.svd(unlinked, full_matrices=False)[0][:, :2]
    assert np.linalg.svd(exact.T @ components[kept])[1].min() > 0.99 * np.sqrt(kept.sum())

    y = group + rng.standard_normal(N)
    raw, fixed = screen_traits(cohort, [Trait("y", y), Trait("y", y, False, components)], SETTINGS)
    assert "inflation" in raw.warnings[0]
    assert not fixed.warnings
    with pytest.raises(UserError, match="only 3 samples"):
        principal_components(cohort, np.arange(N) < 3, 2, SETTINGS)


def test_mice_give_the_known_leads_and_the_inflation_warning(shared_data):
    prefix = shared_data / "mice" / "mice"
    bim = pd.read_csv(f"{prefix}.bim", sep=r"\s+", header=None, dtype={0: str})
    table = pd.read_csv(f"{prefix}.pheno.tsv", sep="\t")
    rows = np.memmap(f"{prefix}.bed", np.uint8, "r", 3).reshape(len(bim), -1)
    places = pd.factorize(bim[0])[0], bim[3].to_numpy(), (bim[0] != "X").to_numpy()
    cohort = Cohort(PackedGenotypes(rows, len(table)), *places)
    male = (table[["GENDER"]] == "M").to_numpy(float)
    for name, lead in (("Biochem.HDL", "rs13476237_A"), ("Biochem.ALP", "rs4224852_G")):
        given = Trait(name, table[name].values, False, male)
        outcome = resolve_with_trex(cohort, given, Settings(paths="joint"))
        assert bim[1][outcome.discoveries[0].variant] == lead
        assert outcome.lambda_gc == pytest.approx(11, abs=1)
        assert "relatedness" in outcome.warnings[-1]


def test_a_binary_traits_plot_is_calibrated_only_by_its_screen(monkeypatch):
    rng = np.random.default_rng(0)
    dosages = linked_dosages(rng, N, P, missing=0.01)
    cause = np.nan_to_num(dosages[:, np.nanvar(dosages, axis=0).argmax()])
    cohort, liability = cohort_of(dosages), cause + rng.standard_normal(N)
    disease = Trait("disease", 1.0 * (liability > np.quantile(liability, 0.8)), binary=True)
    reusable = screen_traits(cohort, [disease], SETTINGS)[0].reusable
    afresh = resolve_with_trex(cohort, disease, SETTINGS)
    monkeypatch.delattr(RatioModel, "calibrated")
    reused = resolve_with_trex(cohort, disease, SETTINGS, reusable)
    assert reused.n_loci and result(reused) == result(afresh)
    np.testing.assert_array_equal(reused.z_scores, afresh.z_scores)
