"""The readers on files that other programs wrote."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from screen_trex.analysis.phenotype import screen_traits
from screen_trex.inputs.common.store import load_cohort, load_trait
from screen_trex.inputs.genotypes.preparation import prepare_genotypes
from screen_trex.records.settings import Settings

for library in ("bgen", "cyvcf2", "pgenlib"):
    pytest.importorskip(library)


def screened(bench, prepared, name, settings):
    cohort = load_cohort(bench.genotype_folder)
    return screen_traits(cohort, [load_trait(prepared.folder, name)], settings)[0]


def test_three_copies_of_a_cohort_give_the_same_discoveries_and_direction(bench, shared_data):
    prefix = str(shared_data / "formats" / "EUR_test")
    calls, variants, _ = bench.genotypes(prefix)
    calls = np.array(calls)
    common = np.flatnonzero(np.abs(calls.mean(axis=1) - 1) < 0.4)
    effects = calls[common[[5, 60, -60, -5]]].T @ [1, -1, 1, -1]
    trait = effects + np.random.default_rng(0).normal(size=len(effects))
    ids = [" ".join(line.split()[:2]) for line in Path(prefix + ".fam").read_text().splitlines()]
    rows = [f"{sample} {value}" for sample, value in zip(ids, trait, strict=True)]
    outcomes = []
    for suffix in (".bed", ".vcf.gz", ".bgen"):
        assert bench.genotypes(prefix + suffix)[:2] == (calls.tolist(), variants)
        prepared = bench.table("\n".join(["FID IID y", *reversed(rows)]))
        outcomes.append(screened(bench, prepared, "y", Settings(fdr_bounds=(0, 1))))
    assert outcomes[0].discoveries == outcomes[1].discoveries == outcomes[2].discoveries
    assert {np.sign(found.beta) for found in outcomes[0].discoveries} == {-1, 1}
    for found in outcomes[0].discoveries:
        assert found.beta == pytest.approx(np.polyfit(calls[found.variant], trait, 1)[0], rel=1e-4)


def test_regenies_copies_agree(bench, shared_data):
    prefix = str(shared_data / "regenie" / "example")
    expected = bench.genotypes(prefix)[:2]
    assert bench.genotypes(prefix + ".pvar")[:2] == expected
    assert bench.genotypes(prefix + ".bgen", inputs={"bgen_ref": "last"})[:2] == expected


@pytest.mark.skipif(not shutil.which("plink2"), reason="plink2 is not installed")
@pytest.mark.parametrize(
    "source",
    [
        "--bfile formats/EUR_test",
        "--vcf formats/EUR_test.vcf.gz",
        "--pfile formats/toy-all",
        "--bgen regenie/example_3chr_zstd.bgen ref-first --sample regenie/example_3chr.sample",
    ],
)
def test_calls_and_counted_alleles_are_plink2s(bench, shared_data, source):
    words, out = source.split(), bench.root / "plink"
    command = ["plink2", *words, "--export", "A-transpose", "--out", out]
    limits = ["--threads", "1", "--memory", "640"]
    subprocess.run(command + limits, cwd=shared_data, check=True, capture_output=True)
    rows = [line.split("\t") for line in Path(f"{out}.traw").read_text().splitlines()[1:]]
    genotypes = str(shared_data / words[1])
    if "--sample" in words:
        genotypes = {"bgen": genotypes, "sample": str(shared_data / words[-1])}
    calls, variants, _ = bench.genotypes(genotypes)
    # plink2 counts the reference allele, which is our other allele.
    assert variants == [(row[1], row[0], int(row[3]), row[5], row[4]) for row in rows]
    assert calls == [[-1 if cell == "NA" else 2 - int(cell) for cell in row[6:]] for row in rows]


def test_regenies_tables(bench, shared_data):
    folder = shared_data / "regenie"
    bench.genotypes(folder / "example", remove_variants=folder / "snplist_rm.txt")
    prepared = bench.prepare(
        folder / "phenotype_bin_wNA.txt",
        covariates=folder / "covariates_wBin.txt",
        categorical_covariates=["V4"],
    )
    assert [(t["n"], t["n_cases"]) for t in prepared.entries.values()] == [(450, 111), (500, 115)]
    assert list(prepared.covariates())[-2:] == ["V5=other", "V5=rural"]
    plain, zipped = (
        bench.prepare(
            folder / "phenotype.txt",
            covariates=folder / name,
            remove_samples=folder / "fid_iid_to_remove.txt",
        )
        for name in ("covariates.txt", "covariates.txt.gz")
    )
    assert plain.covariates() == zipped.covariates()
    assert (plain.values("Y1")[0], plain.values("Y1")[34]) == (1.64818554321186, None)


@pytest.mark.parametrize(
    ("name", "id_field", "trait", "trait_field", "coding"),
    [
        ("1kgeas_binary.txt", 1, "B1", 2, {"1": 0, "2": 1, "-9": None}),
        ("pheno_1000samples.txt", 3, "y", 0, {"0": 0, "1": 1}),
        ("dummy_ukb_main.tsv", 0, "31-0.0", 1, {"0": 0, "1": 1, "": None}),
    ],
)
def test_tables_of_plink_saige_and_uk_biobank(
    bench, shared_data, name, id_field, trait, trait_field, coding
):
    path = shared_data / "phenotype_files" / name
    rows = [line.replace(" ", "\t").split("\t") for line in path.read_text().splitlines()[:0:-1]]
    bench.cohort([f"0 {row[id_field]}" for row in rows])
    prepared = bench.prepare(path)
    assert prepared.entries[trait]["binary"]
    assert prepared.values(trait) == [coding[row[trait_field]] for row in rows]


@pytest.mark.parametrize(("name", "cause"), [("bxd", "inbred"), ("listeria", "do not show it")])
def test_strains_and_a_cross_of_females_are_given_no_sex(bench, shared_data, name, cause):
    manifest = prepare_genotypes({"genotypes": shared_data / name / name}, bench.root)
    (note,) = manifest["notes"]
    assert cause in note and "X is screened like any chromosome" in note
    assert not load_cohort(bench.root).sex.any()


def test_mice(bench, shared_data):
    folder = shared_data / "mice"
    listed = bench.write(
        "keep.txt", "".join((folder / "mice.bim").read_text().splitlines(True)[::20])
    )
    _, variants, _ = bench.genotypes(folder / "mice", keep_variants=listed)
    on_x = [variant[1] == "X" for variant in variants]
    assert any(on_x)
    assert (~load_cohort(bench.genotype_folder).autosomal).tolist() == on_x
    prepared = bench.prepare(folder / "mice.pheno.tsv", covariate_columns="GENDER")
    assert {name for name, entry in prepared.entries.items() if entry["skip_reason"]} == {
        "Obesity.Date.Season",
        "Obesity.Date.Hour",
        "CoatColour",
        "cage",
        "Biochem.Date.Season",
    }
    assert prepared.entries["Biochem.HDL"]["n"] == 1594
    sexes = [line.split()[4] for line in (folder / "mice.fam").read_text().splitlines()]
    assert prepared.covariates() == {"GENDER=F": [sex == "2" for sex in sexes]}
