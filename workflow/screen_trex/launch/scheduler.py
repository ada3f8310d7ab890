"""Keeps the cost of Snakemake's scheduler from growing with the jobs that have finished."""

from __future__ import annotations

import threading
from contextlib import suppress
from typing import Any


def keep_one_timer(scheduler: Any) -> None:
    """Have each timer for another round of scheduling replace the one before.

    Every round sets one, and a job's end starts a round of its own. Left alone, n finished jobs
    thus cost n threads, and n rounds a second over all the jobs that wait.
    """
    pending: list[threading.Timer] = []

    def wake_after(seconds: float) -> None:
        while pending:
            pending.pop().cancel()
        timer = threading.Timer(seconds, wake)
        timer.daemon = True  # nor need the run's end wait for it
        timer.start()
        pending.append(timer)

    with suppress(AttributeError):  # a later Snakemake may schedule in another way
        wake = scheduler._open_jobs.release
        scheduler._schedule_reevalutation = wake_after
