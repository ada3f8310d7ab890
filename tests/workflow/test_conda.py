"""Runs under Snakemake's conda deployment, in environments that are created anew."""

import pandas as pd
import pytest

from tests.workflow.support import SCREEN_TREX, assert_same_results, call, table

pytestmark = pytest.mark.conda

# Python imports this module as it starts, so an environment that has it notes every use.
NOTE_COMMAND = """
import sys
with open(sys.prefix + "/commands.txt", "a") as file:
    print(*sys.orig_argv, file=file)
"""


@pytest.fixture
def under_conda(tmp_path, monkeypatch):
    """Runs a command of ours, and returns the commands that Python ran in the environments."""
    monkeypatch.setenv("CONDA_CHANNELS", "conda-forge")
    monkeypatch.setenv("CONDA_CHANNEL_PRIORITY", "strict")
    environments = tmp_path / "environments"
    flags = ["--", "--software-deployment-method", "conda", "--conda-prefix", environments]

    def run(command):
        call([*command, *flags, "--conda-create-envs-only"])
        for packages in environments.glob("*/lib/python3.*/site-packages"):
            (packages / "sitecustomize.py").write_text(NOTE_COMMAND)
        call([*command, *flags])
        return "".join(file.read_text() for file in environments.glob("*/commands.txt"))

    return run


def test_the_tables_equal_a_plain_runs(under_conda, cohort, tmp_path):
    options = "--summary-statistics", "--set", "null_controls=1", "--cores", "1"
    commands = under_conda(cohort.command(tmp_path / "conda", *options))
    for step in ("prepare_genotypes", "screen", "trex", "statistics", "aggregate", "report"):
        assert f"-m screen_trex.jobs {step} " in commands
    call(cohort.command(tmp_path / "plain", *options))
    assert "rs200" in set(table(tmp_path / "conda", "discoveries")["variant_id"])
    assert_same_results(tmp_path / "conda", tmp_path / "plain")


def test_the_knockoffs_run_in_their_own_environment(under_conda, out):
    small = "n=150", "p=40", "snr=[10]", "replications=2"
    settings = ["paper.studies=[linear_model]", *(f"paper.linear.{each}" for each in small)]
    commands = under_conda([*SCREEN_TREX, "paper", "--out", out, "--cores=1", "--set", *settings])
    assert "-m screen_trex.paper linear-knockoffs " in commands
    found = pd.read_csv(out / "linear_model.tsv", sep="\t").set_index("method")
    assert found.loc["model_x", "tpp"] > 0.5
