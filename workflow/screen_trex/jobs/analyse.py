"""The jobs that run per phenotype or batch: the screen, and T-Rex for what it left unresolved."""

from __future__ import annotations

import logging
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from screen_trex.analysis.model import Outcome, Settings
from screen_trex.analysis.phenotype import resolve_traits, screen_traits
from screen_trex.files import write_arrays
from screen_trex.inputs.chromosomes import code_chromosomes
from screen_trex.inputs.store import read_manifest
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import write_results
from screen_trex.pipeline.study import Study
from screen_trex.pipeline.tasks import Task
from screen_trex.report.plot_data import reduce_plot_data

log = logging.getLogger(__name__)


def screen(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    tasks = _announce(plan, "screen", batch)
    study, settings = Study(plan), Settings.from_config(plan.config)
    cohort = study.cohort()
    labels = _chromosome_labels(plan)
    fitted = 2 + len(study.covariate_names)

    outcomes = {
        task.key: task.without_result("skipped", task.trait["skip_reason"])
        for task in tasks
        if task.trait["skip_reason"]
    }
    usable = [task for task in tasks if task.key not in outcomes]
    screened = _isolating_failures(
        lambda some: screen_traits(cohort, study.traits(some), settings, threads=threads), usable
    )
    plots = {}
    for task, outcome in zip(usable, screened, strict=True):
        outcomes[task.key] = outcome
        if outcome.z_scores is not None:
            freedom = max(outcome.n - fitted, 1)
            plots[task.key] = reduce_plot_data(
                outcome.z_scores, cohort.chromosome, cohort.position, labels, freedom
            )
        if plan.config["fallback"] and outcome.status == "unresolved" and outcome.reusable:
            write_arrays(plan.reusable(task.key), outcome.reusable)
    write_results(plan.result("screen", batch), outcomes, plots)


def trex(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    tasks = _announce(plan, "trex", batch)
    study, settings = Study(plan), Settings.from_config(plan.config)
    cohort = study.cohort()

    def resolve(some: Sequence[Task]) -> list[Outcome]:
        reusables = [_load_reusable(plan.reusable(task.key)) for task in some]
        return resolve_traits(cohort, study.traits(some), settings, reusables, threads)

    resolved = _isolating_failures(resolve, tasks)
    outcomes = {task.key: outcome for task, outcome in zip(tasks, resolved, strict=True)}
    write_results(plan.result("trex", batch), outcomes, {})
    for task in tasks:
        plan.reusable(task.key).unlink(missing_ok=True)


def _chromosome_labels(plan: Plan) -> list[str]:
    """A label for each chromosome code; "chr1" and "1" share a code."""
    labels = read_manifest(plan.genotypes)["chromosomes"]
    codes, _, _ = code_chromosomes(labels, plan.config["inputs"]["autosomes"])
    return [labels[first] for first in np.unique(codes, return_index=True)[1]]


def _announce(plan: Plan, step: str, batch: str) -> list[Task]:
    tasks = [plan.tasks[member] for member in plan.batches_of(step)[batch]]
    log.info("Running %s on: %s", step, ", ".join(task.name for task in tasks))
    return tasks


def _isolating_failures(
    analyse: Callable[[Sequence[Task]], list[Outcome]], tasks: Sequence[Task]
) -> list[Outcome]:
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


def _load_reusable(path: Path) -> dict[str, np.ndarray] | None:
    try:
        with np.load(path) as arrays:
            return dict(arrays)
    except (FileNotFoundError, EOFError, ValueError, zipfile.BadZipFile):
        log.info("Nothing of the screen is left to reuse, so T-Rex starts from the genotypes.")
        return None
