"""The package, installed outside the checkout."""

import os
import sys
import zipfile

import pytest

from tests.workflow.support import ROOT, SCREEN_TREX, call, table

pytestmark = pytest.mark.wheel


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed") / "venv"
    call([sys.executable, "-m", "venv", folder])
    return folder / "bin"


def install(venv, source):
    call([venv / "pip", "uninstall", "--yes", "screen-trex"])
    call(
        [venv / "pip", "install", "--no-compile", "--constraint", ROOT / "requirements.txt", source]
    )


def outside(folder):
    """As a user who has not activated the environment."""
    return {"cwd": folder, "env": os.environ | {"PATH": os.defpath, "PYTHONPATH": ""}}


def test_the_demo_and_the_paper_run_from_a_wheel(venv, tmp_path):
    call([sys.executable, "-m", "build", "--outdir", tmp_path / "dist", ROOT])
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    assert (
        "screen_trex/workflow_files/profiles/slurm/config.yaml" in zipfile.ZipFile(wheel).namelist()
    )
    install(venv, wheel)
    demo = [venv / "screen-trex", "demo", "--out", "demo", "--set", "phenotypes_per_job=8"]
    call([*demo, "--profile", "local"], **outside(tmp_path))
    assert (table(tmp_path / "demo", "summary")["status"] == "resolved").all()
    assert (tmp_path / "demo" / "report.html").exists()
    assert (tmp_path / "demo" / "scores.tsv").exists()
    call([*demo, "--", "--report", "snakemake.html"], **outside(tmp_path))
    assert "discoveries.tsv" in (tmp_path / "demo" / "snakemake.html").read_text()
    paper = [venv / "screen-trex", "paper", "--quick", "--out", "paper", "--", "-n"]
    assert "linear_model.tsv" in call(paper, **outside(tmp_path))


def test_a_run_from_a_git_url(venv, cohort, out, tmp_path):
    install(venv, f"git+{ROOT.as_uri()}")
    arguments = cohort.command(out, "--set", "phenotypes_per_job=3")[len(SCREEN_TREX) :]
    call([venv / "screen-trex", *arguments], **outside(tmp_path))
    assert "rs200" in set(table(out, "discoveries")["variant_id"])
