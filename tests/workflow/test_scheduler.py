"""Against Snakemake's own scheduler, whose private names we rely on."""

import re

import pytest

from tests.workflow.support import SNAKEMAKE, call

# The rate limit makes the later jobs depend on the timer.
SNAKEFILE = """
import threading
from screen_trex.launch.scheduler import keep_one_timer

rule all:
    input: expand("{number}.done", number=range(12))

rule work:
    output: touch("{number}.done")
    params: timers=lambda wildcards, output: count_timers()
    shell: "true"

def count_timers():
    timers = [each for each in threading.enumerate() if isinstance(each, threading.Timer)]
    print("timers:", sum(not each.finished.is_set() for each in timers))

"""


def most_timers(folder, snakefile):
    (folder / "Snakefile").write_text(snakefile)
    printed = call([*SNAKEMAKE, "--cores=1", "--max-jobs-per-timespan=8/2s"], cwd=folder)
    return max(map(int, re.findall(r"timers: (\d+)", printed)))


def test_finished_jobs_leave_no_timers_and_a_rate_limit_still_lifts(tmp_path):
    assert most_timers(tmp_path, f"{SNAKEFILE}onstart: keep_one_timer(workflow.scheduler)\n") == 1


@pytest.mark.recovery
def test_snakemake_alone_still_piles_up_timers(tmp_path):
    assert most_timers(tmp_path, SNAKEFILE) > 1, "launch/scheduler.py is no longer needed"
