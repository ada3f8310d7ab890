"""Loci, genes, odds ratios and summary statistics, as a user reads them from the folder."""

import hashlib

import numpy as np
import pysam
import pytest
import yaml
from scipy.stats import norm

from screen_trex.config.resolving import resolve
from screen_trex.outputs.gwas_ssf import chromosome_codes
from screen_trex.pipeline.planner import check_inputs
from screen_trex.results import load_results
from screen_trex.util.errors import UserError
from tests.workflow.support import N_VARIANTS, run_steps, table

FAST = {"relatedness": "none", "phenotypes_per_job": 4}


def test_one_run_gives_what_the_next_step_needs(cohort, out):
    bim = [line.split() for line in (cohort.folder / "g.bim").read_text().splitlines()]
    bim[10][3], bim[399][3], bim[5][1] = "1001", "600000000", '=a:"b'
    for row in bim[100:200]:
        row[0] = "X"
    (cohort.folder / "g.bim").write_text("".join(" ".join(row) + "\n" for row in bim))
    (cohort.folder / "genes.bed").write_text("chr1\t500\t900\t=NEAR\n")
    cohort.table["sick/ill"] = 1 * (cohort.trait([200], seed=2) > 2)
    cohort.table["exact"] = cohort.trait([300] * 20, seed=6)
    cohort.save_table()
    traits = ["many", "sick/ill", "exact"]
    config = cohort.config(out, traits=traits, genes=str(cohort.folder / "genes.bed"), **FAST)
    config["inverse_normal"] = False  # `exact` must keep a p-value that no float can hold
    run_steps(config)
    assert not (out / "summary_statistics").exists()
    ran = run_steps(config | {"summary_statistics": True})
    assert ran == {"screen": [], "trex": [], "statistics": traits}

    results = load_results(out)
    assert results.loci.equals(table(out, "loci"))
    assert len(results.loci) == results.summary["n_loci"].sum()
    (locus,) = results.loci.query("phenotype == 'many' and start == 1").itertuples()
    assert (locus.end, locus.n_variants, locus.nearest_gene) == (1001, 2, "=NEAR")
    assert locus.q_value < 0.001 and "\t'=NEAR\t" in (out / "loci.tsv").read_text()
    assert results.run["genes"] == {"count": 1, "none_on": ["X", "3", "4"]}
    found = results.discoveries.set_index(["phenotype", "variant_id"])
    assert found.loc[("many", "rs10"), "conditional_beta"] != found.loc[("many", "rs10"), "beta"]
    assert found.loc["many", "odds_ratio"].isna().all()
    hit, cases = found.loc[("sick/ill", "rs200")], cohort.table["sick/ill"] == 1
    assert 1 < hit["ci_lower"] < hit["odds_ratio"] < hit["ci_upper"] and 0 < hit["beta"] < 1
    assert hit["effect_allele_frequency_cases"] == pytest.approx(
        cohort.dosages[cases, 200].mean() / 2
    )

    every = results.summary_statistics("many").set_index("source_id")
    assert len(every) == N_VARIANTS - 1 and list(every["chromosome"].unique()) == [
        "1",
        "3",
        "4",
        "23",
    ]
    assert every["rsid"].isna().sum() == 1
    for source, code, row in (("'=a:'b", 1, bim[5]), ("rs150", 23, bim[150])):
        assert every.loc[source, "variant_id"] == f"{code}_{row[3]}_{row[5]}_{row[4]}"
    for name in ("beta", "standard_error", "neg_log_10_p_value"):
        own = found.loc["many", name]
        np.testing.assert_allclose(every.loc[own.index, name], own, rtol=1e-3)
    np.testing.assert_allclose(every["p_value"], 10 ** -every["neg_log_10_p_value"], rtol=1e-3)
    for name, effect, null in (
        ("many", "beta", 0),
        ("sick/ill", "odds_ratio", 1),
        ("exact", "beta", 0),
    ):
        own = results.summary_statistics(name)
        strength = -(norm.logsf(own["z_score"].abs()) + np.log(2)) / np.log(10)
        np.testing.assert_allclose(strength, own["neg_log_10_p_value"], rtol=1e-4, atol=1e-9)
        assert (own["z_score"] * (own[effect] - null) >= 0).all()
    odds = results.summary_statistics("sick/ill").set_index("rsid").loc["rs200", "odds_ratio"]
    assert odds == pytest.approx(hit["odds_ratio"], rel=0.25)

    path = out / results.summary["summary_statistics"][2]
    with pysam.TabixFile(str(path), index=f"{path}.csi") as file:
        (row,) = (line.split("\t") for line in file.fetch("4", 0, 10))
    assert int(row[7].partition("e")[2]) == -np.ceil(float(row[8])) < -400
    metadata = yaml.safe_load(path.with_name(f"{path.name}-meta.yaml").read_text())
    assert metadata["data_file_md5sum"] == hashlib.md5(path.read_bytes()).hexdigest()
    assert (metadata["trait_description"], metadata["adjusted_covariates"]) == (["exact"], ["age"])

    (out / "summary_statistics" / "mine.tsv.gz").touch()
    assert "statistics" not in run_steps(config | {"summary_statistics": "many"})
    assert len(list((out / "summary_statistics").iterdir())) == 4
    with pytest.raises(UserError, match="no summary statistics"):
        load_results(out).summary_statistics("exact")


def test_a_sheeps_chromosomes_keep_their_numbers_and_their_genes(cohort, out):
    bim = [line.split() for line in (cohort.folder / "g.bim").read_text().splitlines()]
    rows = (f"{1 + j * 26 // len(bim)} {' '.join(row[1:])}\n" for j, row in enumerate(bim))
    (cohort.folder / "g.bim").write_text("".join(rows))
    (cohort.folder / "genes.bed").write_text("1\t5\t9\tA\nX\t5\t9\tB\n")
    genes = str(cohort.folder / "genes.bed")
    run_steps(cohort.config(out, traits=["many"], genes=genes, summary_statistics=True, **FAST))
    results, numbers = load_results(out), [str(each) for each in range(1, 27)]
    assert list(results.summary_statistics("many")["chromosome"].unique()) == numbers
    assert results.run["genes"]["none_on"] == numbers[1:]


def test_what_cannot_work_is_refused_before_any_job(cohort, out):
    with pytest.raises(UserError, match=r'names "mani".*Did you mean "many"'):
        check_inputs(resolve(cohort.config(out, summary_statistics=["mani"])))
    (cohort.folder / "genes.bed").write_text("2L\t1\t9\tA\n")
    with pytest.raises(UserError, match="fits no chromosome"):
        check_inputs(resolve(cohort.config(out, genes=str(cohort.folder / "genes.bed"))))
    with pytest.raises(UserError, match="not the folder of a finished run"):
        load_results(out)


def test_chromosomes_get_the_catalogs_numbers():
    labels = ["chr1", "X", "PAR1", "Y", "chrM", "2L"]
    assert chromosome_codes(labels, None) == ["1", "23", "23", "24", "25", "2L"]
    assert chromosome_codes(["23", "29", "X"], None) == ["23", "29", "30"]
