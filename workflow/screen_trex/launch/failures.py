"""What to do about jobs that failed, and what to tell the user."""

from __future__ import annotations

import shutil
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from screen_trex.pipeline.gathering import record_failure
from screen_trex.pipeline.input_watch import STEPS_WITHOUT_PLAN, require_unchanged_inputs
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.tasks import Task
from screen_trex.util.errors import UserError

from .progress import Failure, Progress

# Sets our own messages apart in Snakemake's output.
ERROR_MARK = "screen-trex: "
PER_PHENOTYPE = ("screen", "trex", "describe", "genes", "questions", "cis_scan", "cis_signals")
_JOBS_NAMED = 10
_GO_ON = "Finished work is kept, and the same command goes on from here."
_IF_REFUSED = (
    'Check slurm_account and slurm_partition, or set "max_runtime" and "max_mem_mb" to the '
    "partition's limits."
)


def changed_input(failure: Failure, layout: Layout) -> UserError | None:
    """The error to end the run with, if the job failed and a file that it reads has changed.

    Its log may not say so: a job dies at once if a file that it has mapped is cut short.
    """
    if failure.rule in STEPS_WITHOUT_PLAN or failure.rule.startswith("paper"):
        return None
    try:
        plan = Plan.load(layout)
    except (OSError, UserError):
        return None
    try:
        require_unchanged_inputs(plan, failure.rule)
    except UserError as error:
        return error
    return None


def record_dead_jobs(progress: Progress, layout: Layout) -> bool:
    """Mark as failed the phenotypes whose jobs died, if only they hold up the others."""
    failures = progress.failures.values()
    if not failures or any(each.rule not in PER_PHENOTYPE or each.never_ran for each in failures):
        return False
    try:
        plan = Plan.load(layout)
        for failure in failures:
            cause = _cause(failure, progress, layout)
            record_failure(plan, failure.rule, Path(failure.log).stem, cause)
    except (OSError, KeyError):
        return False
    return True


def explain(progress: Progress, layout: Layout, snakemake_log: Path) -> str:
    if _disk_is_full(layout.out):
        return f"The disk is full at {layout.out}. Free some space. {_GO_ON}"
    failures = list(progress.failures.values())
    if not failures:
        if ERROR_MARK in progress.error:
            return progress.error.partition(ERROR_MARK)[2].partition('\n  File "')[0].strip()
        with open(snakemake_log, encoding="utf-8", errors="replace") as log:
            tail = "".join(deque(log, maxlen=30))
        return f"Snakemake stopped. The end of {snakemake_log}:\n{tail.rstrip()}"
    lines = _explain_refusals(failures)
    failures = [failure for failure in failures if not failure.never_ran]
    lines += [_explain_job(failure, progress, layout) for failure in failures[:_JOBS_NAMED]]
    if len(failures) > _JOBS_NAMED:
        lines.append(f"{len(failures) - _JOBS_NAMED} more jobs failed; see {snakemake_log}.")
    lines.append(_GO_ON)
    return "\n".join(lines)


def _disk_is_full(folder: Path) -> bool:
    # A full disk leaves no room for the log that would say so.
    return shutil.disk_usage(folder).free < 1_000_000


def _explain_refusals(failures: Iterable[Failure]) -> list[str]:
    """A line for each reason: a wrong account is the same for all jobs."""
    rules: dict[str, set[str]] = {}
    for failure in failures:
        if failure.never_ran:
            rules.setdefault(failure.refusal, set()).add(failure.rule)
    lines = [
        f"SLURM refused the jobs of {', '.join(sorted(names))}: {reason}"
        for reason, names in rules.items()
    ]
    return [*lines, _IF_REFUSED] if lines else []


def _explain_job(failure: Failure, progress: Progress, layout: Layout) -> str:
    cause = _cause(failure, progress, layout)
    if failure.rule == "finish":
        return cause
    job = f"The step {failure.rule}"
    if failure.rule in PER_PHENOTYPE:
        with suppress(OSError, KeyError):
            names = ", ".join(task.name for task in _tasks(Plan.load(layout), failure))
            job = f"The {failure.rule} job for {names}"
    return f"{job} failed. {cause}\n  Log: {layout.out / failure.log}"


def _tasks(plan: Plan, failure: Failure) -> list[Task]:
    return [plan.tasks[member] for member in plan.batches_of(failure.rule)[Path(failure.log).stem]]


def _cause(failure: Failure, progress: Progress, layout: Layout) -> str:
    parts = [_logged_cause(layout.out / failure.log)]
    if failure.slurm_state not in ("", "FAILED"):
        parts.append(f"SLURM's state for it is {failure.slurm_state}.")
    if failure.refusal:
        parts.append(f"SLURM refused the retry: {failure.refusal.rstrip('.')}. {_IF_REFUSED}")
    parts += [cap for cap in progress.caps if cap.startswith(f"{failure.rule} ")]
    return " ".join(parts)


def _logged_cause(log: Path) -> str:
    text = ""
    with suppress(OSError):
        text = "\n" + log.read_text(encoding="utf-8", errors="replace")
    if "\nError: " in text:
        return text.rpartition("\nError: ")[2].strip()
    if "\nTraceback" in text:
        return text.strip().splitlines()[-1]
    return "The job was killed or crashed; too little memory, time or disk is the usual cause."
