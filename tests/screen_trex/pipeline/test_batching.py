from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from screen_trex.config.resolving import resolve
from screen_trex.pipeline.batching import Capacity, size_batches
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan, Sizing
from screen_trex.pipeline.planner import make_plan
from screen_trex.pipeline.resources import Needs, Workload, estimate
from screen_trex.util.errors import UserError
from screen_trex.util.files import write_json
from tests.workflow.support import Cohort

BIOBANK = Workload(500_000, 800_000)


@pytest.fixture
def planned(tmp_path):
    """Plans 3 traits and 57 null controls."""
    cohort = Cohort.create(tmp_path)

    def plan(capacity=None, advise=None, **settings):
        config = resolve(
            cohort.config(tmp_path / "out", phenotypes_per_job="auto", null_controls=57)
        )
        return make_plan(config | settings, Layout(config["out"]), capacity, advise)

    return plan


def test_every_phenotype_is_in_one_batch_that_fits(planned):
    plan, rng = planned(), np.random.default_rng(0)
    for jobs, least, most, count in rng.integers([1, 1, 1, 0], [9, 30, 30, 200], (200, 4)).tolist():
        sized = replace(plan, sizing=Sizing(jobs, least, {"trex": most}))
        batches = list(sized.assign(range(count), {}, "trex").values())
        assert [member for batch in batches for member in batch] == list(range(count))
        assert all(0 < len(batch) <= most for batch in batches)
        assert len(batches) >= min(jobs, count // least)


@pytest.mark.parametrize(
    ("capacity", "threads", "n_jobs"),
    [(Capacity(4, 64_000), 1, 4), (Capacity(4, 64_000), 2, 2), (Capacity(cluster_jobs=200), 1, 1)],
)
def test_small_work_fills_the_cores_but_not_a_queue(planned, capacity, threads, n_jobs):
    plan = planned(capacity, threads_per_job=threads, summary_statistics=True)
    assert len(plan.batches) == n_jobs and len(plan.statistics) == min(n_jobs, 3)


@pytest.mark.parametrize(
    ("capacity", "limits", "megabytes", "minutes"),
    [
        (Capacity(4, 40_000), {}, 10_000, 1440),
        (Capacity(cluster_jobs=200), {}, 16_000, 1440),
        (Capacity(cluster_jobs=200), {"max_mem_mb": 9000}, 9000, 1440),
        (Capacity(cluster_jobs=200), {"max_runtime": 200}, 16_000, 200),
    ],
)
def test_a_biobanks_batch_is_the_largest_that_fits(capacity, limits, megabytes, minutes):
    sizing = size_batches({"threads_per_job": 1, **limits}, BIOBANK, capacity)
    for step, most in sizing.most.items():
        needs = [estimate(step, replace(BIOBANK, phenotypes=size)) for size in (most, most + 1)]
        assert [each[0] <= megabytes and each[1] <= minutes for each in needs] == [True, False]


def test_a_saved_plan_is_the_same_and_each_job_asks_for_its_own_batch(planned):
    plan = planned(Capacity(2, 64_000))
    plan.save()
    assert Plan.load(plan.layout) == plan
    memory = Needs(plan).memory("trex")
    write_json(plan.layout.triage, {"batches": {"small": [1], "large": [2, 3]}})
    assert memory(Mock(batch="small"), 1) < memory(Mock(batch="large"), 1) < memory(None, 1)


@pytest.mark.parametrize(
    ("capacity", "settings", "advised"),
    [
        (Capacity(2), {"phenotypes_per_job": 1}, True),
        (Capacity(cluster_jobs=200), {"phenotypes_per_job": 1}, True),
        (Capacity(64), {"phenotypes_per_job": 1}, False),
        (Capacity(2), {"phenotypes_per_job": 1, "null_controls": 4}, False),
        (Capacity(2), {}, False),
    ],
)
def test_a_wasteful_default_is_named_with_its_flag(planned, capacity, settings, advised):
    said = []
    planned(capacity, said.append, **settings)
    assert ["--set phenotypes_per_job=auto" in each for each in said] == [True] * advised


@pytest.mark.parametrize("key", ["fine_mapping", "summary_statistics"])
def test_a_name_that_is_no_trait_is_refused(planned, key):
    with pytest.raises(UserError, match=f'"{key}" names "mny".*Did you mean "many"'):
        planned(**{key: ["one", "mny"]})
