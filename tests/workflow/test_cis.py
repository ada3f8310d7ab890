"""The cis analysis, from the files to the tables."""

import numpy as np
import pytest

from screen_trex.cis import scan
from screen_trex.launch.look_up import look_up_in
from screen_trex.pipeline.layout import Layout
from screen_trex.results import load_results
from screen_trex.util.errors import UserError
from tests.workflow.support import assert_same_results, call, run_steps

# Variants lie 600 kb apart. The causes are rs200 for `one`, and rs0, rs10, ... for `many`.
POSITIONS = {"many": "1\t9000001", "one": "chr3\t1", "none": "2\t3000000"}


def with_positions(cohort, out, positions=POSITIONS, cis=None, **settings):
    path = cohort.folder / "positions.tsv"
    lines = [f"{name}\t{place}\n" for name, place in positions.items()]
    path.write_text("".join(["trait\tchromosome\tposition\n", *lines]))
    section = {"window_kb": 4000, "only": True} | (cis or {})
    return cohort.config(out, trait_positions=str(path), cis=section, **settings)


def test_only_the_windows_are_tested(cohort, out):
    config = with_positions(cohort, out, summary_statistics=["one"], null_controls=2)
    ran = run_steps(config)
    assert ran["screen"] == [] and ran["cis_signals"] == ["many", "one"]
    results = load_results(out)
    summary = results.summary.set_index("phenotype")
    assert set(summary["status"]) == {"resolved"} and results.loci.empty
    assert (summary["cis_q_value"] <= 0.05).to_dict() == {"many": True, "one": True, "none": False}
    assert summary["n_cis_loci"].tolist() == [2, 1, 0]
    leads = results.cis_loci[["phenotype", "locus", "lead_variant_id"]]
    assert sorted(leads["lead_variant_id"]) == ["rs10", "rs20", "rs200"]
    sets = leads.merge(results.credible_sets)
    assert sets["variant_id"].tolist() == leads["lead_variant_id"].tolist()
    assert results.null_controls["cis_p_value"].gt(0.001).all()
    statistics = results.summary_statistics("one").set_index("source_id")
    assert statistics.index.tolist() == [f"rs{at}" for at in range(200, 207)]
    assert statistics.loc["rs200", "neg_log_10_p_value"] == pytest.approx(
        results.cis_loci["neg_log_10_p_value"].iloc[-1], rel=1e-4
    )
    assert "2 of 3 phenotypes have cis_q_value ≤ 0.05" in Layout(out).finished.read_text()
    with pytest.raises(UserError, match=r"was run with `cis.only`"):
        look_up_in(out, ["rs200"])


def test_beside_the_screen_a_variant_has_one_p_value_and_a_locus_one_number(cohort, out):
    config = with_positions(cohort, out, cis={"only": False}, relatedness="sparse")
    run_steps(config)
    results = load_results(out)
    both = results.cis_loci.merge(results.loci, on=["phenotype", "lead_variant_id"])
    assert len(both) == 3
    np.testing.assert_allclose(both["neg_log_10_p_value_x"], both["neg_log_10_p_value_y"])
    assert results.cis_loci.merge(results.phenome_loci, on=["phenotype", "locus"]).empty
    of_cis = results.credible_sets.merge(results.cis_loci[["phenotype", "locus"]])
    assert of_cis["analysis"].tolist() == ["cis"] * 3
    assert (
        results.credible_sets.groupby(["phenotype", "credible_set"])["locus"].nunique().max() == 1
    )
    # The screens outlive a run without them.
    run_steps(with_positions(cohort, out, relatedness="sparse"))
    assert run_steps(config)["screen"] == []


def test_a_moved_position_reruns_that_trait(cohort, out, tmp_path):
    run_steps(with_positions(cohort, out))
    moved = POSITIONS | {"none": "2\t9000000"}
    ran = run_steps(with_positions(cohort, out, moved))
    assert ran["cis_scan"] == ["none"] and "cis_signals" not in ran
    run_steps(with_positions(cohort, tmp_path / "fresh", moved))
    assert_same_results(out, tmp_path / "fresh")
    assert "cis_scan" not in run_steps(
        with_positions(cohort, out, moved, {"distance_prior": False})
    )


