import json
from dataclasses import replace
from unittest.mock import Mock

import pytest

from screen_trex.config.resolving import resolve
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.planner import make_plan
from screen_trex.pipeline.resources import Needs, Site, Workload, estimate
from tests.workflow.support import Cohort


@pytest.mark.parametrize("step", ["screen", "trex"])
@pytest.mark.parametrize("size", ["samples", "variants", "phenotypes"])
def test_memory_and_time_grow_with_the_work(step, size):
    load = Workload(samples=50_000, variants=100_000, phenotypes=4)
    larger = replace(load, **{size: 10 * getattr(load, size)})
    (memory, time), (more_memory, more_time) = estimate(step, load), estimate(step, larger)
    assert more_time > time and more_memory > memory


def test_a_biobanks_screen_fits_an_ordinary_node():
    megabytes, minutes = estimate("screen", Workload(500_000, 800_000, phenotypes=16))
    assert megabytes < 16_000 and minutes < 12 * 60


@pytest.fixture
def biobank(tmp_path):
    """A plan whose prepared genotypes claim a biobank's size."""
    config = resolve(Cohort.create(tmp_path).config(tmp_path / "out", phenotypes_per_job=16))
    plan = make_plan(config, Layout(config["out"]))
    plan.genotypes.mkdir(parents=True)
    size = {"n_samples": 500_000, "n_variants": 800_000}
    (plan.genotypes / "manifest.json").write_text(json.dumps(size))
    return plan


def configured(plan, **settings):
    return replace(plan, config=plan.config | settings)


def attempts(request):
    return [request(None, attempt, "trex") for attempt in (1, 2, 3)]


def test_only_a_conversion_is_charged_for_one_and_each_piece_for_its_share(biobank):
    sizes = {"1-1of1": 800_000, "2-1of2": 8000, "2-2of2": 8000}
    converted = Needs(replace(biobank, pieces={"counts": [800_000, 16_000], "sizes": sizes}))
    whole, part, _ = (converted.minutes("convert")(Mock(piece=each), 1) for each in sizes)
    assert Needs(biobank).minutes("genotypes")(None, 1) < 30
    assert whole > 600 and part < 30


def test_by_default_retries_stop_at_a_day_but_a_first_attempt_is_not_cut(biobank):
    assert attempts(Needs(biobank).fixed(1000, minutes=500)["runtime"]) == [500, 1000, 1440]
    assert attempts(Needs(biobank).fixed(1000, minutes=2000)["runtime"]) == [2000, 2000, 2000]


@pytest.mark.parametrize(
    ("resource", "key"), [("mem_mb", "max_mem_mb"), ("runtime", "max_runtime")]
)
def test_a_cap_is_named_once_when_it_binds(biobank, resource, key):
    cap = Needs(biobank).of("trex")[resource](None, 1) + 1
    said = []
    request = Needs(configured(biobank, **{key: cap}), warn=said.append).of("trex")[resource]
    assert request(None, 1, "trex") < cap and not said
    assert attempts(request)[1:] == [cap, cap]
    (line,) = said
    assert f"trex asks for {cap:,}" in line and key in line


def test_memory_per_cpu_adds_up_to_the_request_unless_the_user_fixed_that(biobank):
    assert "mem_mb_per_cpu" not in Needs(biobank).of("trex")
    site = Site(memory_per_cpu=True, own_memory=frozenset({"fixed"}))
    per_cpu = Needs(biobank, site).fixed(megabytes=1000, minutes=5)["mem_mb_per_cpu"]
    assert per_cpu(None, attempt=2, threads=4, rulename="trex") == 500
    assert per_cpu(None, attempt=2, threads=4, rulename="fixed") is None
