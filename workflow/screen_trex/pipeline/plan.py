"""The plan of a run: which phenotypes each job takes, and where everything is kept.

A file's path holds a digest of what the file depends on. Work is thus redone exactly when its file
is missing, whatever the clocks say and whether or not Snakemake's own records survived.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.common.store import read_manifest
from screen_trex.util import files
from screen_trex.util.names import file_stem

from .layout import Layout
from .results import SUFFIX
from .tasks import Member, Task, describe, list_tasks

Batches = dict[str, list[Member]]
GENE_STEPS = "genes", "gene_effects"
WINDOWS_PER_JOB = 128  # of summary statistics, under `cis.only`


@dataclass(frozen=True)
class Keys:
    """Digests of what each stage depends on."""

    genotypes: str
    phenotypes: str
    components: str
    analysis: str  # what all phenotypes' results share; a task's own key covers the rest
    kinship: str = ""
    relatedness: str = ""
    linkage: str = ""


@dataclass(frozen=True)
class Sizing:
    """The bounds on a batch under `phenotypes_per_job: auto`."""

    jobs: int  # that run at once
    least: int  # phenotypes that are worth a job
    most: dict[str, int]  # by step: those that fit its memory and time

    def n_batches(self, step: str, n_phenotypes: int) -> int:
        """Whole rounds of jobs, so that no core idles through the last."""
        needed = math.ceil(n_phenotypes / self.most[step])
        in_rounds = self.jobs * math.ceil(needed / self.jobs)
        return max(needed, min(in_rounds, n_phenotypes // self.least))


@dataclass(frozen=True)
class Plan:
    layout: Layout
    config: dict[str, Any]
    inputs: list[dict[str, Any]]  # each input file's path, size and time
    keys: Keys
    batches: Batches  # of the screen
    kinship_blocks: int = 0  # none if the pairs come from a file
    pieces: dict[str, Any] | None = None  # the fields of a conversion's `Pieces`
    statistics: Batches = field(default_factory=dict)  # of the traits' summary statistics
    sizing: Sizing | None = None  # no part of the stamp: other cores must redo nothing
    rare_variants: dict[str, Any] | None = None  # the fields of a `RarePlan`, for gene tests
    cis: bool = False  # whether traits have positions, and so get a cis analysis

    @classmethod
    def load(cls, layout: Layout) -> Plan:
        content = files.read_json(layout.plan)
        keys = Keys(**content.pop("keys"))
        sizing = content.pop("sizing", None)
        return cls(layout, keys=keys, sizing=sizing and Sizing(**sizing), **content)

    def save(self) -> None:
        sizing = {"sizing": vars(self.sizing)} if self.sizing else {}
        files.write_json(self.layout.plan, self._content() | sizing)

    def _content(self) -> dict[str, Any]:
        return {
            "config": self.config,
            "inputs": self.inputs,
            "keys": vars(self.keys),
            "batches": self.batches,
            "kinship_blocks": self.kinship_blocks,
            "pieces": self.pieces,
            "statistics": self.statistics,
            **({"rare_variants": self.rare_variants} if self.rare_variants else {}),
            "cis": self.cis,
        }

    @property
    def cis_only(self) -> bool:
        """Whether the genome-wide screen is left out."""
        return self.cis and self.config["cis"]["only"]

    @cached_property
    def stamp(self) -> Path:
        """A file that exists only while the saved plan is this one."""
        return self.layout.stamps / files.digest(self._content())

    @property
    def genotypes(self) -> Path:
        return self.layout.genotypes / self.keys.genotypes

    @property
    def converted(self) -> Path | None:
        """The folder of the converted pieces, unless the genotypes are read in place."""
        root = self.config.get("converted_genotypes") or self.layout.converted
        return Path(root, self.pieces["key"]) if self.pieces else None

    def piece_done(self, piece: str) -> Path:
        """Snakemake's sign of a piece, which may itself lie elsewhere and serve other runs too."""
        return self.genotypes / f"{piece}.done"

    def own_pieces(self) -> list[str]:
        """Those that this folder's jobs convert, or have converted."""
        if not (self.pieces and (folder := self.converted)):
            return []
        names = self.pieces["sizes"]
        return [
            each for each in names if self.piece_done(each).exists() or not (folder / each).exists()
        ]

    @property
    def phenotypes(self) -> Path:
        return self.layout.phenotypes / self.keys.phenotypes

    @property
    def components(self) -> Path | None:
        if not self.config["principal_components"]:
            return None
        return self.layout.components / f"{self.keys.components}.npy"

    @property
    def linkage(self) -> Path | None:
        return self.layout.linkage / f"{self.keys.linkage}.json" if self.keys.linkage else None

    @property
    def kinship(self) -> Path:
        return self.layout.kinship / self.keys.kinship

    @property
    def markers(self) -> Path:
        return self.kinship / "markers.npz"

    def pairs(self, block: int | str) -> Path:
        return self.kinship / f"pairs.{block}.npz"

    @property
    def relatedness(self) -> Path | None:
        """The folder of the model for relatives, unless the cohort is not to be examined."""
        return self.layout.relatedness / self.keys.relatedness if self.keys.relatedness else None

    @cached_property
    def analysis(self) -> Path:
        return self.layout.analyses / self.keys.analysis

    def result(self, step: str, batch: str) -> Path:
        return self.analysis / step / f"{batch}{SUFFIX}"

    def fits(self, batch: str) -> Path:
        """The models that a screen job fitted."""
        return self.analysis / "fits" / f"{batch}.npz"

    def cis_evidence(self, batch: str) -> Path:
        return self.analysis / "cis_evidence" / f"{batch}.npz"

    @cached_property
    def screen_batch_of(self) -> dict[Member, str]:
        return {member: batch for batch, members in self.batches.items() for member in members}

    def reusable(self, key: str) -> Path:
        """A screen's progress, which spares T-Rex its passes. It is a cache: no result needs it."""
        return self.analysis / "reusable" / f"{key}.npz"

    def statistics_file(self, key: str) -> Path:
        return self.analysis / "statistics" / f"{key}.tsv.gz"

    @cached_property
    def tasks(self) -> dict[Member, Task]:
        """Needs the prepared phenotypes."""
        return list_tasks(read_manifest(self.phenotypes), self.config)

    @cached_property
    def karyotype(self) -> Karyotype:
        """Needs the prepared genotypes."""
        autosomes = self.config["inputs"]["autosomes"]
        return Karyotype.from_manifest(read_manifest(self.genotypes), autosomes)

    def batches_of(self, step: str) -> Batches:
        """A step's jobs. Those that are not planned are known once their checkpoint has run."""
        planned = {"screen": self.batches, "statistics": self.statistics}
        if step in planned:
            return planned[step]
        if step in GENE_STEPS:
            return self.rare_variants["batches"][step] if self.rare_variants else {}
        return read_fallbacks(self.layout.checkpoint_of(step))

    def assign(
        self, members: Iterable[Member], finished: Mapping[str, str], step: str = "screen"
    ) -> Batches:
        """Leave each finished phenotype in the batch that holds it, and batch the others anew."""
        batches: Batches = {}
        pending = []
        for member in members:
            if finished and (key := self.tasks[member].key) in finished:
                batches.setdefault(finished[key], []).append(member)
            else:
                pending.append(member)
        for start, stop in pairwise([*self._starts(step, len(pending)), len(pending)]):
            batch = pending[start:stop]
            batches[self._batch_name(batch)] = batch
        return batches

    def _starts(self, step: str, n_phenotypes: int) -> Sequence[int]:
        if self.cis_only:  # a window's statistics take less time than a job's start
            return range(0, n_phenotypes, WINDOWS_PER_JOB)
        if self.sizing is None:
            return range(0, n_phenotypes, self.config["phenotypes_per_job"])
        count = self.sizing.n_batches(step, n_phenotypes)
        return [number * n_phenotypes // count for number in range(count)]

    def _batch_name(self, members: Sequence[Member]) -> str:
        return f"{file_stem(describe(members[0]))}.{files.digest(self.keys.phenotypes, members)}"


def read_fallbacks(triage: Path) -> Batches:
    """The jobs that a checkpoint's file lists."""
    return files.read_json(triage)["batches"]
