"""The jobs that run per phenotype or batch: the screen, and T-Rex for what it left unresolved."""

from __future__ import annotations

import logging
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from screen_trex.analysis.phenotype import resolve_traits, screen_traits
from screen_trex.analysis.study import Study
from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.common.store import read_manifest
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import write_results
from screen_trex.pipeline.tasks import Task
from screen_trex.records.cohort import Cohort
from screen_trex.records.outcome import Outcome
from screen_trex.records.settings import Settings
from screen_trex.report.plot_data import neg_log10_p, reduce_plot_data
from screen_trex.report.region_data import reduce_region
from screen_trex.util.files import write_arrays

from .batches import announce, run_batch

log = logging.getLogger(__name__)


def screen(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    tasks = announce(plan, "screen", batch)
    study, settings = Study(plan), Settings.from_config(plan.config)
    cohort = study.cohort()
    labels = _chromosome_labels(plan)
    outcomes = run_batch(
        lambda some: screen_traits(cohort, study.traits(some), settings, threads=threads), tasks
    )
    plots = {}
    for key, outcome in outcomes.items():
        if outcome.z_scores is not None:
            plots[key] = reduce_plot_data(
                outcome.z_scores,
                cohort.chromosome,
                cohort.position,
                labels,
                _freedom(study, outcome),
            ) | _regions(study, cohort, outcome)
        if plan.config["fallback"] and outcome.status == "unresolved" and outcome.reusable:
            write_arrays(plan.reusable(key), outcome.reusable)
    write_results(plan.result("screen", batch), outcomes, plots)


def trex(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    tasks = announce(plan, "trex", batch)
    study, settings = Study(plan), Settings.from_config(plan.config)
    cohort = study.cohort()

    def resolve(some: Sequence[Task]) -> list[Outcome]:
        reusables = [_load_reusable(plan.reusable(task.key)) for task in some]
        return resolve_traits(cohort, study.traits(some), settings, reusables, threads)

    outcomes = run_batch(resolve, tasks)
    plots = {key: _regions(study, cohort, outcome) for key, outcome in outcomes.items()}
    write_results(plan.result("trex", batch), outcomes, plots)
    for task in tasks:
        plan.reusable(task.key).unlink(missing_ok=True)


def _freedom(study: Study, outcome: Outcome) -> int | None:
    """Of the marginal statistics. Only a quantitative trait's are not normal deviates."""
    if outcome.trait_type != "quantitative":
        return None
    return max(outcome.n - 2 - len(study.covariate_names), 1)


def _regions(study: Study, cohort: Cohort, outcome: Outcome) -> dict[str, Any]:
    reduced = []
    for region in outcome.regions:
        assert outcome.z_scores is not None
        scores = neg_log10_p(outcome.z_scores[region.variants], _freedom(study, outcome))
        reduced.append(reduce_region(cohort.position[region.variants], scores, region.r2))
    return {"regions": reduced}


def _chromosome_labels(plan: Plan) -> list[str]:
    """A label for each chromosome code; "chr1" and "1" share a code."""
    manifest = read_manifest(plan.genotypes)
    labels = manifest["chromosomes"]
    codes, _ = Karyotype.from_manifest(manifest, plan.config["inputs"]["autosomes"]).codes(labels)
    return [labels[first] for first in np.unique(codes, return_index=True)[1]]


def _load_reusable(path: Path) -> dict[str, np.ndarray] | None:
    try:
        with np.load(path) as arrays:
            return dict(arrays)
    except (FileNotFoundError, EOFError, ValueError, zipfile.BadZipFile):
        log.info("Nothing of the screen is left to reuse, so T-Rex starts from the genotypes.")
        return None
