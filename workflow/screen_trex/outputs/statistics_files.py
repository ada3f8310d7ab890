"""Puts the jobs' summary statistics into the output folder, by trait, each with its metadata."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import yaml

from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import read_outcomes, read_plots
from screen_trex.util.files import atomic_path, write_text
from screen_trex.util.names import file_stem
from screen_trex.version import VERSION

_OURS = re.compile(r"\w+-[0-9a-f]{12}\.tsv\.gz(\.tbi|\.csi|-meta\.yaml)?")
_MODELS = {
    "none": "Regression on the covariates",
    "sparse": "Mixed model on close relatives, given the other chromosomes' strong loci",
    "dense": "Mixed model that leaves each chromosome out, given the others' major genes",
}


def publish_statistics(plan: Plan, model: str) -> dict[str, str]:
    """For each trait that has a file, its path from the output folder."""
    paths = {}
    for batch, members in plan.statistics.items():
        result = plan.result("statistics", batch)
        outcomes, files = read_outcomes(result), read_plots(result)
        for task in (plan.tasks[member] for member in members):
            if task.key in files:
                source = plan.statistics_file(task.key)
                target = plan.layout.statistics / f"{file_stem(task.name)}.tsv.gz"
                for suffix in ("", files[task.key]["index"]):
                    _link(Path(f"{source}{suffix}"), Path(f"{target}{suffix}"))
                metadata = _metadata(
                    plan.config, outcomes[task.key], files[task.key], target, model
                )
                write_text(Path(f"{target}-meta.yaml"), yaml.safe_dump(metadata, sort_keys=False))
                paths[task.name] = target.relative_to(plan.layout.out).as_posix()
    return paths


def unwanted_statistics(plan: Plan, keys: set[str]) -> list[Path]:
    """Our files of traits that no longer have one, and the jobs' files but those of `keys`."""
    asked = (plan.tasks[member] for members in plan.statistics.values() for member in members)
    stems = {file_stem(task.name) for task in asked if plan.statistics_file(task.key).exists()}
    ours = [path for path in plan.layout.statistics.glob("*") if _OURS.fullmatch(path.name)]
    stored = plan.statistics_file("").parent.glob("*.tsv.gz*")
    return [path for path in (*ours, *stored) if path.name.partition(".")[0] not in stems | keys]


def _link(source: Path, target: Path) -> None:
    if not source.exists():
        raise FileNotFoundError(f"{source} is gone. Delete its folder, and run again.")
    with atomic_path(target) as partial:
        try:
            os.link(source, partial)
        except OSError:  # not every file system has hard links
            shutil.copyfile(source, partial)


def _metadata(
    config: Mapping[str, Any],
    outcome: Mapping[str, Any],
    file: Mapping[str, Any],
    path: Path,
    model: str,
) -> dict[str, Any]:
    name, n, cases = outcome["phenotype"], outcome["n"], outcome["n_cases"]
    trait_type = outcome["trait_type"]
    samples = {"sample_size": n, "case_control_study": trait_type == "binary"}
    if trait_type == "binary":
        samples |= {"case_count": cases, "control_count": n - cases}
    units = "normal scores of the ranks" if file["ranked"] else "units of the trait"
    scale = {
        "quantitative": f"beta is in {units}",
        "binary": "standard_error is that of the log odds ratio",
        "ordinal": "standard_error is that of the log odds ratio of a higher category",
        "time_to_event": f"standard_error is that of the log hazard ratio, from {cases} events",
    }[trait_type]
    return {
        "author_notes": f"{_MODELS[model]}; {scale}.",
        "date_metadata_last_modified": date.today(),
        "trait_description": [name],
        "genome_assembly": config["genome_assembly"] or "NR",
        "coordinate_system": "1-based",
        "samples": [samples],
        "data_file_name": path.name,
        "file_type": "GWAS-SSF v1.0",
        "data_file_md5sum": file["md5"],
        "analysis_software": f"screen-trex {VERSION}",
        "adjusted_covariates": file["covariates"],
        "minor_allele_freq_lower_limit": config["qc"]["min_maf"],
        "is_harmonised": False,
        "is_sorted": True,
    }
