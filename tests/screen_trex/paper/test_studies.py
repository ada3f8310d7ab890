import re
import shutil

import numpy as np
import pandas as pd
import pytest

from screen_trex.paper import tables
from screen_trex.paper.config import resolve
from screen_trex.paper.docs import rewrite_page
from screen_trex.paper.files import write_record, write_rows
from screen_trex.paper.gwas import check, data
from screen_trex.paper.gwas import runs as gwas_runs
from screen_trex.paper.gwas import summary as gwas_summary
from screen_trex.paper.gwas.preparation import passes_qc, representatives
from screen_trex.paper.gwas.store import load_data_set, load_panel
from screen_trex.paper.hiv import runs as hiv_runs
from screen_trex.paper.hiv import summary as hiv_summary
from screen_trex.paper.linear import runs as linear_runs
from screen_trex.paper.linear import summary as linear_summary
from screen_trex.simulation.hapgen2 import Hapgen2
from screen_trex.simulation.li_stephens import sample_case_control
from screen_trex.util.errors import UserError
from screen_trex.util.installation import workflow_root

CONFIG = resolve(
    {
        "linear": {"n": 80, "p": 100, "active": 3, "snr": [0.01, 10]},
        # So short a stretch is one locus, whose estimate is 1.
        "gwas": {"snps": 301, "causal": 2, "causal_min_maf": 0.3, "fdr_bounds": [0.05, 1]},
        "hiv": {"seeds": 1},
    }
)
LINEAR, GWAS, HIV = ({"seed": 0} | CONFIG[study] for study in ("linear", "gwas", "hiv"))


@pytest.fixture(scope="module")
def results(tmp_path_factory, nrti_texts):
    """All three studies, tiny and without knockoffs."""
    out = tmp_path_factory.mktemp("paper")
    linear_runs.selectors(1, 6, out / "1-6.tsv", LINEAR)
    linear_summary.summarize([out / "1-6.tsv"], out / "linear_model.tsv", LINEAR)
    data.make_panel([], out / "panel.npz", GWAS)
    check.check_simulator(out / "panel.npz", out / "simulator_check.tsv", GWAS)
    for number in (1, 2):
        data.simulate(out / "panel.npz", number, out / f"{number}.npz", GWAS)
        gwas_runs.selectors(out / f"{number}.npz", out / f"{number}.tsv", GWAS)
    gwas_summary.summarize([out / "1.tsv", out / "2.tsv"], out / "simulated_gwas.tsv")
    files = [out / "table.txt", out / "tsm.txt"]
    for file, text in zip(files, nrti_texts, strict=True):
        file.write_text(text)
    hiv_runs.selectors("NRTI", files, out / "NRTI.tsv", HIV)
    hiv_summary.summarize([out / "NRTI.tsv"], out / "hiv.tsv")
    write_record(out / "paper.json", CONFIG)
    return out


def test_the_response_has_the_snr_asked_for():
    replication = linear_runs.Replication.draw(1, LINEAR | {"n": 20_000, "p": 5})
    signal = replication.X[:, replication.active].sum(axis=1)
    assert signal.var() / (replication.response(0.5) - signal).var() == pytest.approx(0.5, rel=0.04)


def test_a_replication_does_not_depend_on_its_chunk(results, tmp_path):
    linear_runs.selectors(5, 6, tmp_path / "5-6.tsv", LINEAR)
    whole = tables.read_table(results / "1-6.tsv").query("replication >= 5")
    part = tables.read_table(tmp_path / "5-6.tsv")
    assert whole.reset_index(drop=True).drop(columns="seconds").equals(part.drop(columns="seconds"))


def test_the_linear_table_has_both_conventions_and_marks_what_did_not_run(results):
    table = tables.read_table(results / "linear_model.tsv").set_index(["method", "snr"])
    weak = table.loc["ordinary", 0.01]
    assert weak["empty_share"] > 0
    assert weak["estimate"] - weak["estimate_empty_0"] == pytest.approx(weak["empty_share"], 1e-4)
    assert table.loc[("ordinary", 10), "tpp"] == 1
    assert table.loc[("trex", 0.01), "estimate_empty_0"] == 0.1
    assert (table.loc["model_x_plus", "status"] == "not run").all()
    assert "not run" in (results / "linear_model.tex").read_text()


def test_a_data_set_keeps_one_snp_per_cluster(results):
    study = load_data_set(results / "1.npz")
    assert study.dosages.shape == (1000, 301)
    assert (study.status.sum(), len(study.pilot)) == (700, 200)
    passing = passes_qc(study.dosages, study.status == 0, 0.01, 1e-6)
    assert sorted(study.clusters[study.representatives]) == sorted(set(study.clusters[passing]))
    r = np.corrcoef(study.dosages[:, study.representatives].T)
    assert np.abs(np.triu(r, 1)).max() <= 0.75
    assert not np.array_equal(study.dosages, load_data_set(results / "2.npz").dosages)


def test_qc_and_representatives():
    good = np.tile([0, 1, 1, 2], 50)
    dosages = np.column_stack([good, np.arange(200) == 0, np.ones(200), np.roll(good, 1)])
    assert passes_qc(dosages, np.ones(200, bool), 0.01, 1e-6).tolist() == [True, False, False, True]
    assert representatives(dosages, -1.0 * dosages[:, 3], np.array([7, 2, 7, 7])).tolist() == [1, 3]


