"""The demo on the one-node SLURM that .ci/with-slurm starts."""

import os
import shutil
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


def with_program(folder, name, script):
    """An environment in which this shell script stands in for the program `name`."""
    program = folder / "bin" / name
    program.parent.mkdir()
    program.write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    inherited = {key: value for key, value in os.environ.items() if key != "XDG_CACHE_HOME"}
    return inherited | {"PATH": f"{program.parent}{os.pathsep}{os.environ['PATH']}"}


@pytest.mark.parametrize(
    ("resource", "reason"),
    [
        ("slurm_partition=short", "Requested time limit is invalid"),
        ("slurm_account=lba", "lba appears to be invalid. Available accounts: lab"),
    ],
)
def test_a_refused_submission_gives_slurms_reason(cohort, out, tmp_path, resource, reason):
    accounting = with_program(tmp_path, "sacctmgr", "echo lab")
    arguments = ["--slurm-status-command", "squeue", "--default-resources", resource]
    command = cohort.command(out, "--profile", "slurm", "--", *arguments, *IMPATIENT)
    printed = call(command, status=1, env=accounting)
    assert printed.count(reason) == 1 and "SLURM refused the jobs of prepare_genotypes" in printed
    assert "killed" not in printed and "Log:" not in printed


def test_the_daemons_listen_on_loopback_only():
    listening = {each.laddr.ip for each in psutil.net_connections() if each.status == "LISTEN"}
    assert listening == {"127.0.0.1"}


def test_the_demo_gives_the_local_results_and_a_cancelled_job_is_retried(tmp_path):
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    # The earlier run has its own copy of the cohort. Strands are matched differently when two runs
    # read the same files, so neither of the runs that we compare may share them.
    earlier = tmp_path / "earlier"
    call([*SCREEN_TREX, "demo", "--out", earlier, "--set", "phenotypes_per_job=16"])
    questions = ["look_up=leads", "compare_by=sex", f"replicate={earlier}"]
    call([*SCREEN_TREX, "demo", "--out", local, "--set", "phenotypes_per_job=16", *questions])

    command = [*SCREEN_TREX, "demo", "--out", cluster, "--set", "phenotypes_per_job=4"]
    command += [
        *questions,
        "max_runtime=25",
        "--profile",
        "slurm",
        "--",
        *NO_ACCOUNTING,
        *IMPATIENT,
    ]
    # A site that sets the memory per CPU, and whose nodes cannot write to the home folder.
    command += ["--default-resources", "mem_mb_per_cpu=50"]
    site = with_program(tmp_path, "sbatch", f'HOME=/dev/null exec {shutil.which("sbatch")} "$@"')
    with subprocess.Popen(command, env=site, stderr=subprocess.PIPE, text=True) as run:
        running = wait_for(
            lambda: [job for job in queue() if job[1] == "RUNNING" and "rule_screen" in job[4]], run
        )
        call(["scancel", running[0][0]])
        printed = run.stderr.read()
    assert run.returncode == 0, printed
    assert_same_results(cluster, local)
    assert {"trex"} < set(table(cluster, "summary")["method"])

    cancelled, retried = (job for job in queue() if job[4] == running[0][4])
    assert (cancelled[1], retried[1]) == ("CANCELLED", "COMPLETED")
    assert int(retried[2].rstrip("M")) > 1.9 * int(cancelled[2].rstrip("M"))
    assert int(cancelled[2].rstrip("M")) >= 1000
    assert cancelled[3] < retried[3] == "25:00"
    assert "screen asks for 25 minutes instead of" in printed
    submitted = {job[4].removeprefix("rule_").partition("_wildcards")[0] for job in queue()}
    assert submitted >= {
        "prepare_genotypes",
        "prepare_phenotypes",
        "warm_up",
        "screen",
        "trex",
        "describe",
    }
    assert "questions" in submitted
    assert all(len(table(cluster, name)) for name in ("look_ups", "replication", "heterogeneity"))
    assert submitted.isdisjoint({"plan", "triage", "pool", "aggregate", "html_report", "finish"})
