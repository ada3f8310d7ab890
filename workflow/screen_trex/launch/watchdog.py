"""Ends Snakemake and its jobs when the command that started them ends, even by `kill -9`.

The watchdog is a process of its own. It reads a pipe that only the command holds open, and acts
when that closes. Run as `python -m screen_trex.launch.watchdog SNAKEMAKE_PID`.
"""

from __future__ import annotations

import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_SECONDS_BETWEEN_LOOKS = 0.2


@contextmanager
def watched(snakemake: subprocess.Popen[bytes]) -> Iterator[Callable[[], None]]:
    """Yields a call that stops the run, as this process's end would."""
    watchdog = subprocess.Popen(
        [sys.executable, "-P", "-m", "screen_trex.launch.watchdog", str(snakemake.pid)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # out of the reach of Ctrl-C
    )
    assert watchdog.stdin
    try:
        yield watchdog.stdin.close
    finally:
        if snakemake.poll() is not None:  # nothing is left to end
            watchdog.kill()
        watchdog.stdin.close()
        watchdog.wait()


def _end_run(pid: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        snakemake = psutil.Process(pid)
        # On this signal Snakemake cancels a cluster's jobs, but it would wait for local ones.
        snakemake.send_signal(signal.SIGINT)
        while snakemake.is_running() and snakemake.status() != psutil.STATUS_ZOMBIE:
            for child in snakemake.children():
                with suppress(psutil.Error):
                    if " -m screen_trex." in " ".join(child.cmdline()):  # and not, say, scancel
                        for process in [child, *child.children(recursive=True)]:
                            with suppress(psutil.Error):
                                process.kill()
            time.sleep(_SECONDS_BETWEEN_LOOKS)


if __name__ == "__main__":
    sys.stdin.buffer.read()
    _end_run(int(sys.argv[1]))
