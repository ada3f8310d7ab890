"""A result folder and a config that a release wrote open whole, and rerun."""

import json
import runpy
import shutil

import pandas as pd
import pytest

from screen_trex.inputs.common.store import load_cohort, load_traits
from screen_trex.jobs.aggregate import aggregate
from screen_trex.jobs.report import report
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.results import load_results
from screen_trex.util.files import read_json
from screen_trex.version import VERSION
from tests.workflow.support import (
    N_SAMPLES,
    N_VARIANTS,
    ROOT,
    SCREEN_TREX,
    Cohort,
    run_record,
    table,
)

pytestmark = pytest.mark.compatibility


@pytest.fixture(scope="module")
def written(release, run_in, tmp_path_factory):
    base = tmp_path_factory.mktemp("written")
    settings = {"null_controls": 2, "principal_components": 2, "phenotypes_per_job": 3}
    config = Cohort.create(base / "data").config(base / "out", **settings)
    (base / "config.json").write_text(json.dumps(config))
    run_in(release, [*SCREEN_TREX, "run", "--configfile", base / "config.json"])
    its_own = runpy.run_path(release / "workflow/screen_trex/version.py")["VERSION"]
    assert run_record(base / "out")["versions"]["screen-trex"] == its_own
    return base / "out"


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written, tmp_path / "out")


def tables(folder):
    return {path.stem: table(folder, path.stem) for path in folder.glob("*.parquet")}


def test_its_stores_open(folder):
    layout = Layout(folder)
    plan = Plan.load(layout)
    assert load_cohort(plan.genotypes).genotypes.shape == (N_SAMPLES, N_VARIANTS)
    assert len(load_traits(plan.phenotypes, ["many", "one", "none"])) == 3
    assert read_json(layout.run)["totals"]["phenotypes"] == 3


def test_it_loads_with_todays_columns(written, folder):
    then = load_results(written)
    aggregate(Layout(folder))
    now = load_results(folder)
    assert len(then.loci) == then.summary["n_loci"].sum() > 0
    has_q_values = "q_value" in table(written, "discoveries")
    assert (then.loci["q_value"].notna() == has_q_values).all()
    assert now.loci["q_value"].notna().all()
    for name in ("loci", "discoveries"):
        assert getattr(then, name).dtypes.to_dict() == getattr(now, name).dtypes.to_dict()


def test_its_results_give_the_same_tables_and_a_report(written, folder):
    layout = Layout(folder)
    for path in (layout.report, *folder.glob("*.parquet")):
        path.unlink()

    aggregate(layout)
    for name, then in tables(written).items():
        # These two are estimated anew from the stored results, by today's method.
        then = then.drop(columns=["q_value", "run_false_loci"], errors="ignore")
        pd.testing.assert_frame_equal(table(folder, name)[then.columns], then)
    report(layout)
    assert layout.report.stat().st_size > 0


def test_its_tables_give_a_report_as_they_are(folder):
    layout = Layout(folder)
    layout.report.unlink()
    report(layout)
    assert layout.report.stat().st_size > 0


def test_it_reruns_in_place_on_its_recorded_config(written, folder, run_in, tmp_path):
    (tmp_path / "config.json").write_text(json.dumps(run_record(written)["config"]))
    run_in(ROOT, [*SCREEN_TREX, "run", "--configfile", tmp_path / "config.json", "--out", folder])
    assert run_record(folder)["versions"]["screen-trex"] == VERSION
    assert run_record(written).keys() <= run_record(folder).keys()
    assert {path.name for path in written.iterdir()} <= {path.name for path in folder.iterdir()}
    for name, then in tables(written).items():
        assert then.dtypes.to_dict().items() <= table(folder, name).dtypes.to_dict().items()
        assert set(then) <= set(pd.read_csv(folder / f"{name}.tsv", sep="\t"))
    assert list(table(folder, "summary")["status"]) == list(table(written, "summary")["status"])
    causal = {f"rs{index}" for index in (*range(10, 80, 10), 200)}
    assert causal <= set(table(folder, "discoveries")["variant_id"])


def test_every_type_of_trait_keeps_its_columns_and_statistics(later_release, run_in, tmp_path):
    cohort = Cohort.create(tmp_path / "data")
    rank = cohort.table["many"].rank(pct=True)
    cohort.table = cohort.table.assign(
        case=(rank > 0.6).astype(int),
        grade=(rank * 2.99).astype(int),
        exit=2 - rank,
        event=(cohort.table.index % 4 > 0).astype(int),
    )
    cohort.save_table()
    out, traits = tmp_path / "out", ["many", "case", "grade", "onset"]
    config = cohort.config(
        out,
        traits=traits,
        ordinal={"grade": [0, 1, 2]},
        time_to_event={"onset": {"time": "exit", "event": "event"}},
        summary_statistics=True,
    )
    (tmp_path / "config.json").write_text(json.dumps(config))
    command = [*SCREEN_TREX, "run", "--configfile", tmp_path / "config.json"]

    def columns():
        results = load_results(out)
        assert set(results.loci["phenotype"]) == set(traits)
        assert len(results.credible_sets) and len(results.shared_signals)
        found = tables(out) | {name: results.summary_statistics(name) for name in traits}
        return {(name, *each) for name, rows in found.items() for each in rows.dtypes.items()}

    run_in(later_release, command)
    then = columns()
    aggregate(Layout(out))
    report(Layout(out))
    assert then - columns() == set()
    run_in(ROOT, command)
    assert then - columns() == set()
