"""Gathers the jobs' results into the tables and run.json."""

from __future__ import annotations

import math

from screen_trex.inputs.common.store import read_manifest
from screen_trex.inputs.genes.index import Genes
from screen_trex.linkage.notes import describe_window, linkage_notes
from screen_trex.linkage.steps import load_linkage
from screen_trex.outputs.cis_tables import CisResults, without_cis
from screen_trex.outputs.findings import findings_of
from screen_trex.outputs.fine_mapping_tables import fine_mapping_tables
from screen_trex.outputs.locus_tables import locus_tables
from screen_trex.outputs.run_record import run_record
from screen_trex.outputs.run_warnings import choices_made, commonest_warning, notices_of
from screen_trex.outputs.sample_qc import publish_sample_qc, sample_qc_notes
from screen_trex.outputs.statistics_files import publish_statistics
from screen_trex.outputs.summary_tables import summary_tables
from screen_trex.pipeline.descriptions import QValues
from screen_trex.pipeline.gathering import TO_REPORT, gather, is_of_earlier_release
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.questions.tables import question_tables
from screen_trex.rare_variants.tables import gene_tables
from screen_trex.records.pooled import Pooled
from screen_trex.records.settings import Settings
from screen_trex.relatedness.folder import describe_relatedness
from screen_trex.results.tables import write_table
from screen_trex.util.files import write_json

from .pool import q_values_of


def aggregate(layout: Layout) -> None:
    plan = Plan.load(layout)
    settings, chromosomes = (
        Settings.from_config(plan.config),
        read_manifest(plan.genotypes)["chromosomes"],
    )
    karyotype, linkage = plan.karyotype, load_linkage(plan)
    relatedness, results = describe_relatedness(plan), gather(plan, TO_REPORT)
    q_values = q_values_of(plan, results) if is_of_earlier_release(plan) else QValues.load(plan)
    cis = CisResults(plan) if plan.cis else None
    results, pooled = cis.added_to(results) if cis else results, q_values.traits
    if plan.cis_only:  # there is no phenome-wide list
        pooled = {name: Pooled(math.nan, (), ()) for name in results if isinstance(name, str)}
    findings, shared = findings_of(plan, results, pooled)
    traits = [each for each in findings if each.pooled]
    genes = Genes.from_config(layout.with_inputs(plan.config), karyotype)
    answers, of_questions = question_tables(plan, results, q_values.traits)
    of_genes, gene_totals = gene_tables(plan)
    tables = {
        **of_genes,
        **summary_tables(findings, relatedness, publish_statistics(plan, relatedness["model"])),
        **locus_tables(plan.genotypes, traits, genes),
        **fine_mapping_tables(plan.genotypes, [each.result for each in traits]),
        "notices": notices_of(traits),
        **answers,
    }
    tables |= cis.extended(tables, traits, genes) if cis else without_cis(tables)
    for name, table in tables.items():
        write_table(table, layout.out, name)

    run = run_record(plan, tables, relatedness)
    run["totals"]["commonest_warning"] = commonest_warning(tables["notices"])
    run["loci_per_null_variant"] = q_values.loci_per_null_variant
    run["loci"] = {
        "window_kb": linkage.window(settings.loci.window_kb),
        "rule": describe_window(linkage, settings),
    }
    run["chromosomes"] = karyotype.sentence(chromosomes)
    run["sample_qc"] = publish_sample_qc(plan)
    run["notes"] = [
        *sample_qc_notes(run["sample_qc"]),
        *(each.text for each in shared),
        *linkage_notes(linkage, settings),
        *choices_made(traits, plan.config),
    ]
    if of_questions:
        run["questions"] = of_questions
    if cis:
        run["cis"] = cis.record(tables)
        run["notes"] += cis.notes()
    if gene_totals:
        run["notes"] += gene_totals.pop("notes")
        run["gene_tests"] = gene_totals
    if genes.count:
        none_on = [each for each in chromosomes if not genes.on(each)]
        run["genes"] = {"count": genes.count, "none_on": none_on}
    write_json(layout.run, run, indent=2)
