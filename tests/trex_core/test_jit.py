import os
import subprocess
import sys

SCRIPT = """
import numpy as np
from trex_core import jit
from trex_core.packed_products import _peel_digit as kernel
kernel(np.ones(3), 1.0, np.empty(3, np.int8))
print(jit.CACHE_FOLDER, sum(kernel.stats.cache_hits.values()))
"""


def start(**variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    command = [sys.executable, "-c", SCRIPT]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def test_jobs_that_start_together_leave_a_cache_that_works(tmp_path):
    for job in [start(SCREEN_TREX_CACHE=tmp_path) for _ in range(2)]:
        assert job.communicate()[0].startswith(str(tmp_path))
    assert start(SCREEN_TREX_CACHE=tmp_path).communicate()[0].split()[-1] == "1"


def test_kernels_run_where_nothing_can_be_written(tmp_path):
    blocked = tmp_path / "a file"
    blocked.touch()
    job = start(SCREEN_TREX_CACHE=blocked, XDG_CACHE_HOME=blocked, NUMBA_CACHE_DIR=blocked)
    assert job.communicate()[0].split() == ["None", "0"]
