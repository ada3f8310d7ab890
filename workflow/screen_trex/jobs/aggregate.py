"""Gathers the jobs' results into the tables and run.json."""

from __future__ import annotations

import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

import pandas as pd

from screen_trex.analysis.run_wide import estimate_run, measured_linkage
from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.common.store import read_manifest
from screen_trex.inputs.genes.index import Genes
from screen_trex.linkage.notes import describe_window, linkage_notes
from screen_trex.linkage.steps import load_linkage
from screen_trex.outputs.phenome_table import phenome_loci
from screen_trex.outputs.run_warnings import choices_made, commonest_warning, take_shared_warnings
from screen_trex.outputs.statistics_files import publish_statistics
from screen_trex.outputs.variant_tables import variant_tables
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import read_outcomes
from screen_trex.records.outcome import UNREPORTED
from screen_trex.records.settings import Settings
from screen_trex.relatedness.folder import describe_relatedness
from screen_trex.report.overview import phenome_totals, qc_warnings, run_wide_totals
from screen_trex.results import columns
from screen_trex.results.loading import loci_table
from screen_trex.results.tables import typed_table, write_table
from screen_trex.util.files import write_json
from screen_trex.version import VERSION

Record = dict[str, Any]

_PACKAGES = ("numba", "numpy", "scipy", "pandas", "pyarrow", "snakemake")


def aggregate(layout: Layout) -> None:
    plan = Plan.load(layout)
    settings, genotypes = Settings.from_config(plan.config), read_manifest(plan.genotypes)
    karyotype, linkage = plan.karyotype, load_linkage(plan)
    relatedness = describe_relatedness(plan)
    records = _final_records(plan, relatedness)
    traits = [record for record in records if record["source"] is None]
    controls = [record for record in records if record["source"] is not None]
    filters = list(dict.fromkeys(name for record in records for name in record["qc_removed"]))
    shared_warnings = take_shared_warnings(traits, controls)
    commonest = commonest_warning(traits)
    for record in records:
        record["warnings"] = "; ".join(record["warnings"])

    measured = plan.linkage and measured_linkage(linkage, relatedness["model"], settings)
    estimate = estimate_run(traits, settings, controls, measured or None)
    files = publish_statistics(plan, relatedness["model"])
    regions = _regions(plan, karyotype, genotypes["chromosomes"])
    for at, record in enumerate(traits):
        record |= {"run_false_loci": estimate.false_loci[at], "q_values": estimate.q_values[at]}
        record["q_value"] = estimate.trait_q_values[at]
        record["summary_statistics"] = files.get(record["phenotype"], "")
        region = regions.get(record["phenotype"], ("", None, None))
        record |= zip(columns.REGION, region, strict=True)
    genes = Genes.from_config(layout.with_inputs(plan.config), karyotype)

    summary = _summary(traits, filters, columns.SUMMARY, columns.OF_TRAITS)
    first = {"phenotype": "str", "source": "str"} | columns.SUMMARY
    null_controls = _summary(controls, filters, first, columns.OF_CONTROLS)
    discoveries, proxies = variant_tables(plan.genotypes, traits, genes)
    tables = {
        "summary": summary,
        "loci": loci_table(discoveries),
        "discoveries": discoveries,
        "proxies": proxies,
        "null_controls": null_controls,
        "phenome_loci": phenome_loci(plan.genotypes, traits, estimate.path_q_values, genes),
    }
    for name, table in tables.items():
        write_table(table, layout.out, name)

    run = _run(plan, summary, null_controls, relatedness)
    run["totals"] |= run_wide_totals(summary, tables["loci"]) | {"summary_statistics": len(files)}
    run["totals"] |= phenome_totals(summary, tables["phenome_loci"]) | {
        "commonest_warning": commonest
    }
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


