"""A job that hands its work to the fork server behaves as if it did the work itself."""

import json
import os
import socket
import subprocess
import sys

import pandas as pd
import psutil
import pytest

from screen_trex.config.resolving import resolve
from screen_trex.jobs import handover
from screen_trex.launch.forking import fork_server
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.planner import make_plan
from tests.workflow.support import call, wait_for

JOB = [sys.executable, "-X", "importtime", "-m", "screen_trex.jobs"]


@pytest.fixture(scope="module")
def running():
    address, process = fork_server()
    yield address, process
    process.communicate(timeout=60)
    assert process.returncode == 0


@pytest.fixture
def server(running, monkeypatch):
    monkeypatch.setenv(handover.ADDRESS_VARIABLE, running[0])
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    return psutil.Process(running[1].pid)


@pytest.fixture
def waiting(server, out):
    """A job and its worker, which waits for its standard input."""
    with subprocess.Popen([*JOB, "plan", out, "--stamp=x"], stdin=subprocess.PIPE) as job:
        name = handover.worker_name(job.pid)
        (worker,) = wait_for(
            lambda: [each for each in server.children() if each.name() == name], job
        )
        yield job, worker


def test_a_job_keeps_its_folder_and_streams_and_imports_nothing(server, cohort, out):
    config = resolve(cohort.config(out))
    stamp = make_plan(config, Layout(out)).stamp
    command = [*JOB, "plan", out.name, f"--stamp={stamp}"]
    printed = call(command, input=json.dumps(config), cwd=out.parent)
    assert "Planned 3 phenotypes" in printed and stamp.exists()
    assert "numpy" not in printed


def test_failures_keep_their_status_and_message(server, out):
    assert "Error: " in call([*JOB, "triage", out], status=1)
    assert "JSONDecodeError" in call([*JOB, "plan", out, "--stamp=x"], status=1, input="")
    assert "invalid choice" in call([*JOB, "no_such_step", out], status=2)


@pytest.mark.parametrize(
    "changed", [{"OPENBLAS_NUM_THREADS": "2"}, {handover.ADDRESS_VARIABLE: "screen-trex-ended"}]
)
def test_a_job_with_more_threads_or_no_server_works_alone(server, out, changed):
    printed = call([*JOB, "triage", out], status=1, env=os.environ | changed)
    assert "numpy" in printed and "Error: " in printed


def test_a_killed_job_takes_its_worker_with_it(running, waiting):
    job, worker = waiting
    job.kill()
    wait_for(lambda: worker.status() == psutil.STATUS_ZOMBIE, process=running[1])


def test_a_killed_worker_fails_its_job(waiting):
    job, worker = waiting
    worker.kill()
    assert job.wait(timeout=60) == 137


def test_the_benchmark_holds_the_workers_memory(server, cohort, out):
    config = resolve(cohort.config(out))
    command = [*JOB, "plan", out, f"--stamp={make_plan(config, Layout(out)).stamp}"]

    def peak(megabytes):
        printed = call(command, input=json.dumps(config) + " " * (megabytes << 20))
        assert "numpy" not in printed  # so a worker did it
        return pd.read_csv(out / "benchmarks" / "plan.tsv", sep="\t")["max_rss"].item()

    small = peak(0)
    assert peak(200) > small + 100 > 110


def test_another_users_process_is_refused(monkeypatch):
    one, other = socket.socketpair()
    with one, other:
        assert handover.peer(one) == os.getpid()
        another = os.geteuid() + 1
        monkeypatch.setattr(os, "geteuid", lambda: another)
        with pytest.raises(PermissionError):
            handover.peer(one)
