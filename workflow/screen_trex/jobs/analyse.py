"""The jobs that select loci: the screen, and T-Rex for what the screen left unresolved."""

from __future__ import annotations

import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from screen_trex.analysis.study import Study
from screen_trex.inputs.common.store import read_manifest
from screen_trex.pipeline.fits import save_fits
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import save_results
from screen_trex.pipeline.tasks import Task
from screen_trex.records.notice import Code, Notice
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.report.plot_data import reduce_plot_data
from screen_trex.stages.resolve import resolve
from screen_trex.stages.screen import Screened
from screen_trex.stages.screen import screen as screen_batch
from screen_trex.util.files import write_arrays

from .batches import announce, failed, isolating_failures


def screen(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    tasks = announce(plan, "screen", batch)
    study, settings = Study(plan), Settings.from_config(plan.config)
    cohort, labels = study.cohort(), _chromosome_labels(plan)
    found = {task.key: _unreadable(task) for task in tasks if task.trait["skip_reason"]}
    usable = [task for task in tasks if task.key not in found]
    screened = isolating_failures(
        lambda some: screen_batch(cohort, study.traits(some), settings, threads),
        usable,
        lambda task, cause: Screened(failed(task, cause)),
    )
    found |= {task.key: each for task, each in zip(usable, screened, strict=True)}
    plots = {
        key: reduce_plot_data(
            each.z_scores, cohort.chromosome, cohort.position, labels, each.degrees_of_freedom
        )
        for key, each in found.items()
        if each.z_scores is not None
    }
    for key, each in found.items():
        if each.progress and plan.config["fallback"]:
            write_arrays(plan.reusable(key), each.progress)
    save_fits(
        plan.fits(batch), {key: each.fit.to_arrays() for key, each in found.items() if each.fit}
    )
    # Last, since the planner takes this file to mean that the batch is done.
    save_results(
        plan.result("screen", batch), {key: each.result for key, each in found.items()}, plots
    )


def trex(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    tasks = announce(plan, "trex", batch)
    study, settings = Study(plan), Settings.from_config(plan.config)
    cohort = study.cohort()

    def work(some: Sequence[Task]) -> list[TraitResult]:
        progress = [_load_progress(plan.reusable(task.key)) for task in some]
        return resolve(cohort, study.traits(some), settings, progress, threads)

    results = isolating_failures(work, tasks, failed)
    save_results(
        plan.result("trex", batch),
        {task.key: each for task, each in zip(tasks, results, strict=True)},
    )
    for task in tasks:
        plan.reusable(task.key).unlink(missing_ok=True)


def _unreadable(task: Task) -> Screened:
    reason = Notice.of(Code.UNREADABLE, text=task.trait["skip_reason"])
    return Screened(replace(task.blank_result, skipped=reason))


def _chromosome_labels(plan: Plan) -> list[str]:
    """A label for each chromosome code; "chr1" and "1" share a code."""
    labels = read_manifest(plan.genotypes)["chromosomes"]
    codes, _ = plan.karyotype.codes(labels)
    return [labels[first] for first in np.unique(codes, return_index=True)[1]]


def _load_progress(path: Path) -> dict[str, np.ndarray] | None:
    try:
        with np.load(path) as arrays:
            return dict(arrays)
    except (FileNotFoundError, EOFError, ValueError, zipfile.BadZipFile):
        return None
