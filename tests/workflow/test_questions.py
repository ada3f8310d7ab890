"""Look-ups, replication, conditioning and subgroups, through the workflow's steps."""

import os
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

from screen_trex import cli
from screen_trex.config.resolving import resolve
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.planner import make_plan
from screen_trex.results import load_results
from screen_trex.util.errors import UserError
from tests.workflow.support import N_SAMPLES, Cohort, run_steps

TRAITS = ["many", "skewed", "ill", "grade", "death", "few"]
TYPES = {
    "traits": TRAITS,
    "time_to_event": {"death": {"time": "years", "event": "died"}},
    "ordinal": {"grade": [0, 1, 2, 3]},
    "fine_mapping": False,
}
VARIANTS = ["rs0", "1:6000001", "rs200", "rs350", "rs399"]
EFFECTS = ["beta", "standard_error", "neg_log_10_p_value", "odds_ratio", "normal_score_beta"]


def with_every_type(cohort):
    rng, table = np.random.default_rng(4), cohort.table
    liability = (table["one"] - table["one"].mean()).to_numpy()
    table["skewed"] = np.exp(liability)
    table["ill"] = 1 * (liability > 0.5)
    table["grade"] = np.digitize(liability, [-1, 0, 1])
    table["years"] = rng.exponential(np.exp(-liability))
    table["died"] = rng.binomial(1, 0.7, N_SAMPLES)
    table["few"] = np.where(np.arange(N_SAMPLES) < 5, liability, np.nan)
    table["centre"] = ["north", "south"] * (N_SAMPLES // 2 - 2) + ["tiny", "tiny", None, None]
    cohort.dosages[rng.random(N_SAMPLES) < 0.02, 10] = np.nan
    cohort.save_genotypes()
    cohort.save_table()
    return cohort


@pytest.fixture(scope="module")
def screened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("screened")
    cohort = with_every_type(Cohort.create(folder / "data"))
    run_steps(cohort.config(folder / "out", **TYPES))
    return cohort, folder / "out"


@pytest.fixture
def again(screened, out):
    """Runs a copy of the screened folder with more settings."""
    cohort, first = screened
    shutil.copytree(first, out)

    def run(**settings):
        described = []
        ran = run_steps(cohort.config(out, **TYPES | settings), described)
        return load_results(out), ran | {"describe": described}

    return run


@pytest.mark.parametrize("model", ["none", "sparse", "dense"])
def test_look_ups_equal_the_summary_statistics_and_the_loci(screened, out, tmp_path, model):
    pairs = "".join(f"person{i:04}\tperson{i + 1:04}\t0.25\n" for i in range(0, 200, 2))
    (tmp_path / "pairs.kin0").write_text("IID1\tIID2\tKINSHIP\n" + pairs)
    settings = {"kinship": str(tmp_path / "pairs.kin0")} if model == "sparse" else {}
    settings |= {"relatedness": model, "summary_statistics": True, "look_up": VARIANTS}
    run_steps(screened[0].config(out, **TYPES, **settings, compare_by="centre"))
    results = load_results(out)
    rows = results.look_ups
    assert len(rows) == len(VARIANTS) * len(TRAITS)
    tested = rows[rows["reason"] == ""]
    assert len(tested) == 4 * 5
    for name, own in tested.groupby("phenotype"):
        statistics = results.summary_statistics(name).set_index("base_pair_location", drop=False)
        statistics = statistics.set_index("rsid").loc[own["variant_id"]]
        kind = next(each for each in ("odds_ratio", "hazard_ratio", "beta") if each in statistics)
        effect = own["normal_score_beta"].fillna(own[kind])
        np.testing.assert_allclose(effect, statistics[kind], rtol=1e-3, atol=1e-4)
        for column in ("neg_log_10_p_value", "n", "effect_allele_frequency"):
            np.testing.assert_allclose(own[column].astype(float), statistics[column], 1e-3, 1e-3)
    both = tested.merge(results.discoveries, on=["phenotype", "variant_id"], suffixes=("", "_loci"))
    assert set(both["phenotype"]) == set(TRAITS) - {"few"}
    for column in EFFECTS:
        np.testing.assert_allclose(both[column], both[f"{column}_loci"], rtol=1e-4)
    np.testing.assert_allclose(
        tested["q_value"], false_discovery_control(10 ** -tested["neg_log_10_p_value"])
    )
    reasons = rows[rows["reason"] != ""].set_index(["variant_id", "phenotype"])["reason"]
    assert reasons["rs399", "many"] == "fails qc.min_maf"
    assert reasons["rs0", "few"] == "the trait was skipped"
    assert set(tested["scale"][tested["phenotype"] == "ill"]) == {"risk difference"}

    groups = results.heterogeneity
    assert len(groups) == 3 * len(results.loci)
    assert groups["reason"][groups["group"] == "tiny"].str.startswith("too few samples").all()
    assert groups["q_value"].min() > 0.05 and groups["q_value"].notna().all()


def test_a_question_reruns_no_screen_and_is_answered_once(again, screened):
    settings = {"look_up": "leads", "compare_by": ["centre"], "replicate": str(screened[1])}
    results, ran = again(**settings)
    assert ran == {"screen": [], "trex": [], "describe": [], "questions": TRAITS[:-1]}
    assert "questions" not in again(**settings)[1]
    leads, rows = results.phenome_loci, results.look_ups
    assert set(rows["variant_id"]) == set(leads["lead_variant_id"])
    own = rows[rows["chosen_here"]].merge(
        leads, left_on=["phenotype", "variant_id"], right_on=["phenotype", "lead_variant_id"]
    )
    assert len(own) == len(leads) and (own["q_value_x"] == own["q_value_y"]).all()
    assert "chosen in the same people" in Layout(results.folder).finished.read_text()
    results, _ = again()
    assert results.look_ups.empty and results.replication.empty and results.heterogeneity.empty
    assert not list(results.folder.glob("work/analyses/*/questions/*"))


def test_the_leads_are_bounded(again, monkeypatch):
    from screen_trex.policies.questions import LookUps
    from screen_trex.questions import planning

    monkeypatch.setattr(planning, "LOOK_UPS", LookUps(3 * len(TRAITS)))
    results, _ = again(look_up="leads")
    assert len(results.look_ups) == 3 * len(TRAITS)
    left_out = results.phenome_loci["lead_variant_id"].nunique() - 3
    assert f"{left_out} less sure leads" in Layout(results.folder).finished.read_text()


def test_the_command_gives_the_keys_table(again, screened, out, tmp_path, capsys):
    assert cli.main(["look-up", str(out), "rs200", "rs399"]) == 0
    printed = capsys.readouterr().out
    assert "rs200 at 3:1, per copy of A" in printed and "OR " in printed and "qc.min_maf" in printed
    (written,) = (out / "look_ups").iterdir()
    (tmp_path / "variants.txt").write_text("# two\nrs200\nrs399\n")
    again(look_up=str(tmp_path / "variants.txt"))
    assert written.read_text() == (out / "look_ups.tsv").read_text()

    assert cli.main(["look-up", str(out), "rs7412"]) == 1
    assert 'not in the genotypes: "rs7412"' in capsys.readouterr().err
    shutil.rmtree(out / "work")
    assert cli.main(["look-up", str(out), "rs200"]) == 1
    assert "has only its tables" in capsys.readouterr().err


def test_the_command_refuses_changed_genotypes(cohort, out, capsys):
    run_steps(cohort.config(out, traits=["none"], fallback=False))
    os.utime(cohort.folder / "g.bed", (0, 0))
    assert cli.main(["look-up", str(out), "rs200"]) == 1
    assert "g.bed has changed or gone" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"look_up": "rs1,rs7412"}, '`look_up` names a variant that is not in .*"rs7412"'),
        ({"look_up": "absent.txt"}, "no file of that name"),
        ({"per_trait": {"one": {"condition_on": ["9:1"]}}}, "`condition_on` names a variant"),
        ({"compare_by": "centre"}, 'no column "centre" \\(`compare_by`\\)'),
        ({"replicate": "nowhere"}, "`replicate`: .* is not the folder of a finished run"),
    ],
)
def test_a_bad_question_is_refused_by_the_plan(cohort, out, settings, message):
    with pytest.raises(UserError, match=message):
        make_plan(resolve(cohort.config(out, **settings)), Layout(out))


