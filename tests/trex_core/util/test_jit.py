import os
import subprocess
import sys
from pathlib import Path

from trex_core.util import jit

NO_LOCKS = """
import errno, fcntl
def refuse(*arguments):
    raise OSError(errno.ENOLCK, "No locks available")
fcntl.flock = fcntl.lockf = refuse
"""
ON_SAVE = """
import os, sys
def hook(name, arguments):
    if name == "os.rename" and str(arguments[1]).endswith((".nbi", ".nbc")):
        {}
sys.addaudithook(hook)
"""
WATCH_SAVES = ON_SAVE.format("print((jit.CACHE_FOLDER / 'saving.lock').exists())")
DIE_IN_SAVE = ON_SAVE.format("os._exit(9)")
SCRIPT = """
import numpy as np
from trex_core.util import jit
from trex_core.kernels.digits import _peel_digit as kernel
kernel(np.ones(3), 1.0, np.empty(3, np.int8))
print(jit.CACHE_FOLDER, sum(kernel.stats.cache_hits.values()))
"""


def start(script=SCRIPT, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    command = [sys.executable, "-c", script]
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


def test_kernels_are_cached_where_the_file_system_has_no_locks(tmp_path):
    start(NO_LOCKS + SCRIPT, SCREEN_TREX_CACHE=tmp_path).communicate()
    assert start(SCREEN_TREX_CACHE=tmp_path).communicate()[0].split()[-1] == "1"


def test_the_spare_cache_serves_where_home_cannot_be_written(tmp_path):
    blocked = tmp_path / "a file"
    blocked.touch()
    job = start(SCREEN_TREX_CACHE="", XDG_CACHE_HOME=blocked, SCREEN_TREX_SPARE_CACHE=tmp_path)
    assert Path(job.communicate()[0].rpartition(" ")[0]).parent == tmp_path


def test_a_kernel_in_a_subpackage_changes_the_cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SCREEN_TREX_CACHE", str(tmp_path))
    monkeypatch.setattr(jit, "__file__", str(tmp_path / "util" / "jit.py"))
    before = jit._cache_folder("portable")
    (tmp_path / "part").mkdir()
    (tmp_path / "part" / "module.py").write_text("@kernel")
    assert jit._cache_folder("portable") != before


def test_a_kernel_is_saved_under_the_lock_and_no_longer(tmp_path):
    watched = start(WATCH_SAVES + SCRIPT, SCREEN_TREX_CACHE=tmp_path).communicate()[0].split()
    assert watched[:-2] == ["True", "True"]  # the index and the code
    assert not list(tmp_path.glob("*/saving.lock"))


def test_a_killed_jobs_lock_is_taken_over(tmp_path):
    killed = start(DIE_IN_SAVE + SCRIPT, SCREEN_TREX_CACHE=tmp_path)
    assert killed.communicate()[0] == "" and list(tmp_path.glob("*/saving.lock"))
    assert start(SCREEN_TREX_CACHE=tmp_path).communicate(timeout=120)[0].startswith(str(tmp_path))


def test_kernels_run_where_there_is_no_room_to_save_them(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    job = start(full + SCRIPT, SCREEN_TREX_CACHE=tmp_path, PYTHONDONTWRITEBYTECODE=1)
    assert job.communicate()[0].split() == ["None", "0"]
