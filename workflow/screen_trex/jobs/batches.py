"""What the jobs that take a batch of phenotypes share."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from screen_trex.pipeline.fits import load_fit
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.tasks import Member, Task
from screen_trex.records.result import TraitResult
from screen_trex.stages.fit import SavedFit
from screen_trex.util.errors import UserError

log = logging.getLogger(__name__)

Found = TypeVar("Found")


def announce(plan: Plan, step: str, batch: str) -> list[Task]:
    tasks = [plan.tasks[member] for member in plan.batches_of(step)[batch]]
    log.info("Running %s on: %s", step, ", ".join(task.name for task in tasks))
    return tasks


def saved_fits(plan: Plan, members: Sequence[Member]) -> Iterator[SavedFit]:
    for member in members:
        arrays = load_fit(plan.fits(plan.screen_batch_of[member]), plan.tasks[member].key)
        yield SavedFit.from_arrays(arrays)


def failed(task: Task, cause: str) -> TraitResult:
    return replace(task.blank_result, failure=cause)


def isolating_failures(
    work: Callable[[Sequence[Task]], list[Found]],
    tasks: Sequence[Task],
    on_failure: Callable[[Task, str], Found],
) -> list[Found]:
    """Record a phenotype's exception as its result, so that it holds up no other phenotype."""
    if not tasks:
        return []
    try:
        return work(tasks)
    except (MemoryError, OSError, UserError):
        raise  # trouble with the machine or with a file, and not with the phenotype
    except Exception as error:
        if len(tasks) == 1:
            log.exception("%s failed.", tasks[0].name)
            return [on_failure(tasks[0], f"{type(error).__name__}: {error}")]
    log.warning("The batch failed. Taking its phenotypes one at a time.")
    return [isolating_failures(work, [task], on_failure)[0] for task in tasks]
