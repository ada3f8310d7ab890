"""The CPU time of a run and of a job with next to nothing to compute, against a release's."""

import resource
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from .cohorts import write_cohort
from .measuring import Row, ratio
from .release import CHECKOUT, RELEASES, environment_for, unpack_release

_RELEASE = RELEASES[1]


def against_release(work: Path, rounds: int = 5) -> Iterator[Row]:
    # One locus, so that the run has a T-Rex job too.
    write_cohort(work, 500, 400, 0, {"small": (1, 0.3)})
    trees = CHECKOUT, unpack_release(work / "release", commit=_RELEASE)
    # The first round fills the caches of bytecode and kernels.
    timed = [[_run_and_job(tree, work) for tree in trees] for _ in range(1 + rounds)][1:]
    for case in ("a whole run", "a screen job alone"):
        ours, released = (median(each[tree][case] for each in timed) for tree in (0, 1))
        yield ratio(f"CPU time of {case} at 500 × 400, against {_RELEASE}", ours, released, None)


def _run_and_job(tree: Path, work: Path) -> dict[str, float]:
    command = ["screen_trex.cli", "run", "--genotypes", "g", "--phenotypes", "traits.tsv"]
    command += ["--out", "out", "--set", "n_experiments=5", "--cores", "2"]
    run = _cpu_seconds(command, tree, work)
    (result,) = work.glob("out/work/analyses/*/screen/small-*.jsonl")
    result.unlink()
    command = ["screen_trex.jobs", "screen", ".", f"--batch={result.stem}"]
    job = _cpu_seconds(command, tree, work / "out")
    shutil.rmtree(work / "out")
    return {"a whole run": run, "a screen job alone": job}


def _cpu_seconds(arguments: list[str], tree: Path, folder: Path) -> float:
    command = [sys.executable, "-m", *arguments]
    environment = environment_for(tree) | {"PYTHONDONTWRITEBYTECODE": ""}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        raise subprocess.SubprocessError(f"{arguments[0]} of {tree} failed:\n{done.stderr}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
