"""The demo on the one-node SLURM that .ci/with-slurm starts."""

import os
import subprocess

import psutil
import pytest

from tests.workflow.support import SCREEN_TREX, assert_same_results, call, table, wait_for

pytestmark = [
    pytest.mark.slurm,
    # Never submit to a cluster that was not started for this.
    pytest.mark.skipif("ONE_NODE_SLURM" not in os.environ, reason="run `make test-slurm`"),
]

NO_ACCOUNTING = ["--slurm-status-command", "squeue", "--slurm-no-account"]
IMPATIENT = ["--slurm-init-seconds-before-status-checks", "2", "--latency-wait", "5"]


def queue():
    """Each job's id, state, megabytes, time limit and comment, which names its rule."""
    printed = call(["squeue", "--noheader", "--states=all", "--sort=i", "--format=%i %T %m %l %k"])
    return [line.split() for line in printed.splitlines()]


def test_the_daemons_listen_on_loopback_only():
    listening = {each.laddr.ip for each in psutil.net_connections() if each.status == "LISTEN"}
    assert listening == {"127.0.0.1"}


def test_the_demo_gives_the_local_results_and_a_cancelled_job_is_retried(tmp_path):
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    call([*SCREEN_TREX, "demo", "--out", local, "--set", "phenotypes_per_job=16"])

    command = [*SCREEN_TREX, "demo", "--out", cluster, "--set", "phenotypes_per_job=4"]
    with subprocess.Popen(
        [*command, "--profile", "slurm", "--", *NO_ACCOUNTING, *IMPATIENT]
    ) as run:
        running = wait_for(
            lambda: [job for job in queue() if job[1] == "RUNNING" and "rule_screen" in job[4]], run
        )
        call(["scancel", running[0][0]])
    assert run.returncode == 0
    assert_same_results(cluster, local)
    assert {"trex"} < set(table(cluster, "summary")["method"])

    cancelled, retried = (job for job in queue() if job[4] == running[0][4])
    assert (cancelled[1], retried[1]) == ("CANCELLED", "COMPLETED")
    assert int(retried[2].rstrip("M")) > 1.9 * int(cancelled[2].rstrip("M"))
    assert retried[3] != cancelled[3]
    submitted = {job[4].removeprefix("rule_").partition("_wildcards")[0] for job in queue()}
    assert submitted == {"prepare_genotypes", "prepare_phenotypes", "warm_up", "screen", "trex"}
