"""Times, categories, traits in rows and own covariates, from the tables to the results."""

from dataclasses import replace

import numpy as np
import pytest

from screen_trex.analysis.controls import permuted
from screen_trex.analysis.phenotype import resolve_with_trex
from screen_trex.analysis.study import Study
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.records.settings import Settings
from screen_trex.results import load_results
from tests.workflow.support import N_SAMPLES, Cohort, run_steps

RATIOS = {"death": "hazard_ratio", "grade": "odds_ratio"}
CAUSAL, LOG_RATIO = 200, 0.8


def prepared(folder):
    cohort, rng = Cohort.create(folder), np.random.default_rng(5)
    shift = LOG_RATIO * cohort.dosages[:, CAUSAL] + 0.5 * cohort.table["age"]
    onset, leaving = rng.exponential(np.exp(-shift)), rng.exponential(2, N_SAMPLES)
    latent = 2 * shift + rng.logistic(size=N_SAMPLES)
    cohort.table = cohort.table[["IID", "age", "one"]].assign(
        years=np.minimum(onset, leaving).round(1),
        died=1 * (onset < leaving),
        grade=np.array(["low", "mid", "high"])[np.digitize(latent, [0, 2])],
        after=cohort.table["one"] + cohort.trait([300], seed=6),
    )
    cohort.save_table()
    return cohort, cohort.config(
        folder / "out",
        time_to_event={"death": {"time": "years", "event": "died"}},
        ordinal={"grade": ["low", "mid", "high"]},
        per_trait={"after": {"covariate_columns": ["age", "one"]}},
        summary_statistics=True,
        phenotypes_per_job=8,
    )


@pytest.fixture(scope="module", params=["none", "dense"])
def results(request, tmp_path_factory):
    _, config = prepared(tmp_path_factory.mktemp("types"))
    run_steps(config | {"relatedness": request.param, "null_controls": 4})
    return load_results(config["out"])


@pytest.mark.parametrize(("name", "truth"), [("death", LOG_RATIO), ("grade", 2 * LOG_RATIO)])
def test_ratios_in_the_tables_and_the_files(results, name, truth):
    lead = results.loci.query("phenotype == @name").iloc[0]
    assert lead["lead_variant_id"] == f"rs{CAUSAL}"
    assert abs(lead["beta"] - truth) < 3 * lead["standard_error"]
    assert lead[RATIOS[name]] == pytest.approx(np.exp(lead["beta"]))
    assert lead["ci_lower"] < lead[RATIOS[name]] < lead["ci_upper"]
    assert lead[list(RATIOS.values())].isna().sum() == 1
    written = results.summary_statistics(name).set_index("source_id").loc[f"rs{CAUSAL}"]
    assert abs(np.log(written[RATIOS[name]]) - truth) < 3 * lead["standard_error"]


def test_types_controls_and_own_covariates(results):
    types = {
        "one": "quantitative",
        "grade": "ordinal",
        "after": "quantitative",
        "death": "time_to_event",
    }
    assert dict(results.summary[["phenotype", "trait_type"]].values) == types
    assert dict(results.null_controls[["source", "trait_type"]].values) == types
    assert set(results.null_controls["status"]) == {"resolved"}
    leads = results.loci.groupby("phenotype")["lead_variant_id"].agg(set)
    assert leads["after"] & {"rs200", "rs300"} == {"rs300"} and "rs200" in leads["one"]


@pytest.fixture
def study(results):
    plan = Plan.load(Layout(results.folder))
    study = Study(plan)
    return study.cohort(), study.traits([plan.tasks["death"]])[0]


def test_a_control_keeps_each_time_with_its_event(study):
    def records(trait):
        return np.column_stack([trait.values, trait.follow_up, trait.covariates]).tolist()

    original, copy = records(study[1]), records(permuted(study[1], "copy", 0))
    assert original != copy and sorted(original) == sorted(copy)


def test_a_ratio_stays_finite_if_no_carrier_has_an_event(study):
    cohort, death = study
    spared = cohort.genotypes.to_dense(np.array([50]))[:, 0] > 0
    trait = replace(death, values=death.values * ~spared)
    lead = resolve_with_trex(cohort, trait, Settings(n_experiments=5)).discoveries[0]
    assert lead.variant == 50 and 1e-4 < lead.hazard_ratio < lead.ci_upper < 0.3
    few = replace(death, values=1.0 * (np.arange(N_SAMPLES) < 9))
    assert resolve_with_trex(cohort, few, Settings()).reason.startswith("too few events: 9")


def test_a_changed_own_covariate_reruns_its_trait_alone(tmp_path):
    cohort, config = prepared(tmp_path)
    config |= {"traits": "death,after", "fallback": False, "summary_statistics": False}
    run_steps(config | {"relatedness": "none"})
    cohort.table["one"] += cohort.table["years"]
    cohort.save_table()
    assert run_steps(config | {"relatedness": "none"})["screen"] == ["after"]


def test_distances_to_traits_in_rows(tmp_path):
    cohort = Cohort.create(tmp_path)  # the one locus is at 3:1
    places = {"in": "chr3\t0\t10", "near": "chr3\t1000\t2000", "far": "chr1\t0\t1"}
    values = "\t".join(map(str, cohort.table["one"]))
    lines = ["#chr\tstart\tend\tid\t" + "\t".join(cohort.table["IID"])]
    lines += [f"{place}\t{name}\t{values}" for name, place in places.items()]
    (bed := tmp_path / "expression.bed").write_text("\n".join(lines))
    tables = {"phenotypes": str(bed), "covariates": str(tmp_path / "traits.tsv")}
    run_steps(cohort.config(tmp_path / "out", relatedness="none", **tables))
    results = load_results(tmp_path / "out")
    assert results.loci["distance_to_phenotype"].fillna(-1).tolist() == [0, 1000, -1]
    assert results.summary["phenotype_chromosome"].tolist() == ["3", "3", "1"]
