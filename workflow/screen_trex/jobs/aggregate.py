"""Gathers the jobs' results into the tables and run.json."""

from __future__ import annotations

import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

import pandas as pd

from screen_trex.analysis.run_wide import estimate_run
from screen_trex.inputs.common.chromosomes import Karyotype, name_chromosomes
from screen_trex.inputs.common.store import read_manifest
from screen_trex.inputs.genes.index import Genes
from screen_trex.outputs.statistics_files import publish_statistics
from screen_trex.outputs.variant_tables import variant_tables
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import read_outcomes
from screen_trex.records.settings import Settings
from screen_trex.relatedness.folder import describe_relatedness
from screen_trex.report.overview import qc_warnings, run_wide_totals
from screen_trex.results import columns
from screen_trex.results.loading import loci_table
from screen_trex.results.tables import typed_table, write_table
from screen_trex.util.files import write_json
from screen_trex.version import VERSION

Record = dict[str, Any]

_PACKAGES = ("numba", "numpy", "scipy", "pandas", "pyarrow", "snakemake")


def aggregate(layout: Layout) -> None:
    plan = Plan.load(layout)
    relatedness = describe_relatedness(plan)
    records = _final_records(plan, relatedness)
    traits = [record for record in records if record["source"] is None]
    controls = [record for record in records if record["source"] is not None]
    filters = list(dict.fromkeys(name for record in records for name in record["qc_removed"]))

    estimate = estimate_run(traits, Settings.from_config(plan.config), controls)
    files = publish_statistics(plan, relatedness["model"])
    regions = _regions(plan)
    for record, false, q_values in zip(traits, estimate.false_loci, estimate.q_values, strict=True):
        record |= {"run_false_loci": false, "q_values": q_values}
        record["summary_statistics"] = files.get(record["phenotype"], "")
        region = regions.get(record["phenotype"], ("", None, None))
        record |= zip(columns.REGION, region, strict=True)
    karyotype = Karyotype.from_manifest(
        read_manifest(plan.genotypes), plan.config["inputs"]["autosomes"]
    )
    genes = Genes.from_config(layout.with_inputs(plan.config), karyotype)

    summary = _summary(traits, filters, columns.SUMMARY, columns.OF_TRAITS)
    first = {"phenotype": "str", "source": "str"} | columns.SUMMARY
    null_controls = _summary(controls, filters, first, columns.OF_CONTROLS)
    discoveries, proxies = variant_tables(plan.genotypes, traits, genes)
    loci = loci_table(discoveries)
    write_table(summary, layout.out, "summary")
    write_table(loci, layout.out, "loci")
    write_table(discoveries, layout.out, "discoveries")
    write_table(proxies, layout.out, "proxies")
    write_table(null_controls, layout.out, "null_controls")
    run = _run(plan, summary, null_controls, relatedness)
    run["totals"] |= run_wide_totals(summary, loci) | {"summary_statistics": len(files)}
    run["loci_per_null_variant"] = estimate.loci_per_variant
    if genes.count:
        labels = read_manifest(plan.genotypes)["chromosomes"]
        run["genes"] = {
            "count": genes.count,
            "none_on": [each for each in labels if not genes.on(each)],
        }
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
                if record["status"] == "failed":
                    log = plan.layout.log(step, batch).relative_to(plan.layout.out)
                    record["reason"] += f" (see {log})"
                record["source"] = task.trait["name"] if task.copy else None
                record["warnings"] = "; ".join([*task.trait["notes"], *record["warnings"]])
                record |= _model_columns(record, relatedness)
                alike = task.resembling and relatedness["resemble"]
                record["kind"] = "resembling" if alike else "permuted"
                final[task.key] = record
    return [final[task.key] for task in plan.tasks.values()]


def _regions(plan: Plan) -> dict[str, tuple[str, int, int]]:
    """Of the traits that have a position, with each chromosome spelt as the genotypes do."""
    entries = (task.trait for task in plan.tasks.values())
    given = {entry["name"]: entry["region"] for entry in entries if "region" in entry}
    labels = [
        *sorted({region[0] for region in given.values()}),
        *read_manifest(plan.genotypes)["chromosomes"],
    ]
    names, _ = name_chromosomes(labels, plan.config["inputs"]["autosomes"])
    name_of, label_of = dict(zip(labels, names, strict=True)), dict(zip(names, labels, strict=True))
    return {
        trait: (label_of[name_of[label]], start, end)
        for trait, (label, start, end) in given.items()
    }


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
