"""Gives a local run a fork server, so that its jobs do not each import the same libraries."""

from __future__ import annotations

import atexit
import os
import socket
import subprocess
import sys
import uuid
from typing import Any

import psutil
from snakemake import benchmark

from screen_trex.jobs.handover import ADDRESS_VARIABLE, worker_name


def start_fork_server() -> None:
    """For the jobs that this process starts from now on."""
    address, server = fork_server()
    atexit.register(server.communicate)
    os.environ[ADDRESS_VARIABLE] = address
    benchmark_workers(server.pid)


def fork_server() -> tuple[str, subprocess.Popen[bytes]]:
    """A new server's address and process. Jobs can connect at once, and wait for its start."""
    # An abstract address: a killed run leaves no file behind.
    address = f"screen-trex-{uuid.uuid4().hex}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(f"\0{address}")
        listener.listen()
        module, descriptor = "screen_trex.jobs.fork_server", listener.fileno()
        return address, subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(descriptor)],
            stdin=subprocess.PIPE,
            pass_fds=[descriptor],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )


def benchmark_workers(server_pid: int) -> None:
    """Snakemake measures a job's process and its children. Count the job's worker among them."""
    server = psutil.Process(server_pid)

    class Job(psutil.Process):
        def children(self, recursive: bool = False) -> list[psutil.Process]:
            own = super().children(recursive)
            names = {worker_name(each.pid) for each in (self, *own)}
            return own + [each for each in server.children() if _name(each) in names]

    class Timer(benchmark.BenchmarkTimer):
        def __init__(self, pid: int, *arguments: Any, **options: Any) -> None:
            super().__init__(pid, *arguments, **options)
            self.main = Job(pid)

    benchmark.BenchmarkTimer = Timer


def _name(process: psutil.Process) -> str:
    try:
        return process.name()
    except psutil.NoSuchProcess:
        return ""
