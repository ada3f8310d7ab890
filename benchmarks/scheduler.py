"""Snakemake on many jobs that do nothing, with and without our change to its scheduler's timer."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .measuring import Row, ratio
from .release import CHECKOUT

_PATIENCE = 2.5  # times the patched run
_SNAKEFILE = """
from screen_trex.launch.scheduler import keep_one_timer

rule all:
    input: expand("done/{number}", number=range(config["jobs"]))

rule work:
    output: "done/{number}"
    shell: ": > {output}"

onstart:
    if config["patched"]:
        keep_one_timer(workflow.scheduler)
"""


def timer_patch(work: Path, jobs: int = 5000) -> Iterator[Row]:
    patched, _ = _run(work / "patched", jobs, patched=True)
    alone, done = _run(work / "alone", jobs, patched=False, limit=_PATIENCE * patched)
    stopped = f", which was stopped after {done:,} jobs" if done < jobs else ""
    case = f"{jobs:,} jobs with one timer, against Snakemake alone{stopped}"
    yield ratio(case, patched, alone, 0.5)


def _run(folder: Path, jobs: int, patched: bool, limit: float | None = None) -> tuple[float, int]:
    """The seconds on the clock, and the jobs that were done in them."""
    folder.mkdir()
    (folder / "Snakefile").write_text(_SNAKEFILE)
    command = [sys.executable, "-m", "snakemake", "--cores", "2"]
    command += ["--workflow-profile", str(CHECKOUT / "profiles" / "default")]
    command += ["--config", f"jobs={jobs}", f"patched={patched}"]
    started = time.perf_counter()
    with suppress(subprocess.TimeoutExpired):
        subprocess.run(command, cwd=folder, capture_output=True, check=True, timeout=limit)
    return time.perf_counter() - started, len(list(folder.glob("done/*")))
