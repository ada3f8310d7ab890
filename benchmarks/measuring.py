"""Timers, and the row that each benchmark reports."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Row:
    case: str
    measured: str
    value: float | None = None
    limit: float | None = None  # None for a figure that has no target
    at_least: bool = False

    @property
    def missed(self) -> bool:
        if self.value is None or self.limit is None:
            return False
        return self.value < self.limit if self.at_least else self.value > self.limit

    def __str__(self) -> str:
        value = (
            ""
            if self.value is None
            else f"{self.value:,.0f}"
            if self.value >= 100
            else f"{self.value:.3g}"
        )
        target = "" if self.limit is None else f"{'≥' if self.at_least else '≤'} {self.limit:.3g}"
        verdict = "" if self.limit is None else "**missed**" if self.missed else "met"
        return f"| {self.case} | {self.measured} | {value} | {target} | {verdict} |"


def ratio(
    case: str, ours: float, baseline: float, limit: float | None, at_least: bool = False
) -> Row:
    return Row(case, f"{ours:.3g} s / {baseline:.3g} s", ours / baseline, limit, at_least)


def seconds(work: Callable[..., object], *arguments: object, **options: object) -> float:
    """On the clock. On one thread of an idle machine, these are CPU seconds too."""
    started = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - started


@dataclass(frozen=True)
class Usage:
    seconds: float
    gigabytes: float  # the peak of resident memory that is not a mapped file


def own_bytes(process: psutil.Process) -> int:
    memory = process.memory_info()
    return int(memory.rss - getattr(memory, "shared", 0))


def run_process(
    command: Sequence[object],
    threads: int,
    folder: Path | None = None,
    watch: Callable[[psutil.Process], None] | None = None,
    environment: Mapping[str, str] = os.environ,
) -> Usage:
    """`watch` is called with the process ten times a second."""
    environment = {**environment, "OMP_NUM_THREADS": str(threads)}
    with tempfile.TemporaryFile("w+") as log:
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(
            list(map(str, command)), env=environment, cwd=folder, stdout=log, stderr=log
        )
        while process.poll() is None:
            peak = max(peak, own_bytes(process))
            if watch:
                watch(process)
            time.sleep(0.1 if watch else 0.01)
        elapsed = time.perf_counter() - started
        if process.returncode:
            log.seek(0)
            raise subprocess.SubprocessError(f"{command} failed:\n{log.read()[-3000:]}")
    return Usage(elapsed, peak / 1e9)
