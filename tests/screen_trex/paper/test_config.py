import json
import os
import re

import pytest
import yaml

from screen_trex.paper import plan
from screen_trex.paper.config import absolute_paths, resolve
from screen_trex.paper.plan import PaperPlan
from screen_trex.util.errors import UserError
from screen_trex.util.installation import workflow_root


def test_the_defaults_are_valid_and_the_papers_size():
    config = resolve(None)
    assert resolve(config) == config
    assert (config["linear"]["replications"], config["gwas"]["data_sets"]) == (955, 100)


def test_given_keys_win_over_quick_ones_and_may_be_text():
    config = resolve({"quick": "true", "out": "7", "gwas": {"data_sets": "3", "min_hwe_p": "1e-4"}})
    assert config["linear"]["replications"] < 955
    assert (config["out"], config["gwas"]["data_sets"]) == ("7", 3)
    assert config["gwas"]["min_hwe_p"] == 1e-4


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"gwas": {"datasets": 3}}, 'Did you mean "data_sets"'),
        ({"gwas": {"data_sets": 0}}, "paper.gwas.data_sets"),
        ({"gwas": 3}, "paper.gwas"),
        ({"hiv": {"fdr_bounds": [0.2, 0.1]}}, "lower end first"),
        ({"linear": {"p": 5}}, "cannot exceed"),
        ({"data": "no such folder"}, "does not exist"),
        ({"data": "."}, "has no hiv/PI_DATA.txt"),
        ({"data": ".", "gwas": {"panel": "hapmap3"}}, "CEU.chr15.hap"),
        ({"gwas": {"hapgen2": "./hapgen2"}}, "no executable file"),
    ],
)
def test_mistakes_are_refused_before_any_job(given, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UserError, match=re.escape(message)):
        plan.preflight(given, tmp_path)


def test_a_newer_result_folder_is_refused(tmp_path):
    (tmp_path / "paper.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(UserError, match="Upgrade"):
        PaperPlan(resolve({"out": str(tmp_path)})).check()


def test_knockoff_jobs_need_knockpy_or_conda(monkeypatch):
    monkeypatch.setattr(plan, "find_spec", lambda name: None)
    assert len(PaperPlan(resolve({})).gwas_runs()) == 100
    assert len(PaperPlan(resolve({"gwas": {"knockoff_data_sets": 7}}), True).gwas_runs()) == 107
    with pytest.raises(UserError, match="knockpy is not installed"):
        PaperPlan(resolve({"knockoffs": True})).check()


def test_chunks_cover_each_replication_once():
    chunks = PaperPlan(resolve({"knockoffs": False})).linear_runs()
    ends = [map(int, re.findall(r"\d+", os.path.basename(chunk))) for chunk in chunks]
    assert [n for first, last in ends for n in range(first, last + 1)] == list(range(1, 956))


def test_finished_takes_the_model_x_results_that_exist_but_not_those_of_older_streams(tmp_path):
    done = tmp_path / "runs/v2/gwas/knockoffs/17.tsv"
    for file in (done, tmp_path / "runs/gwas/knockoffs/3.tsv"):
        file.parent.mkdir(parents=True)
        file.touch()
    config = resolve({"out": str(tmp_path), "gwas": {"knockoff_data_sets": "finished"}})
    assert PaperPlan(config).gwas_knockoff_runs() == [str(done)]


def test_only_paths_are_made_absolute():
    given = {"data": "d", "gwas": {"hapgen2": "bin/h"}}
    assert absolute_paths(given, "/b") == {"data": "/b/d", "gwas": {"hapgen2": "/b/bin/h"}}
    assert absolute_paths({"gwas": {"hapgen2": "h"}}, "/b") == {"gwas": {"hapgen2": "h"}}


def test_the_conda_environment_has_the_pinned_versions():
    root = workflow_root()
    pins = set(
        yaml.safe_load((root / "envs/knockoffs.yaml").read_text())["dependencies"][-1]["pip"]
    )
    extra = set((root / "requirements-knockoffs.txt").read_text().splitlines()[1:])
    assert extra <= pins <= extra | set((root / "requirements.txt").read_text().splitlines())
