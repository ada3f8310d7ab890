import numpy as np
import pandas as pd
import pytest

from screen_trex.demo.cohort import generate
from screen_trex.demo.traits import TRAIT_NAMES, TRAITS

N_SAMPLES = 601
SMALL = {"n_samples": N_SAMPLES, "chromosome_lengths": (1_000_000,) * 60}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    generate(folder, seed=1, **SMALL)
    return folder


@pytest.fixture(scope="module")
def bim(folder):
    names = ["chromosome", "id", "cm", "position", "allele_1", "allele_2"]
    return pd.read_csv(folder / "cohort.bim", sep="\t", names=names)


@pytest.fixture(scope="module")
def dosages(folder, bim):
    """Copies of the first allele, as PLINK's own library reads them."""
    pgenlib = pytest.importorskip("pgenlib")
    calls = np.empty((len(bim), N_SAMPLES), dtype=np.int8)
    with pgenlib.PgenReader(bytes(folder / "cohort.bed"), raw_sample_ct=N_SAMPLES) as reader:
        reader.read_range(0, len(bim), calls)
    return pd.DataFrame(np.where(calls < 0, np.nan, calls).T, columns=bim["id"])


def test_a_seed_gives_the_same_files(folder, tmp_path):
    generate(tmp_path, seed=1, **SMALL)
    contents = [
        {path.name: path.read_bytes() for path in each.iterdir()} for each in (folder, tmp_path)
    ]
    assert len(contents[0]) == 11
    assert contents[0] == contents[1]


def test_genotypes_have_missing_calls_and_linkage_that_decays(dosages, bim):
    assert bim["id"].is_unique
    assert 0.001 < dosages.isna().to_numpy().mean() < 0.01
    common = dosages.loc[:, dosages.mean().between(0.2, 1.8)].iloc[:, :300]
    r2 = common.corr().to_numpy() ** 2
    assert np.diagonal(r2, 1).mean() > 0.2
    assert np.diagonal(r2, 100).mean() < 0.01


def test_traits_follow_their_design(folder):
    phenotypes = pd.read_csv(folder / "phenotypes.tsv", sep="\t")
    truth = pd.read_csv(folder / "truth.tsv", sep="\t")
    assert list(phenotypes) == ["FID", "IID", *TRAIT_NAMES]
    for trait in TRAITS:
        values = phenotypes[trait.name]
        assert (truth["phenotype"] == trait.name).sum() == trait.n_loci
        assert values.isna().mean() == pytest.approx(trait.missing, abs=0.06)
        if trait.prevalence:
            assert set(values.dropna()) == {0, 1}
            assert values.mean() == pytest.approx(trait.prevalence, abs=0.01)


def test_the_truths_effects_are_those_of_the_first_allele(folder, dosages, bim):
    phenotypes = pd.read_csv(folder / "phenotypes.tsv", sep="\t")
    truth = pd.read_csv(folder / "truth.tsv", sep="\t").query("phenotype == 'height'")
    causal = dosages[truth["variant_id"]]
    genetic = causal.fillna(causal.mean()) @ truth["liability_beta"].to_numpy()
    assert genetic.cov(phenotypes["height"]) / genetic.var() == pytest.approx(1, abs=0.15)
    alleles = bim.set_index("id").loc[truth["variant_id"], "allele_1"]
    assert list(alleles) == list(truth["effect_allele"])


def test_a_genome_too_short_for_distinct_loci_is_refused(tmp_path):
    with pytest.raises(ValueError, match="too short"):
        generate(tmp_path, n_samples=50, chromosome_lengths=(500_000,))