def _final_records(plan: Plan, relatedness: Record) -> list[Record]:
    """Each phenotype's last outcome, in the order of the request."""
    final: dict[str, Record] = {}
    for step in ("screen", "trex"):
        for batch, members in plan.batches_of(step).items():
            outcomes = read_outcomes(plan.result(step, batch))
            for task in (plan.tasks[member] for member in members):
                record = outcomes[task.key]
                if step == "trex":  # its own figures cover only the second half
                    record["seconds"] += final[task.key]["seconds"]
                    record["passes"] += final[task.key]["passes"]
                    record |= {name: final[task.key][name] for name in ("path_loci", "path_depth")}
                if record["status"] == "failed":
                    log = plan.layout.log(step, batch).relative_to(plan.layout.out)
                    record["reason"] += f" (see {log})"
                record["source"] = task.trait["name"] if task.copy else None
                record["warnings"] = [*task.trait["notes"], *record["warnings"]]
                record |= _model_columns(record, relatedness)
                alike = task.resembling and relatedness["resemble"]
                record["kind"] = "resembling" if alike else "permuted"
                final[task.key] = record
    return [final[task.key] for task in plan.tasks.values()]


def _regions(
    plan: Plan, karyotype: Karyotype, labels: list[str]
) -> dict[str, tuple[str, int, int]]:
    """Of the traits that have a position, with each chromosome spelt as the genotypes do."""
    label_of, regions = {karyotype.name(each): each for each in labels}, {}
    for trait in (task.trait for task in plan.tasks.values() if "region" in task.trait):
        label, start, end = trait["region"]
        regions[trait["name"]] = label_of.get(karyotype.name(label), label), start, end
    return regions


def _model_columns(record: Record, relatedness: Record) -> Record:
    return {
        "relatedness": relatedness["model"],
        "variance_genome": record["variance"].get("genome"),
        "variance_close_relatives": record["variance"].get("close relatives"),
        "relatedness_reason": relatedness["reason"],
    }


def _summary(
    records: Sequence[Record],
    filters: Sequence[str],
    first: Mapping[str, str],
    last: Mapping[str, str],
) -> pd.DataFrame:
    table = typed_table(records, first)
    for name in filters:
        counts = [record["qc_removed"].get(name) for record in records]
        table[f"removed_{name}"] = pd.array(counts, dtype="Int64")
    return pd.concat([table, typed_table(records, {**columns.MODEL, **last})], axis="columns")


def _run(
    plan: Plan, summary: pd.DataFrame, null_controls: pd.DataFrame, relatedness: Record
) -> Record:
    genotypes = read_manifest(plan.genotypes)
    analysed = null_controls[null_controls["status"].isin(["resolved", "unresolved"])]
    statuses = ("resolved", "unresolved", "skipped", "failed")
    return {
        "versions": {"screen-trex": VERSION, "python": platform.python_version()}
        | {name: version(name) for name in _PACKAGES},
        "config": plan.config,
        "inputs": plan.inputs,
        "genotypes": {
            key: genotypes[key] for key in ("format", "n_samples", "n_variants", "digest")
        },
        "relatedness": relatedness,
        "totals": {
            "phenotypes": len(summary),
            **{status: int((summary["status"] == status).sum()) for status in statuses},
            "methods": {
                method: int((summary["method"] == method).sum())
                for method in ("ordinary", "confidence", "trex")
            },
            "by_chromosome": int((summary["paths"] == "by_chromosome").sum()),
            "with_warnings": int((summary["warnings"] != "").sum()),
            "qc_warnings": qc_warnings(summary),
            "unreported": int(summary["warnings"].str.contains(UNREPORTED).sum()),
            "loci": int(summary["n_loci"].sum()),
            "expected_false_loci": float(summary["expected_false_loci"].sum()),
            "seconds": float(summary["seconds"].sum()),
        },
        "null_controls": {
            "copies": len(analysed),
            "resembling": int((analysed["kind"] == "resembling").sum()),
            "false_loci": int(analysed["n_loci"].sum()),
            "copies_with_loci": int((analysed["n_loci"] > 0).sum()),
            "false_loci_ordinary": int(analysed["n_loci_ordinary"].sum()),
        },
    }
