"""Follows Snakemake's output, for one line of progress and the jobs that failed."""

from __future__ import annotations

import re
import shutil
import time
from collections import Counter, deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.resources import CAP_MARK

from .tally import Tally

_DONE = re.compile(r"^(\d+) of (\d+) steps \(.*\) done")
_FINISHED = re.compile(r"^Finished jobid: (\d+) \(Rule: (\w+)\)")
_STARTED = re.compile(r"^(?:local)?(?:rule|checkpoint) (\w+):$")
_ERROR = re.compile(r"^Error in rule (\w+):")
_JOB_ID = re.compile(r"^\s+jobid: (\d+)")
_LOG = re.compile(r"^\s+log: (.+?\.log)\b")
# The SLURM plugin's words for a job that sbatch refused, and for one that its own checks did.
_REFUSED = re.compile(
    r"SLURM sbatch failed\. The error message was '(.*?)'\.\n\s+sbatch call:"
    r"|Job submission failed with exception: (.*?)(?:For further error details|\Z)",
    re.DOTALL,
)
_SLURM_STATE = re.compile(r"SLURM status is: '(\w+)")
_TALLIED = {"screen": "Screen", "trex": "T-Rex"}
_SECONDS_BETWEEN_LINES = 10  # when the output is a file


@dataclass
class Failure:
    rule: str
    log: str = ""
    message: str = ""  # the executor's
    ran_before: bool = False  # whether an earlier attempt got past its submission

    @property
    def refusal(self) -> str:
        """SLURM's reason, if it did not accept the job."""
        match = _REFUSED.search(self.message)
        return " ".join((match[1] or match[2] or "no reason given").split()) if match else ""

    @property
    def never_ran(self) -> bool:
        return bool(self.refusal) and not self.ran_before

    @property
    def slurm_state(self) -> str:
        match = _SLURM_STATE.search(self.message)
        return match[1] if match else ""


class Progress:
    def __init__(self, stream: TextIO, layout: Layout | None = None) -> None:
        self.failures: dict[str, Failure] = {}  # by job; a retry that succeeds clears its entry
        self.caps: list[str] = []  # a sentence for each cap that bound, starting with the rule
        self.tail: deque[str] = deque(maxlen=30)
        self._stream = stream
        self._layout = layout
        self._failure: Failure | None = None  # while its lines are read
        self._starting = self._batch = ""  # likewise, the rule and batch of a job that starts
        self._batches: dict[str, str] = {}  # by job
        self._tallies: dict[str, Tally] = {}  # by rule
        self._count = ""
        self._running: Counter[str] = Counter()  # jobs by rule
        self._seen: set[str] = set()
        self._started = self._printed = time.monotonic()

    def read(self, line: str) -> None:
        self.tail.append(line)
        if match := _ERROR.match(line):
            self._failure = Failure(match[1])
            self._running[match[1]] -= 1
        elif match := _FINISHED.match(line):
            self.failures.pop(match[1], None)
            self._running[match[2]] -= 1
            if tally := self._tallies.get(match[2]):
                tally.finish(self._batches.get(match[1], ""), time.monotonic())
        elif match := _STARTED.match(line):
            self._running[match[1]] += 1
            self._failure, self._starting = None, match[1]
        elif match := _DONE.match(line):
            self._count = f"{int(match[1]):,} of {int(match[2]):,} jobs done. "
            self._show()
        elif line.startswith(CAP_MARK):
            self.caps.append(line.removeprefix(CAP_MARK).strip())
            self.close()
            print(line, end="", file=self._stream, flush=True)
        elif self._failure:
            self._read_failure(self._failure, line)
        elif self._starting:
            self._read_start(line)

    def close(self) -> None:
        if self._stream.isatty():
            print("\r\x1b[K", end="", file=self._stream, flush=True)

    def _read_failure(self, failure: Failure, line: str) -> None:
        if match := _JOB_ID.match(line):
            earlier = self.failures.get(match[1])
            failure.ran_before = earlier is not None and not earlier.never_ran
            self.failures[match[1]] = failure
            if tally := self._tallies.get(failure.rule):
                tally.fail(self._batches.get(match[1], ""))
        elif match := _LOG.match(line):
            failure.log, self._failure = match[1], None
        else:
            failure.message += line

    def _read_start(self, line: str) -> None:
        if match := _LOG.match(line):
            self._batch = Path(match[1]).stem
        elif match := _JOB_ID.match(line):
            self._batches[match[1]] = self._batch
            if tally := self._tally(self._starting):
                tally.start(self._batch, time.monotonic())
            self._starting = ""
            self._show()

    def _tally(self, rule: str) -> Tally | None:
        if self._layout and rule in _TALLIED and rule not in self._tallies:
            with suppress(OSError):  # the line can do without it
                plan = Plan.load(self._layout)
                batches = plan.batches_of(rule)
                finished = [batch for batch in batches if plan.result(rule, batch).exists()]
                self._tallies[rule] = Tally(batches, finished)
        return self._tallies.get(rule)

    def _show(self) -> None:
        rules = sorted(set(+self._running) - {"all"})
        if not rules:
            return
        now = time.monotonic()
        minutes, seconds = divmod(int(now - self._started), 60)
        phenotypes = "".join(
            f"{_TALLIED[rule]}: {self._tallies[rule].describe(now)}. "
            for rule in rules
            if rule in self._tallies
        )
        text = f"[{minutes}:{seconds:02}] {phenotypes}{self._count}Running: {', '.join(rules)}"
        if self._stream.isatty():
            # A line that wraps could not be overwritten.
            text = text[: shutil.get_terminal_size().columns - 1]
            print(f"\r\x1b[K{text}", end="", file=self._stream, flush=True)
        elif not self._seen.issuperset(rules) or now - self._printed >= _SECONDS_BETWEEN_LINES:
            print(text, file=self._stream, flush=True)
            self._seen.update(rules)
            self._printed = now