def test_each_trait_without_a_test_has_its_reason(cohort, out):
    for name in ("far", "rare", "away"):
        cohort.table[name] = cohort.table["none"]
    cohort.save_table()
    places = {"one": "3\t1", "far": "1\t99000000", "rare": "4\t59400001", "away": "chr9\t5"}
    run_steps(with_positions(cohort, out, places, {"window_kb": 100}, summary_statistics=True))
    results = load_results(out)
    skipped = results.notices.query("kind == 'skipped'").set_index("phenotype")
    assert skipped["message"].to_dict() == {
        "many": "has no position, from a BED file or from trait_positions",
        "none": "has no position, from a BED file or from trait_positions",
        "far": "no variant lies in its cis window",
        "rare": "no variant in its cis window passes QC, of 1",
        "away": "lies on chr9, which the genotypes lack",
    }
    assert results.summary["cis_reason"].tolist() == results.summary["reason"].tolist()
    assert 'chromosomes that the genotypes lack: "chr9"' in Layout(out).finished.read_text()
    with pytest.raises(UserError, match=r"no trait has a variant in its window: .*lies on 9"):
        run_steps(with_positions(cohort, out, {"one": "9\t5"}))


def test_a_beds_group_is_one_test_whose_signals_go_to_their_own_traits(cohort, out):
    traits = cohort.table.set_index("IID")[["many", "one", "none"]].T
    traits.loc["other"] = cohort.trait([203], seed=5).to_numpy()
    leading = {"#chr": [1, 3, 3, 3], "start": 0, "end": 1, "pid": traits.index}
    leading |= {"gid": [".", "g", "g", "g"], "strand": "+"}
    for at, (name, values) in enumerate(leading.items()):
        traits.insert(at, name, values)
    traits.to_csv(bed := cohort.folder / "traits.bed", sep="\t", index=False)
    files = {"phenotypes": str(bed), "covariates": str(cohort.folder / "traits.tsv")}
    run_steps(cohort.config(out, **files, cis={"only": True, "window_kb": 2000}))
    results = load_results(out)
    assert results.summary["cis_group"].tolist() == ["", "g", "g", "g"]
    assert results.summary["cis_p_value"][1:].nunique() == 1 and results.run["cis"]["tests"] == 2
    loci = results.cis_loci.query("cis_group == 'g'")
    assert loci[["phenotype", "lead_variant_id"]].to_numpy().tolist() == [
        ["one", "rs200"],
        ["other", "rs203"],
    ]
    assert sorted(loci["signal"]) == [1, 2]


def test_a_conditioned_variant_is_no_signal(cohort, out):
    run_steps(with_positions(cohort, out, condition_on=["rs10", "rs200"]))
    assert load_results(out).cis_loci["lead_variant_id"].tolist() == ["rs20"]


def test_a_trait_that_fails_holds_up_no_other_and_is_tried_again(cohort, out, monkeypatch):
    def failing(fit, whole=scan.WindowScores):
        return 1 / 0 if fit.result.phenotype == "many" else whole(fit)

    config = with_positions(cohort, out)
    with monkeypatch.context() as patch, pytest.raises(UserError, match="many: ZeroDivisionError"):
        patch.setattr(scan, "WindowScores", failing)
        run_steps(config)
    assert load_results(out).summary["status"].tolist() == ["failed", "resolved", "resolved"]
    assert run_steps(config)["cis_scan"] == ["many"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cis": {"only": True}}, "`cis.only` is set, and no trait has a position"),
        ({"trait_positions": "genes"}, "Add --genes FILE"),
        ({"trait_positions": "nowhere.tsv"}, "There is no file .*nowhere.tsv"),
        ({"cis": {"only": True}, "look_up": ["rs1"]}, "`look_up` uses the models"),
    ],
)
def test_settings_that_cannot_work_are_refused(cohort, out, settings, message):
    with pytest.raises(UserError, match=message):
        run_steps(cohort.config(out, **settings))


@pytest.mark.recovery
@pytest.mark.parametrize("only", ["true", "false"])
def test_the_rules_run_and_then_have_nothing_to_do(cohort, out, only):
    positions = with_positions(cohort, out)["trait_positions"]
    command = cohort.command(out, "--cores", "1", "--set", f"trait_positions={positions}")
    command += [f"cis.only={only}", "cis.window_kb=4000"]
    assert "2 of 3 phenotypes have cis_q_value ≤ 0.05" in call(command)
    assert "Running:" not in call(command)
    with_positions(cohort, out, POSITIONS | {"one": "2\t1"})
    assert "1 of 3 phenotypes have cis_q_value ≤ 0.05" in call(command)
