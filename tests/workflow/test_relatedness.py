"""The choice of a model, and what it does to the results, through the workflow's steps."""

import numpy as np
import pandas as pd
import pytest

from screen_trex.pipeline import planner
from screen_trex.relatedness import decision, wording
from tests.trex_core.relatives.test_relatives import sibships
from tests.workflow.support import assert_same_results, run_record, run_steps, table
from trex_core import PackedGenotypes

N, P = 400, 4000


def write(folder, dosages, **columns):
    ids = [f"s{i}" for i in range(len(dosages))]
    packed = PackedGenotypes.from_dosages(dosages).packed
    (folder / "g.bed").write_bytes(b"\x6c\x1b\x01" + packed.tobytes())
    (folder / "g.fam").write_text("".join(f"{each} {each} 0 0 1 -9\n" for each in ids))
    (folder / "g.bim").write_text(
        "".join(f"{1 + j // 1000} v{j} 0 {1 + j % 1000 * 500_000} A G\n" for j in range(P))
    )
    pd.DataFrame({"IID": ids, **columns}).to_csv(folder / "traits.tsv", sep="\t", index=False)
    return {"genotypes": str(folder / "g"), "phenotypes": str(folder / "traits.tsv")}


def run(config, out, **settings):
    run_steps(config | {"out": str(out), "phenotypes_per_job": 8, **settings})
    return table(out, "summary").set_index("phenotype")


