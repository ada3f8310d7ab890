"""Gathers the jobs' results into the tables and run.json."""

from __future__ import annotations

from screen_trex.analysis.run_wide import estimate_run, measured_linkage
from screen_trex.inputs.common.store import read_manifest
from screen_trex.inputs.genes.index import Genes
from screen_trex.linkage.notes import describe_window, linkage_notes
from screen_trex.linkage.steps import load_linkage
from screen_trex.outputs.final_records import final_records
from screen_trex.outputs.fine_mapping_tables import fine_mapping_tables
from screen_trex.outputs.phenome_table import phenome_loci
from screen_trex.outputs.run_record import run_record
from screen_trex.outputs.run_warnings import choices_made, commonest_warning, take_shared_warnings
from screen_trex.outputs.statistics_files import publish_statistics
from screen_trex.outputs.summary_tables import summary_tables, trait_regions
from screen_trex.outputs.variant_tables import variant_tables
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.records.settings import Settings
from screen_trex.relatedness.folder import describe_relatedness
from screen_trex.results import columns
from screen_trex.results.loading import loci_table
from screen_trex.results.tables import write_table
from screen_trex.util.files import write_json


def aggregate(layout: Layout) -> None:
    plan = Plan.load(layout)
    settings, genotypes = Settings.from_config(plan.config), read_manifest(plan.genotypes)
    karyotype, linkage = plan.karyotype, load_linkage(plan)
    relatedness = describe_relatedness(plan)
    records = final_records(plan, relatedness)
    traits = [record for record in records if record["source"] is None]
    controls = [record for record in records if record["source"] is not None]
    shared_warnings = take_shared_warnings(traits, controls)

    measured = plan.linkage and measured_linkage(linkage, relatedness["model"], settings)
    estimate = estimate_run(traits, settings, controls, measured or None)
    files = publish_statistics(plan, relatedness["model"])
    regions = trait_regions(plan, karyotype, genotypes["chromosomes"])
    for at, record in enumerate(traits):
        record |= {"run_false_loci": estimate.false_loci[at], "q_values": estimate.q_values[at]}
        record["q_value"] = estimate.trait_q_values[at]
        record["summary_statistics"] = files.get(record["phenotype"], "")
        region = regions.get(record["phenotype"], ("", None, None))
        record |= zip(columns.REGION, region, strict=True)
    genes = Genes.from_config(layout.with_inputs(plan.config), karyotype)

    discoveries, proxies = variant_tables(plan.genotypes, traits, genes)
    tables = {
        **summary_tables(traits, controls),
        "loci": loci_table(discoveries),
        "discoveries": discoveries,
        "proxies": proxies,
        "phenome_loci": phenome_loci(plan.genotypes, traits, estimate.path_q_values, genes),
        **fine_mapping_tables(plan.genotypes, traits),
    }
    for name, table in tables.items():
        write_table(table, layout.out, name)

    run = run_record(plan, tables, relatedness)
    run["totals"]["commonest_warning"] = commonest_warning(traits)
    run["loci_per_null_variant"] = estimate.loci_per_variant
    run["loci"] = {
        "window_kb": linkage.window(settings.loci.window_kb),
        "rule": describe_window(linkage, settings),
    }
    run["chromosomes"] = karyotype.sentence(genotypes["chromosomes"])
    run["notes"] = [
        *shared_warnings,
        *linkage_notes(linkage, settings),
        *choices_made(traits, plan.config),
    ]
    if genes.count:
        none_on = [each for each in genotypes["chromosomes"] if not genes.on(each)]
        run["genes"] = {"count": genes.count, "none_on": none_on}
    write_json(layout.run, run, indent=2)
