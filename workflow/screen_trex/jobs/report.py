"""Hands the tables and the screens' plot data to the report."""

from __future__ import annotations

import pandas as pd

from screen_trex.inputs.genes.index import Genes
from screen_trex.pipeline.gathering import PlotData
from screen_trex.pipeline.layout import Layout, is_demo
from screen_trex.pipeline.plan import Plan
from screen_trex.rare_variants.tables import with_gene_plots
from screen_trex.report.cis import with_cis_plots
from screen_trex.report.details import PlotSource
from screen_trex.report.page import write_report
from screen_trex.report.questions import Questions
from screen_trex.results.loading import load_results


def report(layout: Layout) -> None:
    plan = Plan.load(layout)
    results = load_results(layout.out)
    plots: PlotSource = PlotData(plan)
    if plan.cis:
        plots = with_cis_plots(plots, PlotData(plan, ("cis_signals",)))
    write_report(
        layout.report,
        results.summary,
        results.discoveries,
        with_gene_plots(plan, plots),
        null_controls=results.null_controls if len(results.null_controls) else None,
        run=results.run,
        scores=pd.read_csv(layout.scores, sep="\t") if is_demo(plan.config) else None,
        proxies=results.proxies,
        phenome_loci=results.phenome_loci,
        credible_sets=results.credible_sets,
        shared_signals=results.shared_signals,
        phenome_variants=results.phenome_variants,
        notices=results.notices,
        gene_tests=pd.concat([results.gene_tests, results.gene_shadows]),
        cis_loci=results.cis_loci,
        questions=Questions(results.look_ups, results.replication, results.heterogeneity),
        genes=Genes.from_config(layout.with_inputs(plan.config), plan.karyotype),
    )