@pytest.mark.parametrize(("column", "message"), [("age", "2 to 120 groups"), ("sex", "both sexes")])
def test_a_column_without_groups_is_refused(cohort, out, column, message):
    with pytest.raises(UserError, match=message):
        run_steps(cohort.config(out, compare_by=column))


def test_conditioning_one_trait_reruns_it_alone_and_removes_the_locus(again):
    before, _ = again()
    results, ran = again(
        per_trait={"many": {"condition_on": ["rs0", "rs10"]}}, look_up=["rs0", "rs1", "rs10"]
    )
    assert ran["screen"] == ["many"]
    leads = [
        set(each.loci.query("phenotype == 'many'")["lead_variant_id"]) for each in (before, results)
    ]
    assert leads[0] & {"rs0", "rs1"} and not leads[1] & {"rs0", "rs1", "rs10"}
    assert leads[1] >= {f"rs{j}" for j in range(20, 80, 10)}
    many = results.summary.set_index("phenotype").loc["many"]
    assert (many["n"], many["warnings"]) == (N_SAMPLES, "")
    assert results.look_ups.query("phenotype == 'many'")["reason"].str.contains("conditioned").all()
    assert results.run["questions"]["conditioning"]["variants"] == ["rs0", "rs10"]


@pytest.mark.skipif(not shutil.which("plink2"), reason="needs plink2")
def test_conditioning_agrees_with_plink(screened, out, tmp_path):
    cohort = screened[0]
    settings = {"traits": ["many"], "condition_on": "rs0", "summary_statistics": True}
    run_steps(cohort.config(out, **settings))
    ours = load_results(out).summary_statistics("many").set_index("rsid")
    table = cohort.table[["IID", "IID", "many", "age"]].set_axis(
        ["#FID", "IID", "many", "age"], axis=1
    )
    table.to_csv(tmp_path / "table", sep="\t", index=False)
    command = (
        f"--pheno {tmp_path}/table --pheno-name many --covar {tmp_path}/table --covar-name age"
    )
    command += f" --glm hide-covar omit-ref --condition rs0 --maf 0.01 --out {tmp_path}/plink"
    command += f" --bfile {cohort.folder}/g --threads 1 --memory 640"
    subprocess.run(["plink2", *command.split()], check=True, capture_output=True)
    theirs = pd.read_csv(tmp_path / "plink.many.glm.linear", sep="\t", index_col="ID").dropna()
    assert list(ours.index) == list(theirs.index)
    assert (np.abs(ours["beta"] - theirs["BETA"]) / theirs["SE"]).max() < 0.01
    np.testing.assert_allclose(ours["standard_error"], theirs["SE"], rtol=1e-3)


