"""The Snakefile as Snakemake's own users meet it."""

import json
import re

import pytest
import yaml

from tests.workflow.support import ROOT, SNAKEMAKE, call


def jobs(printed):
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", printed, re.M)}


def module(snakefile, config):
    return (
        f"module screen:\n"
        f"    snakefile: {json.dumps(str(snakefile))}\n"
        f"    config: {config!r}\n"
        f"use rule * from screen as screen_*\n"
    )


def test_a_dry_run_of_the_demo_needs_and_writes_nothing(tmp_path):
    printed = call([*SNAKEMAKE, "-n", "-s", ROOT / "Snakefile"], cwd=tmp_path)
    assert jobs(printed)["screen"] == 12 + 4
    assert re.findall(r"checkpoint (\w+):", printed) == ["triage", "pool"]
    assert [path.name for path in tmp_path.iterdir()] == [".snakemake"]


def test_a_misspelt_key_is_refused_without_a_traceback(tmp_path):
    command = [*SNAKEMAKE, "-n", "-s", ROOT / "Snakefile", "--config", "fallbak=false"]
    printed = call(command, status=1, cwd=tmp_path)
    assert 'Did you mean "fallback"?' in printed and "Traceback" not in printed


@pytest.mark.parametrize(
    "mode", ["--dry-run", pytest.param("--cores=2", marks=pytest.mark.recovery)]
)
def test_it_serves_as_a_module(cohort, tmp_path, mode):
    config = cohort.config("screened", phenotypes_per_job=2)
    (tmp_path / "Snakefile").write_text(module(ROOT / "Snakefile", config))
    assert jobs(call([*SNAKEMAKE, mode, "screen_all"], cwd=tmp_path))["screen_screen"] == 2
    assert (tmp_path / "screened" / "report.html").exists() == (mode != "--dry-run")


OWN_RULE = "rule all:\n    shell: 'true'\n"


@pytest.mark.parametrize(
    ("before", "after", "target"),
    [
        ("", OWN_RULE, "all"),
        pytest.param(OWN_RULE, "", "all", marks=pytest.mark.recovery),
        pytest.param("", "", "screen_all", marks=pytest.mark.recovery),
    ],
    ids=["own rule after", "own rule before", "no own rule"],
)
def test_a_module_leaves_the_default_target_to_its_parent(tmp_path, before, after, target):
    (tmp_path / "Snakefile").write_text(before + module(ROOT / "Snakefile", {}) + after)
    planned = jobs(call([*SNAKEMAKE, "-n"], cwd=tmp_path))
    assert planned.keys() & {"all", "screen_all"} == {target}


def test_a_sites_memory_per_cpu_gives_way_to_ours(tmp_path):
    command = [*SNAKEMAKE, "-n", "-s", ROOT / "Snakefile", "--config", "threads_per_job=2"]
    site = ["--default-resources", "mem_mb_per_cpu=100", "--set-resources", "warm_up:mem_mb=77"]
    printed = call([*command, *site, "--cores", "2"], cwd=tmp_path)

    def memory(rule):
        line = re.search(rf"rule {rule}:.*?resources: (.*?)\n", printed, re.S)[1]
        return {name: int(value) for name, value in re.findall(r"(mem_mb\w*)=(\d+)", line)}

    assert memory("screen")["mem_mb_per_cpu"] == memory("screen")["mem_mb"] // 2 > 100
    assert memory("warm_up") == {"mem_mb": 77}


@pytest.mark.parametrize("name", ["screen-trex", "knockoffs"])
def test_conda_environments_agree_with_the_pinned_versions(name):
    pinned = {
        line.lower() for path in ROOT.glob("requirements*.txt") for line in path.read_text().split()
    }
    environment = yaml.safe_load((ROOT / "envs" / f"{name}.yaml").read_text())
    listed = environment["dependencies"][-1]["pip"]
    assert listed and {pin.lower() for pin in listed} <= pinned


def test_the_catalogs_snakefile_runs_the_same_workflow(tmp_path):
    printed = call([*SNAKEMAKE, "-n", "-s", ROOT / "workflow" / "Snakefile"], cwd=tmp_path)
    assert jobs(printed)["screen"] == 12 + 4 and "all" in jobs(printed)
    assert "workflow specific profile" in printed


@pytest.mark.recovery
@pytest.mark.parametrize(("after", "target"), [("", "screen_all"), (OWN_RULE, "all")])
def test_the_catalogs_snakefile_serves_as_a_module(tmp_path, after, target):
    (tmp_path / "Snakefile").write_text(module(ROOT / "workflow" / "Snakefile", {}) + after)
    planned = jobs(call([*SNAKEMAKE, "-n"], cwd=tmp_path))
    assert planned.keys() & {"all", "screen_all"} == {target}
