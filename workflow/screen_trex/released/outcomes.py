"""The steps that took or gave `Outcome` records, as objects or as dicts."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from screen_trex.inputs.common.store import Folder
from screen_trex.inputs.genes.index import Genes
from screen_trex.jobs.batches import isolating_failures
from screen_trex.outputs.variant_tables import TraitLoci, tables_of_loci
from screen_trex.pipeline.earlier_results import migrated
from screen_trex.pipeline.tasks import Task
from screen_trex.records.discovery import Discovery
from screen_trex.records.outcome import Outcome
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.records.stored import from_plain, to_json
from screen_trex.report.overview import qc_totals
from screen_trex.results.notices import notices_in
from screen_trex.stages.pool import RunEstimate, pool, theta_from_screens
from screen_trex.util.files import write_text
from trex_core import numerics

Record = Mapping[str, Any]  # the fields of an `Outcome`
Analysis = Callable[[Sequence[Task]], list[Outcome]]


def run_batch(analyse: Analysis, tasks: Sequence[Task]) -> dict[str, Outcome]:
    """Each task's outcome, by its key. A trait that could not be read is skipped."""
    outcomes = {
        task.key: task.without_result("skipped", task.trait["skip_reason"])
        for task in tasks
        if task.trait["skip_reason"]
    }
    usable = [task for task in tasks if task.key not in outcomes]
    found = isolating_failures(
        analyse, usable, lambda task, cause: task.without_result("failed", cause)
    )
    return outcomes | {task.key: each for task, each in zip(usable, found, strict=True)}


def write_results(path: Path, outcomes: Mapping[str, Outcome], plots: Mapping[str, Any]) -> None:
    """In format 1, which `read_outcomes` reads."""
    index = {
        key: {"phenotype": each.phenotype, "status": each.status} for key, each in outcomes.items()
    }
    records = {
        key: asdict(replace(each, z_scores=None, reusable=None, regions=[]))
        for key, each in outcomes.items()
    }
    lines = {"format_version": 1, "index": index}, records, plots
    write_text(path, "".join(to_json(line) + "\n" for line in lines))


def _results(records: Sequence[Record]) -> list[TraitResult]:
    defaults = asdict(Outcome("", "resolved", "", n_variants=1))
    return [migrated({**defaults, **each}) for each in records]


def trex_reach(n_loci: int, settings: Settings) -> float:
    return numerics.trex_reach(n_loci, settings.n_experiments, settings.target_fdr)


def loci_per_variant(records: Sequence[Record], settings: Settings) -> float:
    return theta_from_screens(_results(records), settings)


def estimate_run(
    records: Sequence[Record], settings: Settings, controls: Sequence[Record] = ()
) -> RunEstimate:
    return pool(_results(records), settings, _results(controls))


def variant_tables(
    genotypes: Folder, records: Sequence[Record], genes: Genes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables `discoveries` and `proxies`. Each record also has its loci's `q_values`."""
    loci = [
        TraitLoci(
            each["phenotype"],
            [from_plain(Discovery, row) for row in each["discoveries"]],
            dict(enumerate(each["q_values"], 1)),
        )
        for each in records
    ]
    return tables_of_loci(genotypes, loci, genes)


def qc_warnings(summary: pd.DataFrame) -> dict[str, Any]:
    return qc_totals(notices_in(summary))
