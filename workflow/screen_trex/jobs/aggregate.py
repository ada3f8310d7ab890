"""Gathers the jobs' results into the tables and run.json."""

from __future__ import annotations

import platform
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from typing import Any

import pandas as pd

from screen_trex.files import write_json
from screen_trex.inputs.store import read_manifest
from screen_trex.inputs.variants import load_variants
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.relatedness import describe_relatedness
from screen_trex.pipeline.results import read_outcomes
from screen_trex.report.overview import qc_warnings
from screen_trex.tables import write_table
from screen_trex.version import VERSION

Record = dict[str, Any]

_SUMMARY = {
    "phenotype": "str",
    "status": "str",
    "reason": "str",
    "method": "str",
    "trait_type": "str",
    "n": "int64",
    "n_cases": "Int64",
    "n_variants": "int64",
    "n_loci": "int64",
    "n_loci_ordinary": "Int64",
    "fdr": "float64",
    "fdr_ordinary": "float64",
    "fdr_confidence": "float64",
    "expected_false_loci": "float64",
    "lambda_gc": "float64",
    "seconds": "float64",
    "passes": "int64",
    "warnings": "str",
}
_MODEL = {
    "relatedness": "str",
    "paths": "str",
    "variance_genome": "float64",
    "variance_close_relatives": "float64",
    "relatedness_reason": "str",
}
_SELECTION = {"phenotype": "str", "locus": "int64", "lead": "bool"}
_STATISTICS = {
    "effect_allele_frequency": "float64",
    "beta": "float64",
    "standard_error": "float64",
    "neg_log_10_p_value": "float64",
    "votes": "int64",
}
_PROXIES_SHOWN = 10
_PACKAGES = ("numba", "numpy", "scipy", "pandas", "pyarrow", "snakemake")


def aggregate(layout: Layout) -> None:
    plan = Plan.load(layout)
    relatedness = describe_relatedness(plan)
    records = _final_records(plan, relatedness)
    traits = [record for record in records if record["source"] is None]
    controls = [record for record in records if record["source"] is not None]
    filters = list(dict.fromkeys(name for record in records for name in record["qc_removed"]))

    summary = _summary(traits, filters, _SUMMARY)
    null_controls = _summary(controls, filters, {"phenotype": "str", "source": "str"} | _SUMMARY)
    null_controls["kind"] = _frame(controls, {"kind": "str"})
    discoveries, proxies = _variant_tables(plan, traits)
    write_table(summary, layout.out, "summary")
    write_table(discoveries, layout.out, "discoveries")
    write_table(proxies, layout.out, "proxies")
    write_table(null_controls, layout.out, "null_controls")
    write_json(layout.run, _run(plan, summary, null_controls, relatedness), indent=2)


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


def _model_columns(record: Record, relatedness: Record) -> Record:
    return {
        "relatedness": relatedness["model"],
        "variance_genome": record["variance"].get("genome"),
        "variance_close_relatives": record["variance"].get("close relatives"),
        "relatedness_reason": relatedness["reason"],
    }


def _frame(rows: Iterable[Mapping[str, Any]], types: Mapping[str, str]) -> pd.DataFrame:
    values = [[row[name] for name in types] for row in rows]
    return pd.DataFrame(values, columns=list(types)).astype(types)


def _summary(
    records: Sequence[Record], filters: Sequence[str], types: Mapping[str, str]
) -> pd.DataFrame:
    table = _frame(records, types)
    for name in filters:
        counts = [record["qc_removed"].get(name) for record in records]
        table[f"removed_{name}"] = pd.array(counts, dtype="Int64")
    return pd.concat([table, _frame(records, _MODEL)], axis="columns")


def _variant_tables(plan: Plan, records: Sequence[Record]) -> tuple[pd.DataFrame, pd.DataFrame]:
    selected = [
        {"phenotype": record["phenotype"], **discovery}
        for record in records
        for discovery in record["discoveries"]
    ]
    links = pd.DataFrame(
        [
            (row, proxy["variant"], proxy["r2"])
            for row, discovery in enumerate(selected)
            for proxy in discovery["proxies"]
        ],
        columns=["row", "variant", "r2"],
    ).astype({"row": "int64", "variant": "int64", "r2": "float64"})
    links = links.sort_values(["row", "r2"], ascending=[True, False], ignore_index=True)
    indices = [*(discovery["variant"] for discovery in selected), *links["variant"]]
    variants = load_variants(plan.genotypes, indices).to_pandas()
    own, of_proxies = variants[: len(selected)], variants[len(selected) :].reset_index(drop=True)

    discoveries = pd.concat(
        [_frame(selected, _SELECTION), own, _frame(selected, _STATISTICS)], axis="columns"
    )
    leads = discoveries.loc[links["row"], ["phenotype", "locus", "variant_id"]]
    leads = leads.rename(columns={"variant_id": "lead_variant_id"}).reset_index(drop=True)
    proxies = pd.concat([leads, of_proxies, links[["r2"]]], axis="columns")

    shown: list[list[str]] = [[] for _ in selected]
    for row, name, r2 in zip(
        links["row"], proxies["variant_id"].tolist(), links["r2"], strict=True
    ):
        shown[row].append(f"{name} ({r2:.2f})")
    discoveries["proxies"] = pd.Series([_abridged(names) for names in shown], dtype="str")
    discoveries["info"] = pd.Series([each.get("info", 1.0) for each in selected], dtype="float64")
    return discoveries, proxies


def _abridged(names: Sequence[str]) -> str:
    rest = f" and {len(names) - _PROXIES_SHOWN} more" if len(names) > _PROXIES_SHOWN else ""
    return ", ".join(names[:_PROXIES_SHOWN]) + rest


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
