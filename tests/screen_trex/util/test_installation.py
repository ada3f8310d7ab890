import os
import sys
from pathlib import Path

import pytest

from screen_trex.util.installation import expose_to_jobs, redirect_cache
from tests.workflow.support import SCREEN_TREX, call

OURS = Path(sys.executable).parent


@pytest.fixture
def environment(monkeypatch):
    monkeypatch.setattr(os, "environ", {"HOME": "/home/user"})
    return os.environ


@pytest.mark.parametrize(
    ("path", "active"),
    [
        (["/conda/bin", "/bin"], "/conda"),
        ([str(OURS), "/conda/bin", "/bin"], "/conda"),
        ([str(OURS), "/bin"], str(OURS.parent)),
    ],
    ids=["not activated", "activated over conda", "a conda environment"],
)
def test_under_conda_a_rules_environment_comes_first(environment, path, active):
    environment.update(PATH=os.pathsep.join(path), CONDA_PREFIX=active)
    expose_to_jobs(conda=True)
    # What `conda activate` does while another environment is active.
    activated = environment["PATH"].replace(f"{active}/bin", "/rule/bin")
    assert activated.split(os.pathsep)[0] == "/rule/bin"


def test_without_conda_our_python_comes_first(environment):
    environment["PATH"] = "/nowhere"
    expose_to_jobs()
    assert environment["PATH"].split(os.pathsep) == [str(OURS), "/nowhere"]


def test_the_kernels_stay_at_home_when_the_other_caches_move(environment):
    for _ in range(2):
        redirect_cache(Path("/results"))
    assert environment["XDG_CACHE_HOME"] == "/results/.snakemake/cache"
    assert environment["SCREEN_TREX_CACHE"] == "/home/user/.cache/screen-trex"


def test_the_command_starts_where_home_cannot_be_written(tmp_path):
    homeless = os.environ | {"HOME": os.devnull, "XDG_CACHE_HOME": ""}
    assert "rule screen:" in call(
        [*SCREEN_TREX, "demo", "--out", tmp_path, "--", "-n"], env=homeless
    )