@pytest.fixture(scope="module")
def families(tmp_path_factory):
    rng = np.random.default_rng(0)
    dosages = sibships(rng, N // 8, 8, P)
    dosages[1] = dosages[0]
    family = np.repeat(rng.normal(size=N // 8), 8) + 0.7 * rng.normal(size=N)
    columns = {"family": family, "gene": family + 1.2 * dosages[:, 7]}
    return write(tmp_path_factory.mktemp("families"), dosages, **columns)


@pytest.fixture
def large(monkeypatch):
    for module in (decision, wording):
        monkeypatch.setattr(module, "MOST_SAMPLES_FOR_DENSE", N - 1)


@pytest.mark.parametrize(("setting", "model"), [("auto", "sparse"), ("dense", "dense")])
def test_families_get_a_model_and_keep_the_promise(families, tmp_path, setting, model):
    summary = run(families, tmp_path, null_controls=4, relatedness=setting)
    assert set(summary.relatedness) == {model} and set(summary.paths) == {"by_chromosome"}
    assert summary.n_loci.to_dict() == {"family": 0, "gene": 1}
    assert summary.lambda_gc.between(0.85, 1.15).all() and not summary.warnings.any()
    assert "400 of 400 samples have a close relative" in summary.relatedness_reason["gene"]
    (found,) = table(tmp_path, "discoveries").itertuples()
    assert found.variant_id == "v7" and abs(found.beta - 1.2) < 3 * found.standard_error
    controls = table(tmp_path, "null_controls")
    assert sorted(controls.kind) == ["permuted"] * 2 + ["resembling"] * 2
    assert controls.n_loci_ordinary.mean() < 2.5
    terminal = (tmp_path / "work" / "finished.txt").read_text()
    assert f"Relatedness:   {model} (" in terminal and '"s0 s0 = s1 s1"' in terminal
    assert "s0 s0" not in (tmp_path / "run.json").read_text()


def test_without_a_model_the_warning_and_the_resembling_controls_show_it(families, tmp_path):
    summary = run(families, tmp_path, relatedness="none", paths="joint", null_controls=4)
    assert summary.n_loci_ordinary["family"] > 10
    assert summary.warnings["family"].endswith("Set relatedness to auto, which models both.")
    loci = table(tmp_path, "null_controls").groupby("kind").n_loci_ordinary.mean()
    assert loci["permuted"] < 2.5 and loci["resembling"] > 10


def test_the_sparse_model_gives_the_same_from_blocks_and_from_a_file(
    families, tmp_path, large, monkeypatch
):
    summary = run(families, tmp_path / "whole")
    assert set(summary.relatedness) == {"sparse"}
    assert summary.n_loci.to_dict() == {"family": 0, "gene": 1}
    monkeypatch.setattr(planner, "_PAIRS_PER_BLOCK", 30_000)
    run(families, tmp_path / "blocks")
    assert len(list((tmp_path / "blocks").rglob("pairs.*.npz"))) == 3
    assert_same_results(tmp_path / "whole", tmp_path / "blocks")
    (pairs,) = (tmp_path / "whole").rglob("pairs.kin0")
    run(families, tmp_path / "file", kinship=str(pairs))
    assert_same_results(tmp_path / "whole", tmp_path / "file")


def test_pairs_that_contradict_each_other_are_named_and_harm_nothing(families, tmp_path, large):
    star = [f"s{i} s{i + k} 0.25\n" for i in range(0, N, 8) for k in range(1, 8)]
    (tmp_path / "stars.kin0").write_text("".join(["ID1 ID2 Kinship\n", *star]))
    summary = run(families, tmp_path / "out", kinship=str(tmp_path / "stars.kin0"))
    assert summary.n_loci.to_dict() == {"family": 0, "gene": 1}
    assert "not positive definite" in (tmp_path / "out" / "work" / "finished.txt").read_text()


def test_a_large_cohort_gets_the_components_that_its_covariates_lack(tmp_path, large):
    rng, group = np.random.default_rng(1), np.arange(N) % 2
    frequencies = np.clip(0.35 + 0.1 * rng.standard_normal((2, P)), 0.05, 0.95)
    y = group + rng.normal(size=N)
    config = write(tmp_path, rng.binomial(2, frequencies[group]), y=y, group=group) | {
        "traits": "y"
    }
    for settings, added in ({}, True), ({"covariate_columns": "group"}, False):
        (row,) = run(config, tmp_path / "out", **settings).itertuples()
        assert (row.relatedness, row.n_loci, row.warnings) == ("sparse", 0, "")
        assert "one axis of population structure" in row.relatedness_reason
        assert ("1 ancestry component added" in row.relatedness_reason) == added


def test_a_polygenic_trait_of_strangers_gets_no_model_and_no_warning(tmp_path):
    rng = np.random.default_rng(2)
    dosages = rng.binomial(2, 0.3, (2000, P))
    config = write(tmp_path, dosages, y=dosages @ rng.normal(size=P) + 20 * rng.normal(size=2000))
    (row,) = run(config, tmp_path / "auto").itertuples()
    assert (row.relatedness, row.warnings) == ("none", "") and row.lambda_gc > 1.3
    assert run_record(tmp_path / "auto")["relatedness"]["reason"] == (
        "no close relatives among 2,000 samples, and no population structure"
    )


def test_the_date_on_which_mice_were_measured_has_no_locus(shared_data, tmp_path):
    prefix = shared_data / "mice" / "mice"
    config = {"genotypes": str(prefix), "phenotypes": f"{prefix}.pheno.tsv"}
    (row,) = run(config, tmp_path, traits="Obesity.Date.StudyDay").itertuples()
    assert row.n_loci == 0 and row.variance_close_relatives > 0.8


def test_the_rice_gives_its_known_genes(shared_data, tmp_path):
    genes = {
        "Amylose.content": ("6", 1_765_761),
        "Seed.length": ("3", 16_733_441),
        "Seed.width": ("5", 5_365_256),
        "Alkali.spreading.value": ("6", 6_752_756),
        "Pericarp.color": ("7", 6_068_071),
        "Plant.height": ("1", 38_382_761),
        "Na.Root.LSMEAN": ("4", 30_726_195),
    }
    prefix = shared_data / "rice" / "rice"
    config = {"genotypes": str(prefix), "phenotypes": f"{prefix}.pheno.tsv", "traits": list(genes)}
    assert run(config, tmp_path).lambda_gc.max() < 1.3
    found = {
        row.phenotype
        for row in table(tmp_path, "discoveries").itertuples()
        if row.chromosome == genes[row.phenotype][0]
        and abs(row.base_pair_location - genes[row.phenotype][1]) <= 700_000
    }
    assert len(found) >= 6


@pytest.mark.parametrize(("setting", "model"), [("auto", "sparse"), ("dense", "dense")])
def test_a_disease_of_one_population_keeps_the_promise(tmp_path, setting, model):
    rng, group = np.random.default_rng(3), np.arange(N) % 2
    frequencies = rng.uniform(0.05, 0.5, (2, P))
    diseases = {f"d{k}": 1 * (rng.random(N) < 0.01 + 0.4 * group) for k in range(8)}
    summary = run(
        write(tmp_path, rng.binomial(2, frequencies[group]), **diseases),
        tmp_path / "out",
        relatedness=setting,
    )
    assert set(summary.relatedness) == {model}
    assert summary.relatedness_reason.str.contains("1 ancestry component added").all()
    assert summary.n_loci_ordinary.mean() < 2
