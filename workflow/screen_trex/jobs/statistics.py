"""The job that writes a batch's summary statistics, from the models that their screens saved."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from screen_trex.analysis.study import Study
from screen_trex.analysis.summary_statistics import Statistics, statistics_of
from screen_trex.inputs.formats.variants import load_variants
from screen_trex.outputs.gwas_ssf import SsfWriter
from screen_trex.pipeline.gathering import gather
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import save_results
from screen_trex.pipeline.tasks import Task
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.stages.fit import FittedTrait, restore

from .batches import announce, failed, isolating_failures, saved_fits
from .cis.batches import window_fitter, window_statistics


def statistics(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    tasks = announce(plan, "statistics", batch)
    study, settings = Study(plan), Settings.from_config(plan.config)
    screens = gather(plan, ("screen",), {task.name for task in tasks})
    writer = SsfWriter(load_variants(plan.genotypes), None, plan.karyotype)
    files: dict[str, dict[str, Any]] = {}

    fitter = window_fitter(plan, study) if plan.cis_only else None
    cohort = fitter.cohort if fitter else study.cohort()

    def of_genome(some: Sequence[Task]) -> Iterator[tuple[Task, FittedTrait, Statistics]]:
        fits = saved_fits(plan, [task.name for task in some])
        traits = list(
            restore(cohort, study.traits(some), settings, fits, threads, keep_designs=True)
        )
        return zip(some, traits, statistics_of(traits, threads), strict=True)

    def write(some: Sequence[Task]) -> list[TraitResult]:
        results = {task.key: task.blank_result for task in some}
        tested = window_statistics(plan, study, fitter, some) if fitter else of_genome(some)
        for task, fitted, found in tested:
            files[task.key] = {
                "md5": writer.write(plan.statistics_file(task.key), found, bool(fitted.ratios)),
                "index": writer.index_suffix,
                "covariates": found.covariates,
                "ranked": fitted.prepared.result.inverse_normal != "none",
            }
            results[task.key] = replace(task.blank_result, notices=found.notices)
        return [*results.values()]

    # A trait that the screen skipped has no file. If its screen failed, it is tried again with it.
    results = {
        task.key: replace(task.blank_result, failure=screens[task.name].failure)
        for task in tasks
        if not (plan.cis_only or screens[task.name].screening)
    }
    fitted = [task for task in tasks if task.key not in results]
    written = isolating_failures(write, fitted, failed)
    results |= {task.key: each for task, each in zip(fitted, written, strict=True)}
    save_results(plan.result("statistics", batch), results, files)