def test_the_gwas_table_names_its_origin_and_sets_the_paper_beside_it(results):
    table = tables.read_table(results / "simulated_gwas.tsv").set_index(["method", "scoring"])
    assert set(zip(table["simulator"], table["panel"], strict=True)) == {
        ("Li-Stephens", "msprime (seed 0)")
    }
    assert table.loc[("ordinary", "cluster"), "paper_fdp"] == 0.1596
    assert table.loc[("ordinary", "locus"), "tpp"] > 0
    assert table.loc[("workflow", "locus"), ["data_sets", "snps"]].tolist() == [2, 301]
    assert table.loc[("model_x_plus", "cluster"), "status"] == "not run"


def test_relative_time_uses_only_the_data_sets_that_model_x_finished(results, tmp_path):
    screened = tables.read_table(results / "2.tsv").query("method == 'ordinary'")
    slow = screened.assign(method="model_x_plus", seconds=50 * screened["seconds"])
    write_rows(tmp_path / "slow.tsv", slow.to_dict("records"))
    runs = [results / "1.tsv", results / "2.tsv", tmp_path / "slow.tsv"]
    gwas_summary.summarize(runs, tmp_path / "table.tsv")
    row = tables.read_table(tmp_path / "table.tsv").query("method == 'model_x_plus'").iloc[0]
    assert (row["data_sets"], row["relative_time"]) == (1, pytest.approx(50))
    write_rows(tmp_path / "slow.tsv", slow.assign(simulator="HAPGEN2").to_dict("records"))
    with pytest.raises(UserError, match="mix simulators"):
        gwas_summary.summarize(runs, tmp_path / "table.tsv")


def test_the_simulator_keeps_frequencies_and_ld_and_gives_the_risks(results):
    table = tables.read_table(results / "simulator_check.tsv")
    frequency, ld, risk = (
        table[table["quantity"].str.startswith(word)] for word in ("Allele", "Mean", "Relative")
    )
    assert (frequency["simulated"] < 2 * frequency["expected"]).all()
    assert ld["expected"].iloc[0] > 5 * ld["expected"].iloc[-1]
    assert np.allclose(ld["simulated"], ld["expected"], atol=0.02)
    assert ((risk["simulated"] - risk["expected"]).abs() < 4 * risk["simulated_se"]).all()
    assert (len(frequency), len(risk)) == (1, 4)


def test_hapgen2_gets_few_causal_snps_and_few_people_at_a_time(results, tmp_path, monkeypatch):
    calls = []

    def program(_, panel, disease, n_cases, n_controls, seed):
        calls.append((len(disease.variants), n_cases + n_controls))
        return sample_case_control(panel, disease, n_cases, n_controls, seed)

    monkeypatch.setattr(Hapgen2, "__call__", program)
    settings = GWAS | {"hapgen2": "hapgen2", "causal": 10}
    data.simulate(results / "panel.npz", 1, tmp_path / "1.npz", settings)
    assert sorted(causal for causal, _ in calls) in ([4, 6], [5, 5])
    calls.clear()
    panel = load_panel(results / "panel.npz")
    simulator = data.choose_simulator(settings, tmp_path)[1]
    risks = pd.DataFrame(check.relative_risks(panel, simulator, settings, np.random.default_rng(0)))
    assert calls == [(1, 4000)] * 50
    assert ((risks["simulated"] - risks["expected"]).abs() < 4 * risks["simulated_se"]).all()


def test_the_docs_page_is_rewritten_but_for_its_prose(results, tmp_path):
    page = shutil.copyfile(workflow_root() / "docs/paper.md", tmp_path / "paper.md")
    before = page.read_text()
    rewrite_page(results, page)
    assert "| 3TC | 150, 20 |" in page.read_text()
    assert page.read_text().count("HAPGEN2 simulator, ") == 2
    with pytest.raises(UserError, match="not a run with HAPGEN2"):
        rewrite_page(results, page, hapgen2=True)
    other = shutil.copytree(results, tmp_path / "other")
    write_record(other / "paper.json", CONFIG | {"gwas": {"hapgen2": "hapgen2"}})
    rewrite_page(other, page, hapgen2=True)
    after = page.read_text()
    blocks = re.compile(r"<!-- table: \w+ -->.*?<!-- end -->", re.DOTALL)
    assert blocks.split(after) == blocks.split(before)
    assert all(old != new for old, new in zip(*map(blocks.findall, (before, after)), strict=True))
    assert "| 3TC | 150, 20 |" in after
    assert "| Seconds |" in after
    links = re.findall(r"\((paper/\w+\.png)\)", after)
    assert sorted(tmp_path / link for link in links) == sorted(tmp_path.glob("paper/*"))
    rewrite_page(results, page, no_timings=True)
    assert "| Seconds |" not in page.read_text()


def test_cells_show_a_standard_error_where_there_is_one():
    runs = pd.DataFrame({"method": ["a", "a", "b"], "fdp": [0.1, 0.3, 0.5]})
    index = pd.MultiIndex.from_product([["a", "b", "c"], [1]], names=["method", "snr"])
    table = tables.average(runs.assign(snr=1), index, ["fdp"])
    assert tables.cells(table, "fdp").tolist() == ["20.0 ± 10.0", "50.0", ""]
