"""Follows Snakemake's output, for one line of progress and the jobs that failed."""

from __future__ import annotations

import re
import time
from collections import Counter, deque
from dataclasses import dataclass
from typing import TextIO

_DONE = re.compile(r"^(\d+) of (\d+) steps \(.*\) done")
_FINISHED = re.compile(r"^Finished jobid: (\d+) \(Rule: (\w+)\)")
_STARTED = re.compile(r"^(?:local)?(?:rule|checkpoint) (\w+):$")
_ERROR = re.compile(r"^Error in rule (\w+):")
_JOB_ID = re.compile(r"^\s+jobid: (\d+)")
_LOG = re.compile(r"^\s+log: (.+?\.log)\b")
_SECONDS_BETWEEN_LINES = 10  # when the output is a file


@dataclass
class Failure:
    rule: str
    log: str = ""


class Progress:
    def __init__(self, stream: TextIO) -> None:
        self.failures: dict[str, Failure] = {}  # by job; a retry that succeeds clears its entry
        self.tail: deque[str] = deque(maxlen=30)
        self._stream = stream
        self._failure: Failure | None = None
        self._count = ""
        self._running: Counter[str] = Counter()  # jobs by rule
        self._seen: set[str] = set()
        self._started = self._printed = time.monotonic()

    def read(self, line: str) -> None:
        self.tail.append(line)
        if match := _ERROR.match(line):
            self._failure = Failure(match[1])
            self._running[match[1]] -= 1
        elif self._failure and (match := _JOB_ID.match(line)):
            self.failures[match[1]] = self._failure
        elif self._failure and (match := _LOG.match(line)):
            self._failure.log, self._failure = match[1], None
        elif match := _FINISHED.match(line):
            self.failures.pop(match[1], None)
            self._running[match[2]] -= 1
        elif match := _STARTED.match(line):
            self._running[match[1]] += 1
            self._failure = None
            self._show()
        elif match := _DONE.match(line):
            self._count = f"{int(match[1]):,} of {int(match[2]):,} jobs done. "
            self._show()

    def close(self) -> None:
        if self._stream.isatty():
            print("\r\x1b[K", end="", file=self._stream, flush=True)

    def _show(self) -> None:
        rules = sorted(set(+self._running) - {"all"})
        if not rules:
            return
        now = time.monotonic()
        minutes, seconds = divmod(int(now - self._started), 60)
        text = f"[{minutes}:{seconds:02}] {self._count}Running: {', '.join(rules)}"
        if self._stream.isatty():
            print(f"\r\x1b[K{text}", end="", file=self._stream, flush=True)
        elif not self._seen.issuperset(rules) or now - self._printed >= _SECONDS_BETWEEN_LINES:
            print(text, file=self._stream, flush=True)
            self._seen.update(rules)
            self._printed = now
