"""The jobs that run per phenotype or batch: the screen, and T-Rex for what it left unresolved."""

from __future__ import annotations

import logging
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from screen_trex.analysis.model import Outcome, Settings, Trait
from screen_trex.analysis.phenotype import resolve_with_trex, screen_traits
from screen_trex.files import atomic_path
from screen_trex.inputs.chromosomes import code_chromosomes
from screen_trex.inputs.store import load_cohort, load_traits, read_manifest
from screen_trex.pipeline.controls import permuted
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import write_results
from screen_trex.pipeline.tasks import Task
from screen_trex.report.plot_data import reduce_plot_data

log = logging.getLogger(__name__)


def screen(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    tasks = _announce(plan, "screen", batch)
    cohort, settings = load_cohort(plan.genotypes), Settings.from_config(plan.config)
    labels = _chromosome_labels(plan)
    covariates = read_manifest(plan.phenotypes)["covariates"]["names"]
    fitted = 2 + len(covariates) + plan.config["principal_components"]

    outcomes = {
        task.key: task.without_result("skipped", task.trait["skip_reason"])
        for task in tasks
        if task.trait["skip_reason"]
    }
    usable = [task for task in tasks if task.key not in outcomes]
    screened = _isolating_failures(
        lambda some: screen_traits(cohort, _load(plan, some), settings, threads=threads), usable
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
            _save_reusable(plan.reusable(task.key), outcome.reusable)
    write_results(plan.result("screen", batch), outcomes, plots)


def trex(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    tasks = _announce(plan, "trex", batch)
    cohort, settings = load_cohort(plan.genotypes), Settings.from_config(plan.config)

    def resolve(some: Sequence[Task]) -> list[Outcome]:
        reusable = _load_reusable(plan.reusable(some[0].key))
        (trait,) = _load(plan, some)
        return [resolve_with_trex(cohort, trait, settings, reusable=reusable, threads=threads)]

    outcomes = {task.key: _isolating_failures(resolve, [task])[0] for task in tasks}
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


def _load(plan: Plan, tasks: Sequence[Task]) -> list[Trait]:
    traits = load_traits(plan.phenotypes, [task.trait["name"] for task in tasks])
    if plan.components is not None:
        components = np.load(plan.components)
        given = traits[0].covariates
        covariates = components if given is None else np.column_stack([given, components])
        names = (
            *traits[0].covariate_names,
            *(f"principal component {index + 1}" for index in range(components.shape[1])),
        )
        traits = [replace(trait, covariates=covariates, covariate_names=names) for trait in traits]
    return [
        permuted(trait, task.name, plan.config["seed"]) if task.copy else trait
        for task, trait in zip(tasks, traits, strict=True)
    ]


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


def _save_reusable(path: Path, arrays: dict[str, Any]) -> None:
    with atomic_path(path) as partial, open(partial, "wb") as file:
        np.savez(file, **arrays)


def _load_reusable(path: Path) -> dict[str, np.ndarray] | None:
    try:
        with np.load(path) as arrays:
            return dict(arrays)
    except (FileNotFoundError, EOFError, ValueError, zipfile.BadZipFile):
        log.info("Nothing of the screen is left to reuse, so T-Rex starts from the genotypes.")
        return None
