"""The files of an output folder. Those under work/ are intermediate, and hold individuals' data."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

TABLES = (
    "summary",
    "discoveries",
    "proxies",
    "null_controls",
    "loci",
    "phenome_loci",
    "phenome_variants",
    "credible_sets",
    "shared_signals",
    "notices",
    "gene_tests",
    "gene_shadows",
    "look_ups",
    "replication",
    "heterogeneity",
    "cis_loci",
)


def is_demo(config: Mapping[str, Any]) -> bool:
    return not config.get("genotypes") and not config.get("phenotypes")


class Layout:
    def __init__(self, out: str | Path) -> None:
        self.out = Path(out)
        self.cohort = self.out / "cohort"  # the demo's
        self.scores = self.out / "scores.tsv"  # the demo's
        self.tables = [
            self.out / f"{name}.{kind}" for name in TABLES for kind in ("tsv", "parquet")
        ]
        self.run = self.out / "run.json"
        self.report = self.out / "report.html"
        self.statistics = self.out / "summary_statistics"
        self.logs = self.out / "logs"
        self.benchmarks = self.out / "benchmarks"

        self.work = self.out / "work"
        self.plan = self.work / "plan.json"
        self.stamps = self.work / "stamps"
        self.genotypes = self.work / "genotypes"
        self.converted = self.work / "converted"
        self.phenotypes = self.work / "phenotypes"
        self.phenotypes_ready = self.phenotypes / "ready"
        self.failed_samples = self.work / "failed_samples.txt"
        self.components = self.work / "components"
        self.linkage = self.work / "linkage"
        self.kinship = self.work / "kinship"
        self.relatedness = self.work / "relatedness"
        self.rare_variants = self.work / "rare_variants"  # their genotypes, masks and list
        self.compiled = self.work / "compiled"
        self.kernels = self.work / "kernels"  # the cache of nodes that can write to no other
        self.analyses = self.work / "analyses"
        self.triage = self.work / "triage.json"
        self.pool = self.work / "pool.json"  # what is to be described, and by which jobs
        self.questions = self.work / "questions.json"  # what each trait is asked, and by which job
        self.q_values = self.work / "q_values.json"
        self.cis_windows = self.work / "cis_windows.json"  # the jobs that scan the windows
        self.cis_pool = self.work / "cis_pool.json"  # the q-values, and the jobs for the signals
        self.finished = self.work / "finished.txt"

    def checkpoint_of(self, step: str) -> Path:
        """The file that lists the jobs of a step that is not planned in advance."""
        return {
            "trex": self.triage,
            "describe": self.pool,
            "questions": self.questions,
            "cis_scan": self.cis_windows,
            "cis_signals": self.cis_pool,
        }[step]

    def log(self, step: str, batch: str) -> Path:
        return self.logs / step / f"{batch}.log"

    def with_inputs(self, config: Mapping[str, Any]) -> dict[str, Any]:
        """`config`, naming the generated cohort if it names none of its own."""
        if not is_demo(config):
            return dict(config)
        return {
            **config,
            "genotypes": str(self.cohort / "cohort.bed"),
            "phenotypes": str(self.cohort / "phenotypes.tsv"),
            "covariates": config["covariates"] or str(self.cohort / "covariates.tsv"),
            # The demo of an earlier release has neither the key nor the file.
            **(
                {"genes": config["genes"] or str(self.cohort / "genes.bed")}
                if "genes" in config
                else {}
            ),
            **self._demo_rare_variants(config.get("rare_variants")),
        }

    def _demo_rare_variants(self, section: Mapping[str, Any] | None) -> dict[str, Any]:
        if not section or section.get("annotations"):
            return {}
        files = {"genotypes": "rare.bed", "annotations": "rare.annotations"}
        return {"rare_variants": {**section, **{k: str(self.cohort / v) for k, v in files.items()}}}
