"""The workflow's steps together: what they write, and what a change makes them redo."""

import json
import subprocess
import sys

import numpy as np
import pytest

from screen_trex.jobs import analyse, describe
from screen_trex.util.errors import UserError
from tests.workflow.support import assert_same_results, run_record, run_steps, table

TRAITS = ["many", "one", "none"]
NOTHING = {"screen": [], "trex": []}


def test_only_unresolved_phenotypes_go_to_trex(cohort, out):
    assert run_steps(cohort.config(out)) == {"screen": TRAITS, "trex": ["one", "none"]}
    summary, discoveries = table(out, "summary"), table(out, "discoveries")
    assert list(summary["phenotype"]) == TRAITS
    assert list(summary["method"] == "trex") == [False, True, True]
    assert list(summary["removed_maf"]) == [1, 1, 1]
    found = discoveries.groupby("phenotype")["variant_id"].agg(set)
    assert found["many"] >= {f"rs{j}" for j in range(0, 80, 10)}
    assert "rs200" in found["one"]
    assert (discoveries.query("variant_id == 'rs200'")["beta"] > 0.7).all()
    assert table(out, "proxies")[["lead_variant_id", "variant_id"]].values.tolist() == [
        ["rs0", "rs1"]
    ]
    assert discoveries.set_index("variant_id").loc["rs0", "proxies"] == "rs1 (1.00)"
    expected = (summary["fdr"] * summary["n_loci"]).sum()
    assert run_record(out)["totals"]["expected_false_loci"] == pytest.approx(expected)


