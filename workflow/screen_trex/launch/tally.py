"""Counts the phenotypes that a step has finished, and estimates the time that the rest need."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from screen_trex.pipeline.plan import Batches
from screen_trex.pipeline.tasks import Member


class Tally:
    def __init__(self, batches: Batches, finished: Iterable[str]) -> None:
        self._batches = batches
        self._pending = set(batches).difference(finished)
        self._total = _kinds(member for members in batches.values() for member in members)
        self._left = _kinds(member for batch in self._pending for member in batches[batch])
        self._starts: dict[str, float] = {}  # of the jobs that are queued or running
        self._most_at_once = 0
        # Of the jobs seen to finish, with their wait in the queue.
        self._seconds, self._timed = 0.0, 0

    def start(self, batch: str, now: float) -> None:
        if batch not in self._batches:
            return
        if batch not in self._pending:  # forced to run again
            self._pending.add(batch)
            self._left += _kinds(self._batches[batch])
        self._starts[batch] = now
        self._most_at_once = max(self._most_at_once, len(self._starts))

    def fail(self, batch: str) -> None:
        self._starts.pop(batch, None)

    def finish(self, batch: str, now: float) -> None:
        if batch in self._starts:
            self._seconds += now - self._starts.pop(batch)
            self._timed += len(self._batches[batch])
            self._pending.remove(batch)
            self._left -= _kinds(self._batches[batch])

    def describe(self, now: float) -> str:
        parts = [
            f"{total - self._left[kind]:,} of {total:,} {kind}"
            for kind, total in sorted(self._total.items(), reverse=True)
        ]
        if self._timed and self._pending:
            parts.append(f"about {_duration(self._seconds_left(now))} left")
        return ", ".join(parts)

    def _seconds_left(self, now: float) -> float:
        each = self._seconds / self._timed
        spent = sum(
            min(now - start, each * len(self._batches[batch]))
            for batch, start in self._starts.items()
        )
        return (each * self._left.total() - spent) / min(self._most_at_once, len(self._pending))


def _kinds(members: Iterable[Member]) -> Counter[str]:
    return Counter("phenotypes" if isinstance(each, str) else "null controls" for each in members)


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:.1f} h"
