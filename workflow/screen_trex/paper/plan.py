"""The files and settings of each job, worked out from the config for rules/paper*.smk."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from screen_trex.simulation.hapgen2 import find_program
from screen_trex.simulation.panel import find_hapmap_files, hapmap_file_names
from screen_trex.util.errors import UserError

from .config import resolve
from .files import read_record

# Raised whenever a seed comes to give other results, so that no table mixes old runs with new.
_RUNS = "runs/v2"
# A job gets only the settings that its result depends on, so that others do not rerun it.
_JOB_KEYS = {
    "linear": ("linear", "n p active snr target_fdr"),
    "panel": ("gwas", "snps population chromosome"),
    "check": ("gwas", "hapgen2 heterozygote_risk homozygote_risk"),
    "disease": ("gwas", "hapgen2 causal causal_min_maf heterozygote_risk homozygote_risk"),
    "sample": ("gwas", "cases controls min_maf min_hwe_p cluster_r pilot_share"),
    "gwas": ("gwas", "target_fdr fdr_bounds"),
    "gwas_knockoffs": ("gwas", "target_fdr"),
    "hiv": ("hiv", "seeds target_fdr fdr_bounds"),
}


@dataclass(frozen=True)
class PaperPlan:
    config: dict[str, Any]  # the resolved `paper` section
    uses_conda: bool = False  # whether rules run in their own conda environments

    def path(self, name: str) -> str:
        path = Path(self.config["out"]) / name
        return str(path.absolute() if str(path).startswith("-") else path)

    def run_file(self, name: str) -> str:
        return self.path(f"{_RUNS}/{name}")

    def outputs(self, stem: str, suffixes: str) -> list[str]:
        return [self.path(f"{stem}.{suffix}") for suffix in suffixes.split()]

    def settings(self, *groups: str) -> str:
        settings = {"seed": self.config["seed"]}
        for group in groups:
            section, keys = _JOB_KEYS[group]
            settings |= {key: self.config[section][key] for key in keys.split()}
        return json.dumps(settings)

    def tables(self) -> list[str]:
        """What the `paper` target builds."""
        self.check()
        stems = list(self.config["studies"])
        if "simulated_gwas" in stems:
            stems.append("simulator_check")
        return [self.path(f"{stem}.tsv") for stem in stems]

    def check(self) -> None:
        """Refuse, before any job starts, what would fail later."""
        if Path(self.path("paper.json")).exists():
            read_record(Path(self.config["out"]))
        self.runs_knockoffs()
        if "simulated_gwas" in self.config["studies"]:
            self.panel_files()
            if self.config["gwas"]["hapgen2"] is not None:
                find_program(self.config["gwas"]["hapgen2"])
        if "hiv" in self.config["studies"]:
            for drug_class in self.config["hiv"]["classes"]:
                self.hiv_files(drug_class)

    def runs_knockoffs(self) -> bool:
        available = self.uses_conda or find_spec("knockpy") is not None
        if self.config["knockoffs"] is True and not available:
            raise UserError(
                "paper.knockoffs is true, but knockpy is not installed. Install the `knockoffs` "
                "extra, or run with --software-deployment-method conda."
            )
        return available and self.config["knockoffs"] is not False

    def linear_runs(self) -> list[str]:
        total, size = (
            self.config["linear"][key] for key in ("replications", "replications_per_job")
        )
        return [
            self.run_file(f"linear/{kind}/{first}-{min(first + size - 1, total)}.tsv")
            for kind in self._kinds()
            for first in range(1, total + 1, size)
        ]

    def gwas_runs(self) -> list[str]:
        return self._gwas_files("selectors") + self.gwas_knockoff_runs()

    def gwas_knockoff_runs(self) -> list[str]:
        wanted = self.config["gwas"]["knockoff_data_sets"]
        files = self._gwas_files("knockoffs")
        if wanted == "finished":
            return [file for file in files if Path(file).exists()]
        return files[:wanted] if self.runs_knockoffs() else []

    def hiv_runs(self) -> list[str]:
        return [
            self.run_file(f"hiv/{kind}/{drug_class}.tsv")
            for kind in self._kinds()
            for drug_class in self.config["hiv"]["classes"]
        ]

    def hiv_files(self, drug_class: str) -> list[str]:
        """The mutations and the TSM list."""
        names = [f"hiv/{drug_class}_DATA.txt", f"hiv/{drug_class}_tsm.txt"]
        if self.config["data"] is None:
            return [self.path(f"downloads/{name}") for name in names]
        for name in names:
            if not (self._data() / name).is_file():
                raise UserError(
                    f"The data folder {self._data()} has no {name}. Put the file there, or leave "
                    "`hiv` out of paper.studies."
                )
        return [str(self._data() / name) for name in names]

    def panel_files(self) -> list[str]:
        """HapMap's haplotypes, legend and map; none for the msprime panel."""
        gwas = self.config["gwas"]
        given = self.config["data"] is not None and (self._data() / "hapmap3").is_dir()
        if gwas["panel"] == "msprime" or (gwas["panel"] == "auto" and not given):
            return []
        if self.config["data"] is None:
            return self.hapmap_downloads()
        files = find_hapmap_files(self._data() / "hapmap3", gwas["population"], gwas["chromosome"])
        return [str(file) for file in files]

    def hapmap_downloads(self) -> list[str]:
        gwas = self.config["gwas"]
        names = hapmap_file_names(gwas["population"], gwas["chromosome"])
        return [self.path(f"downloads/hapmap3/{name}") for name in names]

    def _data(self) -> Path:
        folder = Path(self.config["data"]).expanduser()
        if not folder.is_dir():
            raise UserError(f"The data folder {folder} does not exist (paper.data, --data).")
        return folder

    def _kinds(self) -> list[str]:
        return ["selectors", "knockoffs"] if self.runs_knockoffs() else ["selectors"]

    def _gwas_files(self, kind: str) -> list[str]:
        numbers = range(1, self.config["gwas"]["data_sets"] + 1)
        return [self.run_file(f"gwas/{kind}/{number}.tsv") for number in numbers]


def preflight(given: dict[str, Any], out: Path) -> None:
    """The target's checks, for a short message before Snakemake starts.

    Whether knockpy is at hand depends on Snakemake's flags, so that is left to the target.
    """
    PaperPlan(resolve(given) | {"out": str(out), "knockoffs": False}).check()


def doubling(amount: int) -> Callable[[Any, int], int]:
    """A rule's resource, doubled with each retry."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)