def test_without_the_fallback_phenotypes_stay_unresolved_until_it_is_turned_on(
    cohort, out, tmp_path, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(analyse, "write_arrays", lambda *_: pytest.fail("kept for no T-Rex job"))
        assert run_steps(cohort.config(out, fallback=False))["trex"] == []
    assert list(table(out, "summary")["status"]) == ["resolved", "unresolved", "unresolved"]
    assert run_steps(cohort.config(out)) == {"screen": [], "trex": ["one", "none"]}
    run_steps(cohort.config(tmp_path / "direct"))
    assert_same_results(out, tmp_path / "direct")


def test_trex_is_fed_the_screens_work_and_deletes_it(cohort, out, monkeypatch):
    given, resolve = [], analyse.resolve

    def spy(genotypes, traits, settings, reusables, threads):
        given.append((reusables[0] is not None, len(list(out.rglob("reusable/*.npz")))))
        return resolve(genotypes, traits, settings, reusables, threads)

    monkeypatch.setattr(analyse, "resolve", spy)
    run_steps(cohort.config(out))
    assert given == [(True, 2), (True, 1)]


@pytest.mark.parametrize("size", [2, 50])
def test_batches_give_identical_results(cohort, out, tmp_path, size):
    cohort.table.loc[:60, "one"] = np.nan
    cohort.save_table()
    run_steps(cohort.config(out, null_controls=2))
    run_steps(cohort.config(tmp_path / "batched", null_controls=2, phenotypes_per_job=size))
    assert_same_results(out, tmp_path / "batched")


@pytest.mark.parametrize("size", [1, 2])
def test_a_change_to_the_table_reruns_only_its_trait(cohort, out, tmp_path, size):
    config = cohort.config(out, phenotypes_per_job=size)
    run_steps(config)
    assert run_steps(config) == NOTHING

    cohort.table.insert(2, "added", cohort.trait(range(100, 180, 10), seed=4))
    cohort.save_table()
    assert run_steps(config) == {"screen": ["added"], "trex": []}

    cohort.table["one"] = cohort.trait([300], seed=5)
    cohort.save_table()
    assert run_steps(config) == {"screen": ["one"], "trex": ["one"]}

    cohort.table = cohort.table.sample(frac=1, random_state=0)
    cohort.save_table()
    assert run_steps(config) == NOTHING

    assert run_steps(config | {"traits": ["none", "one"]}) == NOTHING
    assert list(table(out, "summary")["phenotype"]) == ["none", "one"]
    assert "many" not in set(table(out, "discoveries")["phenotype"])

    assert run_steps(config | {"phenotypes_per_job": 3}) == NOTHING
    run_steps(cohort.config(tmp_path / "fresh"))
    assert_same_results(out, tmp_path / "fresh")


@pytest.mark.parametrize(
    "change", ["covariate", "genotypes", "samples", "seed", "qc", "components"]
)
def test_a_shared_change_reruns_every_trait(cohort, out, change):
    config = cohort.config(out, fallback=False)
    run_steps(config)
    if change == "covariate":
        cohort.table.loc[0, "age"] += 1
        cohort.save_table()
    elif change == "genotypes":
        cohort.dosages[:, 5] = cohort.dosages[::-1, 5]
        cohort.save_genotypes()
    elif change == "samples":
        (cohort.folder / "remove.txt").write_text("person0007\n")
        config["remove_samples"] = str(cohort.folder / "remove.txt")
    else:
        config |= {
            "seed": {"seed": 1},
            "qc": {"qc": {"min_maf": 0.05}},
            "components": {"principal_components": 2},
        }[change]
    assert run_steps(config)["screen"] == TRAITS
    assert len(list(out.glob("work/analyses/*/screen/*"))) == len(TRAITS)
    assert len(list(out.glob("work/phenotypes/*"))) == 1


def test_principal_components_join_the_covariates(cohort, out, monkeypatch):
    seen, screen = [], analyse.screen_batch

    def spy(genotypes, traits, *arguments, **options):
        seen.extend(trait.covariates for trait in traits)
        return screen(genotypes, traits, *arguments, **options)

    monkeypatch.setattr(analyse, "screen_batch", spy)
    run_steps(cohort.config(out, principal_components=3, fallback=False, traits=["many"]))
    (components,) = out.glob("work/components/*.npy")
    np.testing.assert_array_equal(seen[0][:, 1:], np.load(components))
    np.testing.assert_allclose(seen[0][:, 0], cohort.table["age"])


def test_null_controls_are_reported_apart(cohort, out, tmp_path):
    cohort.table["constant"] = 1.5
    cohort.save_table()
    run_steps(cohort.config(out, null_controls=5))
    controls = table(out, "null_controls")
    assert sorted(controls["source"].value_counts()) == [1, 2, 2]
    assert set(controls["source"]) == set(TRAITS)
    assert controls["phenotype"].is_unique and (controls["status"] == "resolved").all()
    assert controls["n_loci_ordinary"].max() < 8, "a copy of `many` must lose its signal"
    record = run_record(out)["null_controls"]
    assert record["copies"] == 5 and record["false_loci"] == controls["n_loci"].sum()

    run_steps(cohort.config(tmp_path / "without"))
    assert table(out, "discoveries").equals(table(tmp_path / "without", "discoveries"))
    assert list(table(out, "summary")["phenotype"]) == [*TRAITS, "constant"]


def test_a_run_of_skipped_traits_writes_empty_tables(cohort, out):
    cohort.table["constant"] = 1.5
    cohort.save_table()
    run_steps(cohort.config(out, traits=["constant"], null_controls=1))
    (row,) = table(out, "summary").itertuples()
    assert row.status == "skipped" and "constant" in row.reason
    assert table(out, "discoveries").empty
    assert (out / "discoveries.tsv").read_text().startswith("phenotype\tlocus\tlead\tvariant_id")


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("function", ["screen_batch", "resolve", "describe_each"])
def test_a_failing_phenotype_stops_no_other_and_is_tried_again(
    cohort, out, tmp_path, monkeypatch, function, size
):
    job = describe if function == "describe_each" else analyse
    real = getattr(job, function)

    def failing(genotypes, given, *arguments, **options):
        if "one" in [trait.name for trait in np.atleast_1d(given)]:
            raise ZeroDivisionError("on purpose")
        return real(genotypes, given, *arguments, **options)

    config = cohort.config(out, phenotypes_per_job=size)
    with monkeypatch.context() as patch:
        patch.setattr(job, function, failing)
        for _ in range(2):
            with pytest.raises(UserError, match=r"one: ZeroDivisionError: on purpose\n.*\.log"):
                run_steps(config)
    assert list(table(out, "summary")["status"]) == ["resolved", "failed", "resolved"]

    again = {"screen": ["one"] * (function == "screen_batch"), "trex": ["one"] * (job is analyse)}
    assert run_steps(config) == again
    run_steps(cohort.config(tmp_path / "fresh"))
    assert_same_results(out, tmp_path / "fresh")


def test_the_users_files_in_the_output_folder_are_safe(cohort, out):
    own = [out / "work" / "genotypes" / "chr1.bed", out / ".notes.partial"]
    for path in own:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    (cohort.folder / "traits.tsv").rename(out / "summary.tsv")
    with pytest.raises(UserError, match="results would replace it"):
        run_steps(cohort.config(out, phenotypes=str(out / "summary.tsv")))
    (out / "summary.tsv").rename(cohort.folder / "traits.tsv")
    run_steps(cohort.config(out, traits=["many"]))
    assert [path.read_text() for path in own] == ["mine", "mine"]


def test_a_folder_of_a_newer_release_is_refused(cohort, out):
    run_steps(cohort.config(out, traits=["many"]))
    assert run_record(out)["format_version"] == 1
    (out / "run.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(UserError, match=r"format version 2.*Upgrade"):
        run_steps(cohort.config(out))


def test_a_screen_job_imports_nothing_heavy():
    code = "import sys, screen_trex.jobs.__main__, screen_trex.jobs.analyse; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"pandas", "pyarrow", "matplotlib", "scipy.stats", "jsonschema", "snakemake"}
    assert heavy.isdisjoint(imported)
