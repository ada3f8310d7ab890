"""Gives a local run a fork server, so that its jobs do not each import the same libraries."""

from __future__ import annotations

import atexit
import os
import socket
import subprocess
import sys
import uuid

from screen_trex.jobs.handover import ADDRESS_VARIABLE


def start_fork_server() -> None:
    """For the jobs that this process starts from now on."""
    address, server = fork_server()
    atexit.register(server.communicate)
    os.environ[ADDRESS_VARIABLE] = address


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
