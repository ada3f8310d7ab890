"""Imports each step once, and forks a worker for each job that is handed over.

Run as `python -m screen_trex.jobs.fork_server SOCKET_DESCRIPTOR`. It ends with its standard input.
"""

from __future__ import annotations

import fcntl
import os
import select
import signal
import socket
import sys
import traceback
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from screen_trex.util.startup import long_lived

from . import handover
from .__main__ import USE_KERNELS, load, main


def serve(listener: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C needs no traceback from here
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        # A job that is not accepted runs on its own, and reports there whatever is wrong.
        with listener.accept()[0] as line, suppress(Exception, SystemExit):
            _start_worker(listener, line)
        _reap(os.WNOHANG)
    listener.close()
    _reap(0)


def _start_worker(listener: socket.socket, line: socket.socket) -> None:
    job = handover.peer(line)
    (sys.argv, environment, folder), descriptors = handover.receive(line)
    try:
        os.environ.clear()
        os.environ.update(environment)
        os.chdir(folder)
        step, _ = load()
        if step in USE_KERNELS:
            _preload_kernels()
        if os.fork() == 0:
            listener.close()
            _work(line, job, descriptors)
    finally:
        for descriptor in descriptors:
            os.close(descriptor)


def _preload_kernels() -> None:
    with long_lived():
        from trex_core.runtime import CACHE_FOLDER, WrongKernel, is_rejected

        if is_rejected():
            raise WrongKernel  # on its own, the job takes another
        # Compiling would hold up every job, and is left to the one whose step it is.
        if CACHE_FOLDER and any(CACHE_FOLDER.glob("*/*.nbi")):
            _load_kernels()


@cache
def _load_kernels() -> None:
    import_module("trex_core").warm_up()
    import_module("scipy.special")  # for the p-values of whatever is selected


def _work(line: socket.socket, job: int, descriptors: list[int]) -> NoReturn:
    try:
        *streams, lifeline = descriptors
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _die_with(lifeline)
        line.send(handover.ACCEPTED)
        # Only now is it the job's worker. Killed any earlier, it leaves the job to work alone.
        with suppress(OSError):
            Path("/proc/self/comm").write_text(handover.worker_name(job))
        status = _run_step()
        sys.stdout.flush()
        line.send(bytes([status]))
    finally:
        os._exit(0)  # as a forked child must: never back into the server's loop


def _run_step() -> int:
    try:
        return main()
    except SystemExit as ended:
        return 1 if ended.code else 0
    except BaseException:
        traceback.print_exc()
        return 1


def _die_with(pipe: int) -> None:
    """Have the kernel kill this process when the pipe's other end closes, GIL or not."""
    fcntl.fcntl(pipe, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(pipe, fcntl.F_SETSIG, signal.SIGKILL)
    fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)


def _reap(options: int) -> None:
    """Waiting, unlike ignoring SIGCHLD, adds the workers' CPU time to the run's."""
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
