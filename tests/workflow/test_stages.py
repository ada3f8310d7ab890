"""What the saved fits spare, and what the pool has described."""

import base64
import json

import numpy as np
import pytest
from scipy import stats

from screen_trex.config.resolving import resolve
from screen_trex.jobs import planning
from screen_trex.pipeline.gathering import PlotData
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.planner import make_plan
from screen_trex.results import load_results
from screen_trex.util.errors import UserError
from tests.workflow.support import N_SAMPLES, assert_same_results, run_steps, table

NOTHING = {"screen": [], "trex": []}


def test_what_follows_the_fit_reruns_no_screen(cohort, out, tmp_path):
    run_steps(cohort.config(out, fine_mapping=False))
    assert table(out, "credible_sets").empty
    described = []
    assert run_steps(cohort.config(out, fine_mapping=["one"]), described) == NOTHING
    assert described == ["one"] and set(table(out, "credible_sets")["phenotype"]) == {"one"}

    later = {"summary_statistics": ["many"], "loci": {"proxy_r2": 0.5}}
    assert run_steps(cohort.config(out, **later)) == NOTHING | {"statistics": ["many"]}
    run_steps(cohort.config(tmp_path / "fresh", **later))
    assert_same_results(out, tmp_path / "fresh")


def test_a_new_trait_has_no_other_described_again(cohort, out):
    described = []
    run_steps(cohort.config(out), described)
    assert described[:2] == ["many", "one"]
    before = table(out, "phenome_loci").groupby("phenotype").size()
    cohort.table["added"] = cohort.trait(range(100, 180, 10), seed=4)
    cohort.save_table()
    run_steps(cohort.config(out), described := [])
    after = table(out, "phenome_loci").groupby("phenotype").size()
    changed = set(after.index[after.ne(before.reindex(after.index))])
    assert "added" in described and "one" not in described and set(described) <= changed


def test_a_locus_that_only_the_list_has_is_described_in_full(cohort, out):
    # Without T-Rex, `one` has no selection of its own.
    cohort.dosages[:, 201] = cohort.dosages[:, 200]
    cohort.save_genotypes()
    run_steps(cohort.config(out, fallback=False))
    results = load_results(out)
    assert "one" not in set(results.loci["phenotype"])
    quoted = results.phenome_loci.query("q_value <= 0.05")
    assert quoted["n_credible_sets"].notna().all()
    (locus,) = quoted.query("phenotype == 'one'").itertuples()
    own = f"phenotype == 'one' and locus == {locus.locus}"
    assert list(results.phenome_variants.query(own)["variant_id"]) == ["rs200"]
    assert list(results.proxies.query(own)["variant_id"]) == ["rs201"]
    assert set(results.credible_sets.query(own)["variant_id"]) == {"rs200", "rs201"}
    plots = PlotData(Plan.load(Layout(out)))("one")
    assert base64.b64decode(plots["regions"][locus.locus - 1]["points"])
    # A locus of both lists has the same figures in each, and its proxies once.
    both = results.loci.merge(results.phenome_loci, on=["phenotype", "locus"])
    assert len(both) >= 8 and not results.proxies.duplicated().any()
    for column in ("lead_variant_id", "beta", "neg_log_10_p_value", "n_credible_sets"):
        assert both[f"{column}_x"].equals(both[f"{column}_y"])


def test_plots_use_a_traits_own_degrees_of_freedom(cohort, out):
    rng, names = np.random.default_rng(1), [f"c{number}" for number in range(30)]
    cohort.table[names] = rng.standard_normal((N_SAMPLES, 30))
    cohort.table["small"] = 1.5 * cohort.dosages[:, 200] + rng.standard_normal(N_SAMPLES)
    cohort.table.loc[100:, "small"] = np.nan
    cohort.save_table()
    own = {"small": {"covariate_columns": names}}
    run_steps(cohort.config(out, traits=["small"], per_trait=own, inverse_normal=False))
    design = np.column_stack([cohort.dosages[:100, 200], np.ones(100), cohort.table[names][:100]])
    beta, rss = np.linalg.lstsq(design, cohort.table["small"][:100])[:2]
    t = beta[0] / np.sqrt(rss[0] / 68 * np.linalg.inv(design.T @ design)[0, 0])
    plotted = PlotData(Plan.load(Layout(out)))("small")["qq_observed"][0]
    assert plotted == pytest.approx(-np.log10(2 * stats.t.sf(t, 68)), abs=0.05)


def test_notices_have_codes_and_fields(cohort, out):
    cohort.table["twice"], cohort.table["few"] = 2 * cohort.table["age"], cohort.table["one"][:9]
    cohort.save_table()
    run_steps(cohort.config(out, traits=["many", "few"], covariate_columns=["age", "twice"]))
    results = load_results(out)
    rows = results.notices.assign(fields=results.notices["fields"].map(json.loads))
    assert rows.drop(columns="message").values.tolist() == [
        ["many", "warning", "covariate_dropped", {"covariate": "twice"}],
        ["few", "skipped", "too_few_samples", {"n": 9, "least": 20}],
    ]
    assert list(results.summary["warning_codes"]) == ["covariate_dropped", ""]
    assert list(results.summary["warnings"] + results.summary["reason"]) == list(rows["message"])


def test_the_plan_does_not_depend_on_the_order_of_the_configs_keys(cohort, out, monkeypatch):
    cohort.table = cohort.table.assign(
        years=1 + cohort.table["age"].abs(), ill=np.arange(N_SAMPLES) % 2
    )
    cohort.save_table()
    events = {name: {"time": "years", "event": "ill"} for name in ("stroke", "death")}
    config = resolve(cohort.config(out, time_to_event=events, phenotypes_per_job=2))
    planned = make_plan(config, Layout(out))
    monkeypatch.setattr(json, "load", lambda _: json.loads(json.dumps(config, sort_keys=True)))
    planning.plan(Layout(out), str(planned.stamp))
    assert Plan.load(Layout(out)).batches == planned.batches


@pytest.mark.parametrize("folder", ["screen", "describe", "fits"])
def test_a_jobs_file_that_is_cut_short_is_named_with_a_remedy(cohort, out, folder):
    run_steps(cohort.config(out, traits=["many"]))
    (path,) = out.glob(f"work/analyses/*/{folder}/*")
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(UserError, match=f"{path.name} is empty or cut short. Delete that file"):
        run_steps(cohort.config(out, traits=["many"], summary_statistics=True))


def test_a_screen_above_a_stricter_target_is_refused_or_explained(cohort, out):
    run_steps(cohort.config(out, traits=["many"], target_fdr=0.05))
    assert table(out, "summary")["fdr"].max() <= 0.05
    assert any(note.startswith("fdr_bounds follow") for note in load_results(out).run["notes"])
    run_steps(cohort.config(out, traits=["many"], target_fdr=0.05, fdr_bounds=[0.05, 0.2]))
    assert table(out, "summary")["fdr"].max() > 0.05
    assert any("fdr is above target_fdr" in note for note in load_results(out).run["notes"])
