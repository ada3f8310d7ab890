"""What run.json says of the inputs, and its totals of the tables."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import pandas as pd

from screen_trex.inputs.common.store import read_manifest
from screen_trex.pipeline.plan import Plan
from screen_trex.records.notice import Code
from screen_trex.report.overview import (
    fine_mapping_totals,
    phenome_totals,
    qc_totals,
    run_wide_totals,
    warned_of,
)
from screen_trex.results.columns import GENOME_WIDE
from screen_trex.version import VERSION

_PACKAGES = ("numba", "numpy", "scipy", "pandas", "pyarrow", "snakemake")


def run_record(
    plan: Plan, tables: Mapping[str, pd.DataFrame], relatedness: Mapping[str, Any]
) -> dict[str, Any]:
    summary, null_controls = tables["summary"], tables["null_controls"]
    genotypes = read_manifest(plan.genotypes)
    analysed = null_controls[null_controls["status"].isin(["resolved", "unresolved"])]
    shared = tables["shared_signals"]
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
            "qc_warnings": qc_totals(tables["notices"]),
            "unreported": len(warned_of(tables["notices"], Code.UNREPORTED_SIGNAL)),
            "loci": int(summary["n_loci"].sum()),
            "expected_false_loci": float(summary["expected_false_loci"].sum()),
            "seconds": float(summary["seconds"].sum()),
            "summary_statistics": int((summary["summary_statistics"] != "").sum()),
            **run_wide_totals(summary, tables["loci"]),
            **phenome_totals(summary, tables["phenome_loci"]),
            **fine_mapping_totals(
                [tables["loci"], tables["phenome_loci"]], shared[shared["analysis"] == GENOME_WIDE]
            ),
        },
        "null_controls": {
            "copies": len(analysed),
            "resembling": int((analysed["kind"] == "resembling").sum()),
            "false_loci": int(analysed["n_loci"].sum()),
            "copies_with_loci": int((analysed["n_loci"] > 0).sum()),
            "false_loci_ordinary": int(analysed["n_loci_ordinary"].sum()),
        },
    }
