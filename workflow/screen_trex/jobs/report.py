"""Hands the tables and the screens' plot data to the report."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import pandas as pd

from screen_trex.inputs.genes.index import Genes
from screen_trex.pipeline.layout import Layout, is_demo
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import read_plots
from screen_trex.report.page import write_report
from screen_trex.results.loading import load_results


def report(layout: Layout) -> None:
    plan = Plan.load(layout)
    batch_of = {
        step: {
            member: batch for batch, members in plan.batches_of(step).items() for member in members
        }
        for step in ("screen", "trex")
    }
    # Traits come first, so reversed, one that is named like a null control keeps its own plot.
    member_named = {task.name: member for member, task in reversed(plan.tasks.items())}
    plots_in = lru_cache(maxsize=8)(read_plots)

    def plot_data(phenotype: str) -> dict[str, Any] | None:
        member = member_named[phenotype]
        plot: dict[str, Any] = {}
        for step, batches in batch_of.items():  # T-Rex adds the regions of its loci
            if member in batches:
                plot |= plots_in(plan.result(step, batches[member])).get(plan.tasks[member].key, {})
        return plot or None

    results = load_results(layout.out)
    write_report(
        layout.report,
        results.summary,
        results.discoveries,
        plot_data,
        null_controls=results.null_controls if len(results.null_controls) else None,
        run=results.run,
        scores=pd.read_csv(layout.scores, sep="\t") if is_demo(plan.config) else None,
        proxies=results.proxies,
        phenome_loci=results.phenome_loci,
        credible_sets=results.credible_sets,
        shared_signals=results.shared_signals,
        genes=Genes.from_config(layout.with_inputs(plan.config), plan.karyotype),
    )