def test_each_group_has_its_own_regression_and_a_difference_is_found(cohort, out):
    male = np.arange(N_SAMPLES) % 2 == 0
    lines = (
        f"{each} {each} 0 0 {2 - int(m)} -9\n"
        for each, m in zip(cohort.table["IID"], male, strict=True)
    )
    (cohort.folder / "g.fam").write_text("".join(lines))
    cohort.table["many"] += 1.5 * male * cohort.dosages[:, 30]
    cohort.save_table()
    run_steps(cohort.config(out, traits=["many"], compare_by=["sex"], inverse_normal=False))
    rows = load_results(out).heterogeneity
    assert set(rows["variant_id"][rows["q_value"] < 0.01]) == {"rs30"}
    for row in rows[rows["variant_id"] == "rs30"].itertuples():
        own = male == (row.group == "male")
        terms = np.column_stack([cohort.dosages[:, 30], cohort.table["age"], np.ones(N_SAMPLES)])
        slopes = np.linalg.lstsq(terms[own], cohort.table["many"][own])[0]
        assert (row.beta, row.n) == (pytest.approx(slopes[0], rel=1e-3), N_SAMPLES / 2)


def second_cohort(folder, shift=0):
    """The same people, with other IDs, and with alleles and gaps as another lab's files have."""
    cohort = with_every_type(Cohort.create(folder))
    alleles = {1: "G A", 20: "G A", 30: "T C", 40: "C T", 50: "A C", 200: "G A"}
    for swapped in (1, 20, 40, 200):
        cohort.dosages[:, swapped] = 2 - cohort.dosages[:, swapped]
    cohort.dosages[:100, 60] = np.nan
    cohort.save_genotypes()
    positions = [1 + shift + j % 100 * 600_000 + 7 * (j == 0) for j in range(400)]
    lines = (
        f"chr{1 + j // 100} v{j} 0 {at} {alleles.get(j, 'A G')}\n" for j, at in enumerate(positions)
    )
    (folder / "g.bim").write_text("".join(lines))
    return cohort


