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

from screen_trex.pipeline.gathering import gather
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import read_plots
from screen_trex.records.result import TraitResult
from screen_trex.trait_types import TRAIT_TYPES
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
    paths, asked = {}, {member for members in plan.statistics.values() for member in members}
    screens = gather(plan, ("cis_scan" if plan.cis_only else "screen",), asked)
    for batch, members in plan.statistics.items():
        files = read_plots(plan.result("statistics", batch))
        for task in (plan.tasks[member] for member in members):
            if task.key in files:
                source = plan.statistics_file(task.key)
                target = plan.layout.statistics / f"{file_stem(task.name)}.tsv.gz"
                for suffix in ("", files[task.key]["index"]):
                    _link(Path(f"{source}{suffix}"), Path(f"{target}{suffix}"))
                metadata = _metadata(
                    plan.config, screens[task.name], files[task.key], target, model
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
    result: TraitResult,
    file: Mapping[str, Any],
    path: Path,
    model: str,
) -> dict[str, Any]:
    name, n, cases, is_binary = (
        result.phenotype,
        result.n,
        result.n_cases,
        result.trait_type == "binary",
    )
    samples = {"sample_size": n, "case_control_study": is_binary}
    if is_binary and cases is not None:
        samples |= {"case_count": cases, "control_count": n - cases}
    scale = TRAIT_TYPES[result.trait_type].describe_errors(cases, file["ranked"])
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
