"""The Snakefile as Snakemake's own users meet it."""

import json
import re

import pytest
import yaml

from tests.workflow.support import ROOT, SNAKEMAKE, call


def jobs(printed):
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", printed, re.M)}


def test_a_dry_run_of_the_demo_needs_and_writes_nothing(tmp_path):
    printed = call([*SNAKEMAKE, "-n", "-s", ROOT / "Snakefile"], cwd=tmp_path)
    assert jobs(printed)["screen"] == 12 + 4
    assert printed.count("checkpoint triage:") == printed.count("checkpoint ") - 1 == 1
    assert [path.name for path in tmp_path.iterdir()] == [".snakemake"]


def test_a_misspelt_key_is_refused_without_a_traceback(tmp_path):
    command = [*SNAKEMAKE, "-n", "-s", ROOT / "Snakefile", "--config", "fallbak=false"]
    printed = call(command, status=1, cwd=tmp_path)
    assert 'Did you mean "fallback"?' in printed and "Traceback" not in printed


@pytest.mark.parametrize(
    "mode", ["--dry-run", pytest.param("--cores=2", marks=pytest.mark.recovery)]
)
def test_it_serves_as_a_module(cohort, tmp_path, mode):
    (tmp_path / "Snakefile").write_text(
        f"module screen:\n"
        f"    snakefile: {json.dumps(str(ROOT / 'Snakefile'))}\n"
        f"    config: {cohort.config('screened', phenotypes_per_job=2)!r}\n"
        f"use rule * from screen as screen_*\n"
    )
    assert jobs(call([*SNAKEMAKE, mode, "screen_all"], cwd=tmp_path))["screen_screen"] == 2
    assert (tmp_path / "screened" / "report.html").exists() == (mode != "--dry-run")


@pytest.mark.parametrize("name", ["screen-trex", "knockoffs"])
def test_conda_environments_agree_with_the_pinned_versions(name):
    pinned = {
        line.lower() for path in ROOT.glob("requirements*.txt") for line in path.read_text().split()
    }
    environment = yaml.safe_load((ROOT / "envs" / f"{name}.yaml").read_text())
    listed = environment["dependencies"][-1]["pip"]
    assert listed and {pin.lower() for pin in listed} <= pinned
