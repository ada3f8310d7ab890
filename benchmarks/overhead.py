"""The CPU time of a whole run with next to nothing to compute, against the first release's."""

import resource
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from .cohorts import write_cohort
from .measuring import Row, ratio
from .release import CHECKOUT, RELEASE, environment_for, unpack_release

_ROUNDS = 5


def against_release(work: Path) -> Iterator[Row]:
    # One locus, so that the run has a T-Rex job too.
    write_cohort(work, 500, 400, 0, {"small": (1, 0.3)})
    trees = CHECKOUT, unpack_release(work / "release")
    rounds = [[_cpu_seconds(tree, work) for tree in trees] for _ in range(1 + _ROUNDS)]
    # The first round fills the caches of bytecode and kernels.
    ours, released = map(median, zip(*rounds[1:], strict=True))
    yield ratio(f"CPU time of a run at 500 × 400, against {RELEASE}", ours, released, 0.5)


def _cpu_seconds(tree: Path, work: Path) -> float:
    command = [sys.executable, "-m", "screen_trex.cli", "run", "--genotypes", "g", "--out", "out"]
    command += ["--phenotypes", "traits.tsv", "--set", "n_experiments=5", "--cores", "2"]
    environment = environment_for(tree) | {"PYTHONDONTWRITEBYTECODE": ""}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        raise subprocess.SubprocessError(f"The run in {tree} failed:\n{done.stderr}")
    shutil.rmtree(work / "out")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
