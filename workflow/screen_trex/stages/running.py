"""How a stage runs on a batch of traits: its threads, and the time that each trait is charged."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

from threadpoolctl import threadpool_limits

from screen_trex.records.result import TraitResult

log = logging.getLogger(__name__)


@contextmanager
def workers(threads: int) -> Iterator[ThreadPoolExecutor]:
    """The threads go to the traits and the kernels. On one thread, BLAS always rounds alike."""
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(threads) as pool:
        yield pool


class Stopwatch:
    def __init__(self, n_traits: int) -> None:
        self._started, self._n_traits = time.perf_counter(), n_traits

    def charge(self, result: TraitResult) -> TraitResult:
        """With an equal share of the batch's time so far."""
        log.info("%r: %s after %d passes", result.phenotype, result.status, result.passes)
        return replace(result, seconds=(time.perf_counter() - self._started) / self._n_traits)