def test_replication_matches_alleles_and_needs_only_the_tables(screened, out, tmp_path):
    earlier = shutil.copytree(
        screened[1], tmp_path / "earlier", ignore=shutil.ignore_patterns("work")
    )
    settings = TYPES | {"traits": ["many", "ill", "skewed", "death"], "replicate": str(earlier)}
    run_steps(second_cohort(tmp_path / "second").config(out, **settings))
    results, loci = load_results(out), load_results(earlier).loci
    rows = results.replication
    assert list(rows["variant_id"]) == list(loci["lead_variant_id"])
    tested = rows["status"] == "replicated"
    for column in [*EFFECTS, "hazard_ratio", "ci_lower", "effect_allele_frequency"]:
        np.testing.assert_allclose(rows[column][tested], loci[column][tested], rtol=2e-3)
    many = rows[rows["phenotype"] == "many"].set_index("variant_id")
    assert many["alleles"][["rs10", "rs20", "rs30", "rs40"]].tolist() == [
        *("same", "swapped", "other strand", "other strand, swapped")
    ]
    assert many["status"][["rs50", "rs60"]].tolist() == ["absent", "failed_qc"]
    assert many.loc["rs0", ["tested_variant_id", "proxy_r2"]].tolist() == ["v1", pytest.approx(1)]
    assert set(rows["status"][rows["phenotype"] == "grade"]) == {"no_trait"}
    assert set(rows["phenotype"][tested]) == set(settings["traits"])
    totals = results.run["questions"]["replication"]
    assert totals["same_sign"] == totals["tested"] == tested.sum() and totals["by_proxy"] == 1


def test_replication_refuses_another_build_and_other_traits(screened, cohort, out, tmp_path):
    def plan(cohort, **settings):
        make_plan(resolve(cohort.config(out, replicate=str(screened[1]), **settings)), Layout(out))

    with pytest.raises(UserError, match=r"no trait with loci in .* is in this run"):
        plan(cohort, traits=["none"])
    shifted = second_cohort(tmp_path / "second", shift=1000)
    with pytest.raises(UserError, match="probably on different genome builds"):
        plan(shifted, traits=["many"])
    bim = shifted.folder / "g.bim"
    bim.write_text(bim.read_text().replace(" v", " rs"))
    with pytest.raises(UserError, match=r"another genome build.* rs0 is at 1:1 there"):
        plan(shifted, traits=["many"])
