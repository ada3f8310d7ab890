"""Gene tests, from the users' files to the tables."""

import numpy as np
import pandas as pd
import pytest

from screen_trex.inputs.common.store import load_kept_samples
from screen_trex.jobs.report import report
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.rare_plan import RarePlan
from screen_trex.rare_variants.masks import GeneMasks
from screen_trex.results.loading import load_results
from screen_trex.util.errors import UserError
from tests.workflow.support import run_steps
from trex_core import PackedGenotypes

N, N_SEQUENCED, N_GENES, N_SITES = 2000, 1800, 24, 6
CATEGORIES = ["lof", "lof", "lof", "missense", "missense", "synonymous"]


def write_bed(prefix, dosages, samples, male, variants):
    packed = PackedGenotypes.from_dosages(dosages[samples]).packed
    prefix.with_suffix(".bed").write_bytes(b"\x6c\x1b\x01" + packed.tobytes())
    prefix.with_suffix(".fam").write_text(
        "".join(f"s{i} s{i} 0 0 {2 - male[i]} -9\n" for i in samples)
    )
    prefix.with_suffix(".bim").write_text(
        "".join(f"{on} {name} 0 {at} T C\n" for on, name, at in variants)
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """G1 and the X-linked G23 are causal. G2 lies on the haplotype of a common cause."""
    folder, rng = tmp_path_factory.mktemp("genes"), np.random.default_rng(0)
    male, common = rng.integers(2, size=N), 1.0 * rng.binomial(2, 0.1, (N, 200))
    rare = 1.0 * (rng.random((N, N_GENES, N_SITES)) < 0.008)
    rare[:, 2] = rng.random((N, N_SITES)) < 0.05 * common[:, :1]
    rare[:, 20:] *= 1 + male[:, None, None]
    burden = rare[:, :, :3].max(axis=2)
    y = 1.5 * burden[:, 1] + burden[:, 23] + 1.5 * common[:, 0] + 2 * male + rng.normal(size=N)
    sequenced = rng.permutation(N)[:N_SEQUENCED]
    columns = {
        "y": y,
        "skewed": np.exp(y / 2),
        "ill": 1 * (y > 3.3),
        "time": np.exp(-y).clip(max=0.2),
    }
    columns |= {"event": 1 * (np.exp(-y) < 0.2), "grade": np.digitize(y, [1, 2, 3])}
    columns["unsequenced"] = np.where(np.isin(np.arange(N), sequenced), np.nan, y)
    table = pd.DataFrame({"IID": [f"s{i}" for i in range(N)], "male": male, **columns})
    table.to_csv(folder / "traits.tsv", sep="\t", index=False, na_rep="NA")
    places = [(1 + at // 100, f"rs{at}", 1 + at % 100 * 500_000) for at in range(200)]
    write_bed(folder / "g", common, np.arange(N), male, places)
    sites = [(("1", "2", "X")[at // 60], ".", 1000 + at) for at in range(N_GENES * N_SITES)]
    write_bed(folder / "rare", rare.reshape(N, -1), sequenced, male, sites)
    write_bed(folder / "swapped", 2 - rare.reshape(N, -1), sequenced, male, sites)
    lines = [
        f"{on}:{at}:C:T G{k // 6} {CATEGORIES[k % 6]}\n" for k, (on, _, at) in enumerate(sites)
    ]
    (folder / "anno").write_text("".join([*lines, "1:5:A:G G0 lof\n"]))
    config = {
        "genotypes": str(folder / "g"),
        "phenotypes": str(folder / "traits.tsv"),
        "covariate_columns": ["male"],
        "traits": ["y", "skewed", "ill", "onset", "grade", "unsequenced"],
        "time_to_event": {"onset": {"time": "time", "event": "event"}},
        "ordinal": {"grade": [0, 1, 2, 3]},
        "null_controls": 1,
        "fallback": False,
        "relatedness": "none",
        "out": str(folder / "out"),
        "inputs": {"genotypes_per_job": 100_000},
        "rare_variants": {"annotations": str(folder / "anno"), "genotypes": str(folder / "rare")},
    }
    run_steps(config)
    return config, load_results(folder / "out"), sequenced, burden


def test_every_type_of_trait_finds_the_causal_genes_and_not_the_shadow(study):
    found, shadows = study[1].gene_tests, study[1].gene_shadows
    assert (found["q_value"] <= 0.2).all() and (found["n"] == N_SEQUENCED).all()
    effects = {"y": "beta", "skewed": "normal_score_beta", "ill": "odds_ratio"}
    for name, effect in (effects | {"onset": "hazard_ratio", "grade": "odds_ratio"}).items():
        own = found[(found["phenotype"] == name) & (found["q_value"] <= 0.01)].set_index("gene")
        assert set(own.index) == {"G1", "G23"}
        assert (own[effect] > (1.5 if "ratio" in effect else 0.3)).all()
    assert "G2" in {*shadows["gene"]}


def test_a_row_has_its_masks_carriers_effect_and_lead(study):
    _, results, sequenced, burden = study
    row = results.gene_tests.set_index(["phenotype", "gene"]).loc["y", "G1"]
    assert (row["mask"], row["n_variants"]) == ("lof.0.01", 3)
    assert row["n_carriers"] == np.count_nonzero(burden[sequenced, 1])
    assert row["beta"] == pytest.approx(1.5, abs=3 * row["standard_error"])
    assert row["lead_variant_id"] in {f"1:{at}:C:T" for at in (1006, 1007, 1008)}
    assert 2 < row["neg_log_10_p_value_without_lead"] < row["neg_log_10_p_value"]


def test_the_user_is_told_what_was_left_out_and_what_the_controls_gave(study):
    results, layout = study[1], Layout(study[0]["out"])
    assert results.run["gene_tests"]["null_control_tests"] in (0, N_GENES)
    assert results.run["gene_tests"]["synonymous_tests"] > 100
    assert "1 of the 145 annotated variants are not in the genotypes" in layout.finished.read_text()
    notices = results.notices
    assert notices["phenotype"][notices["code"] == "genes_not_tested"].tolist() == ["unsequenced"]
    report(layout)
    assert '<section id="genes">' in layout.report.read_text()


def test_other_masks_rerun_no_screen_and_the_same_ones_rerun_nothing(study):
    config, first = study[:2]
    assert not any(run_steps(config).values())
    rare = config["rare_variants"] | {"masks": {"M": ["missense"]}}
    ran = run_steps(config | {"rare_variants": rare})
    assert not ran["screen"] and len(ran["genes"]) == 7
    assert not load_results(config["out"]).gene_tests["mask"].str.startswith("lof").any()
    assert not run_steps(config)["screen"]
    pd.testing.assert_frame_equal(load_results(config["out"]).gene_tests, first.gene_tests)


def test_swapped_alleles_and_cis_only_are_refused_before_any_screen(study, tmp_path):
    config = study[0] | {"out": str(tmp_path)}
    swapped = config["rare_variants"] | {"genotypes": config["genotypes"][:-1] + "swapped"}
    with pytest.raises(UserError, match="alleles seem swapped"):
        run_steps(config | {"rare_variants": swapped})
    (tmp_path / "positions").write_text("phenotype chromosome start end\ny 1 100 200\n")
    cis = {"cis": {"only": True}, "trait_positions": str(tmp_path / "positions"), "traits": ["y"]}
    with pytest.raises(UserError, match="gene tests of `rare_variants`"):
        run_steps(config | cis | {"time_to_event": {}, "ordinal": {}})
    assert not (tmp_path / "work" / "analyses").exists()


def test_the_masks_equal_regenies(shared_data, tmp_path):
    prefix = shared_data / "regenie" / "example_3chr"
    rare = {"annotations": f"{prefix}.annotations", "set_list": f"{prefix}.setlist"}
    rare |= {"masks": {"M1": "pLof", "M2": "pLof,missense"}, "max_frequencies": [0.2]}
    files = {"genotypes": f"{prefix}.bed", "phenotypes": str(prefix.with_name("phenotype.txt"))}
    settings = {"fallback": False, "relatedness": "none", "out": str(tmp_path)}
    # regenie's frequencies were those without these six samples, which moves two variants over 0.2.
    settings["remove_samples"] = str(prefix.with_name("fid_iid_to_remove.txt"))
    run_steps(files | settings | {"rare_variants": rare})
    plan = Plan.load(Layout(tmp_path))
    built, kept = GeneMasks.load(RarePlan.of(plan).masks(0)), load_kept_samples(plan.phenotypes)
    packed = np.fromfile(f"{prefix}_masks.bed", np.uint8, offset=3).reshape(2, -1)
    # They are SET1.M1.0.2 and SET2.M2.0.2.
    for expected, gene, label in zip(
        PackedGenotypes(packed, 500).to_dense().T, (0, 1), (1, 3), strict=True
    ):
        (number,) = np.flatnonzero((built.genes == gene) & (built.labels == label))
        np.testing.assert_array_equal(built.masks.column(number, 500)[kept], expected[kept])


def test_a_cohort_without_common_variants_gives_its_known_genes(shared_data, tmp_path):
    prefix = shared_data / "rare_variants" / "rvatData"
    sites = pd.read_csv(f"{prefix}.varinfo", sep="\t")
    kinds = np.select([sites.HighImpact > 0, sites.ModerateImpact > 0], ["lof", "missense"], "syn")
    lines = [
        f"{each.CHROM}:{each.POS}:{each.REF}:{each.ALT} {each.gene_name} {kind}\n"
        for each, kind in zip(sites.itertuples(), kinds, strict=True)
    ]
    (tmp_path / "anno").write_text("".join(lines))
    run_steps(
        {
            "genotypes": f"{prefix}.vcf.gz",
            "phenotypes": f"{prefix}.pheno",
            "traits": ["pheno"],
            "covariate_columns": "sex,PC1,PC2,PC3,PC4",
            "out": str(tmp_path),
            "rare_variants": {"annotations": str(tmp_path / "anno"), "max_frequencies": [0.001]},
        }
    )
    results = load_results(tmp_path)
    first = results.gene_tests[:3]
    assert first["gene"].tolist() == ["SOD1", "NEK1", "OPTN"]
    assert first["n_carriers"].tolist() == [70, 71, 177]
    assert first["odds_ratio"].tolist() == pytest.approx([13.8, 5.04, 2.28], rel=0.03)
    assert "genes_without_model" in {*results.notices["code"]}
