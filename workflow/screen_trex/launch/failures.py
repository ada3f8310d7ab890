"""Says in a few lines why a run failed."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from screen_trex.launch.progress import Failure, Progress
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.tasks import describe

# Sets our own messages apart in Snakemake's output.
ERROR_MARK = "screen-trex: "
_JOBS_NAMED = 10


def explain(progress: Progress, layout: Layout, snakemake_log: Path) -> str:
    failures = list(progress.failures.values())
    if not failures:
        tail = "".join(progress.tail)
        if ERROR_MARK in tail:
            return tail.partition(ERROR_MARK)[2].strip()
        return f"Snakemake stopped. The end of {snakemake_log}:\n{tail.rstrip()}"
    lines = [_explain_job(failure, layout) for failure in failures[:_JOBS_NAMED]]
    if len(failures) > _JOBS_NAMED:
        lines.append(f"{len(failures) - _JOBS_NAMED} more jobs failed; see {snakemake_log}.")
    lines.append("Finished work is kept, and the same command goes on from here.")
    return "\n".join(lines)


def _explain_job(failure: Failure, layout: Layout) -> str:
    log = layout.out / failure.log
    text = ""
    with suppress(OSError):
        text = "\n" + log.read_text(encoding="utf-8", errors="replace")
    _, mark, message = text.rpartition("\nError: ")
    if mark and failure.rule == "finish":
        return message.strip()
    if not mark:
        message = "It was killed, or crashed; too little memory, time or disk is the usual cause."
        if "\nTraceback" in text:
            message = text.strip().splitlines()[-1]
    return f"{_job_name(failure, layout)} failed. {message.strip()}\n  Log: {log}"


def _job_name(failure: Failure, layout: Layout) -> str:
    if failure.rule in ("screen", "trex"):
        with suppress(OSError, KeyError):
            members = Plan.load(layout).batches_of(failure.rule)[Path(failure.log).stem]
            return f"The {failure.rule} job for {', '.join(map(describe, members))}"
    return f"The step {failure.rule}"
