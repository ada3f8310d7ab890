"""The first release, taken from the repository's history, to run beside this checkout."""

import os
import subprocess

import pytest

from tests.workflow.support import ROOT, call

RELEASE = "eed2b38"


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The folder of the release's files."""
    folder = tmp_path_factory.mktemp("release")
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.fail(f"These tests need the commit {RELEASE}: run `git fetch --unshallow`.")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


@pytest.fixture(scope="session")
def run_in(tmp_path_factory):
    """Runs a command on the packages of a source tree, and returns what it printed."""
    elsewhere = tmp_path_factory.mktemp("elsewhere")

    def run(tree, command):
        path = os.pathsep.join([str(tree), str(tree / "workflow")])
        return call(command, cwd=elsewhere, env=os.environ | {"PYTHONPATH": path})

    return run
