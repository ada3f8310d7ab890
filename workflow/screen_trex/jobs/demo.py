"""The demo's own steps: generating its cohort, and scoring the results against the truth."""

from __future__ import annotations

from screen_trex.pipeline.layout import Layout


def demo_cohort(layout: Layout) -> None:
    from screen_trex.demo.cohort import generate

    generate(layout.cohort)


def demo_scores(layout: Layout) -> None:
    from screen_trex.demo.score import score

    tables = layout.out / "summary.parquet", layout.out / "discoveries.parquet"
    score(*tables, layout.cohort / "truth.tsv", layout.scores)
