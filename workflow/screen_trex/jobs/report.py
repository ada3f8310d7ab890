"""Hands the tables and the screens' plot data to the report."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import pandas as pd

from screen_trex.files import read_json
from screen_trex.pipeline.layout import Layout, is_demo
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import read_plots
from screen_trex.report.page import write_report


def report(layout: Layout) -> None:
    plan = Plan.load(layout)
    batch_of = {member: batch for batch, members in plan.batches.items() for member in members}
    # Traits come first, so reversed, one that is named like a null control keeps its own plot.
    member_named = {task.name: member for member, task in reversed(plan.tasks.items())}
    plots_in = lru_cache(maxsize=8)(read_plots)

    def plot_data(phenotype: str) -> dict[str, Any] | None:
        member = member_named[phenotype]
        return plots_in(plan.result("screen", batch_of[member])).get(plan.tasks[member].key)

    summary, discoveries, null_controls = (
        pd.read_parquet(layout.out / f"{name}.parquet")
        for name in ("summary", "discoveries", "null_controls")
    )
    write_report(
        layout.report,
        summary,
        discoveries,
        plot_data,
        null_controls=null_controls if len(null_controls) else None,
        run=read_json(layout.run),
        scores=pd.read_csv(layout.scores, sep="\t") if is_demo(plan.config) else None,
    )
