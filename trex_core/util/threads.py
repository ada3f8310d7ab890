"""Work that is spread over threads."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

logger = logging.getLogger(__name__)
Item = TypeVar("Item")
Result = TypeVar("Result")
_SECONDS_BETWEEN_REPORTS = 15


def for_each_chunk(work: Callable[[slice], None], length: int, size: int, threads: int) -> None:
    """Call `work` on consecutive slices. Threads take them in order, so a disk reads forwards."""
    chunks = [slice(start, min(start + size, length)) for start in range(0, length, size)]

    def follow(finished: Iterable[None]) -> None:
        reported = time.monotonic()
        for chunk, _ in zip(chunks, finished, strict=True):
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                logger.info("read %d of %d variants", chunk.stop, length)
                reported = time.monotonic()

    if threads == 1 or len(chunks) <= 1:
        follow(map(work, chunks))
    else:
        with ThreadPoolExecutor(threads) as pool:
            follow(pool.map(work, chunks))


def map_in_threads(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> list[Result]:
    if threads == 1 or len(items) <= 1:
        return list(map(work, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
