"""What the jobs that take a batch of phenotypes share."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence

from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.tasks import Task
from screen_trex.records.outcome import Outcome

log = logging.getLogger(__name__)

Analysis = Callable[[Sequence[Task]], list[Outcome]]


def run_batch(analyse: Analysis, tasks: Sequence[Task]) -> dict[str, Outcome]:
    """Each task's outcome, by its key. A trait that could not be read is skipped."""
    outcomes = {
        task.key: task.without_result("skipped", task.trait["skip_reason"])
        for task in tasks
        if task.trait["skip_reason"]
    }
    usable = [task for task in tasks if task.key not in outcomes]
    analysed = _isolating_failures(analyse, usable)
    return outcomes | {task.key: each for task, each in zip(usable, analysed, strict=True)}


def announce(plan: Plan, step: str, batch: str) -> list[Task]:
    tasks = [plan.tasks[member] for member in plan.batches_of(step)[batch]]
    log.info("Running %s on: %s", step, ", ".join(task.name for task in tasks))
    return tasks


def _isolating_failures(analyse: Analysis, tasks: Sequence[Task]) -> list[Outcome]:
    """Record a phenotype's exception as its outcome, so that it holds up no other phenotype."""
    if not tasks:
        return []
    try:
        return analyse(tasks)
    except (MemoryError, OSError):
        raise  # the machine's trouble, which a retry may get past
    except Exception as error:
        if len(tasks) == 1:
            log.exception("%s failed.", tasks[0].name)
            return [tasks[0].without_result("failed", f"{type(error).__name__}: {error}")]
    log.warning("The batch failed. Taking its phenotypes one at a time.")
    return [_isolating_failures(analyse, [task])[0] for task in tasks]
