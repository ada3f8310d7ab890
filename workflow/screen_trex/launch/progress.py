"""Follows our logger plugin's events, for one line of progress and the jobs that failed."""

from __future__ import annotations

import json
import re
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from screen_trex.pipeline.batching import NOTE_MARK
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.resources import CAP_MARK

from .tally import Tally

# The SLURM plugin's words for a job that sbatch refused, and for one that its own checks did.
_REFUSED = re.compile(
    r"SLURM sbatch failed\. The error message was '(.*?)'\.\n\s+sbatch call:"
    r"|Job submission failed with exception: (.*?)(?:For further error details|\Z)",
    re.DOTALL,
)
_SLURM_STATE = re.compile(r"SLURM status is: '(\w+)")
_TALLIED = {
    "screen": "Screen",
    "trex": "T-Rex",
    "describe": "Describing loci",
    "questions": "Testing given variants",
    "cis_scan": "Cis windows",
    "cis_signals": "Cis signals",
}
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
        self.error = ""  # the last that was no job's
        self._stream = stream
        self._layout = layout
        self._jobs: dict[str, tuple[str, str]] = {}  # the rule and batch of each that runs
        self._tallies: dict[str, Tally] = {}  # by rule
        self._count = ""
        self._seen: set[str] = set()
        self._started = self._printed = time.monotonic()

    def read(self, line: str) -> None:
        event = json.loads(line)
        match event["event"]:
            case "job_info":
                self._start(str(event["jobid"]), event["rule_name"], _log(event))
            case "job_finished":
                self._finish(str(event["job_id"]))
            case "job_error":
                failure = Failure(event["rule_name"], _log(event), event["rule_msg"] or "")
                self._fail(str(event["jobid"]), failure)
            case "progress":
                self._count = f"{event['done']:,} of {event['total']:,} jobs done. "
                self._show()
            case "error":
                self.error = event["message"]
            case None if event["message"].startswith(CAP_MARK):
                self.caps.append(event["message"].removeprefix(CAP_MARK))
                self._say(event["message"])
            case None if event["message"].startswith(NOTE_MARK):
                self._say(event["message"])

    def close(self) -> None:
        if self._stream.isatty():
            print("\r\x1b[K", end="", file=self._stream, flush=True)

    def _say(self, message: str) -> None:
        self.close()
        print(message, file=self._stream, flush=True)

    def _start(self, job: str, rule: str, log: str) -> None:
        self._jobs[job] = rule, Path(log).stem
        if tally := self._tally(rule):
            tally.start(Path(log).stem, time.monotonic())
        self._show()

    def _finish(self, job: str) -> None:
        self.failures.pop(job, None)
        rule, batch = self._jobs.pop(job, ("", ""))
        if tally := self._tallies.get(rule):
            tally.finish(batch, time.monotonic())

    def _fail(self, job: str, failure: Failure) -> None:
        failure.ran_before = job in self.failures and not self.failures[job].never_ran
        self.failures[job] = failure
        rule, batch = self._jobs.pop(job, ("", ""))
        if tally := self._tallies.get(rule):
            tally.fail(batch)

    def _tally(self, rule: str) -> Tally | None:
        if self._layout and rule in _TALLIED and rule not in self._tallies:
            with suppress(OSError):  # the line can do without it
                plan = Plan.load(self._layout)
                batches = plan.batches_of(rule)
                finished = [batch for batch in batches if plan.result(rule, batch).exists()]
                self._tallies[rule] = Tally(batches, finished)
        return self._tallies.get(rule)

    def _show(self) -> None:
        rules = sorted({rule for rule, _ in self._jobs.values()} - {"all"})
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


def _log(event: dict[str, Any]) -> str:
    """The rule's own log comes before any that the executor adds."""
    return event["log"][0] if event["log"] else ""
