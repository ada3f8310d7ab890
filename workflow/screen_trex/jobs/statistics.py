"""The job that writes a batch's summary statistics. It runs beside the screen, not after it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from screen_trex.analysis.study import Study
from screen_trex.analysis.summary_statistics import summary_statistics
from screen_trex.inputs.formats.variants import load_variants
from screen_trex.outputs.gwas_ssf import SsfWriter
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import write_results
from screen_trex.pipeline.tasks import Task
from screen_trex.records.outcome import Outcome
from screen_trex.records.settings import Settings

from .batches import announce, run_batch


def statistics(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    tasks = announce(plan, "statistics", batch)
    study, settings = Study(plan), Settings.from_config(plan.config)
    cohort = study.cohort()
    writer = SsfWriter(load_variants(plan.genotypes), None, plan.karyotype)
    files: dict[str, dict[str, Any]] = {}

    def write(some: Sequence[Task]) -> list[Outcome]:
        traits, outcomes = study.traits(some), []
        results = summary_statistics(cohort, traits, settings, threads)
        for task, trait, (outcome, found) in zip(some, traits, results, strict=True):
            outcomes.append(outcome)
            if found is not None:
                has_ratios = trait.trait_type != "quantitative"
                files[task.key] = {
                    "md5": writer.write(plan.statistics_file(task.key), found, has_ratios),
                    "index": writer.index_suffix,
                    "covariates": found.covariates,
                    "ranked": trait.is_ranked(settings),
                }
        return outcomes

    outcomes = run_batch(write, tasks)
    write_results(plan.result("statistics", batch), outcomes, files)
