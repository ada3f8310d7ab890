"""Memory and time to ask for, from the cohort's size. Both double with each retry, up to a cap."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from screen_trex.inputs.common.keys import path_list
from screen_trex.inputs.common.store import MANIFEST, read_manifest
from screen_trex.inputs.genotypes.headers import Checked
from screen_trex.inputs.genotypes.pieces import parse_name
from screen_trex.inputs.genotypes.preparation import checked_genotypes
from screen_trex.records.cohort import MOST_SAMPLES_FOR_DENSE

from .cis import CIS_STEPS, load_jobs, trait_seconds
from .descriptions import MOST_TRAITS_TO_DESCRIBE
from .layout import is_demo
from .plan import GENE_STEPS, Batches, Plan
from .rare_plan import TRAITS_PER_JOB, RarePlan

# Starts the line that says that a cap binds.
CAP_MARK = "Capped: "
BATCHED = "screen", "trex", "statistics"  # the steps whose batches `phenotypes_per_job` sizes
TRAITS_HELD_FOR_QUESTIONS = 32  # whose values a job reads at once
_MB = 1e6
_BASE_MB = 1000  # Python, numba and its compiler
_BASE_MINUTES = 15
_COVARIATES = 40  # allowed for, beside the principal components
_WORKING_SET = 8000  # variants whose packed genotypes a job may copy
_DUMMIES = 2000  # that T-Rex may hold, over all its experiments
_MORE_DUMMIES = 100  # for each phenotype of its batch
# Genotypes per minute: far below a core's speed, since shared disks are slow.
_PASS_RATE = 1.2e11
_CONVERSION_RATE = 6e8
_TEXT_SLOWNESS = 10  # of a VCF's conversion
_SHARE_ON_X = 0.05  # whose haploid dosages may have to be doubled
_MARKER_BYTES = 8000  # per sample
_PAIR_RATE = 5e8  # pairs of samples per minute
_ANCESTRY_RATE = 5000  # samples per minute
_QUESTION_RATE = 5e5  # samples of one trait per minute, which allows for several subgroups
_FLOP_RATE = 6e11  # per minute
# What a trait with thousands of loci adds.
_POLYGENIC_BYTES, _POLYGENIC_PASSES = 150 * _MB, 10
_INDEX_RATE = 2e5  # variants per minute
# The gene tests. Memory per byte of the annotation files, and a bound that a retry can pass.
_ANNOTATION_BLOW_UP, _MOST_ANNOTATION_BYTES = 30, 16_000 * _MB
# Bytes per genotype: of the stored carriers, and of a job that builds masks where every site lacks
# many calls.
_CARRIER_BYTES, _MASK_BYTES = 0.002, 0.3
_SIGNAL_BYTES = 6000  # per sample: a chromosome's common signals, decoded
_GENE_RATE = 5e4  # samples of one trait per minute, which allows for a hundred full fits
# Without `max_runtime`, retries stop doubling here: many partitions allow no more.
DAY_MINUTES = 24 * 60
_VARIANTS_IN_WINDOW = 50_000  # allowed for, where the windows are not known yet
_UNITS = {"max_mem_mb": "MB", "max_runtime": "minutes"}


@dataclass(frozen=True)
class Workload:
    samples: int
    variants: int
    phenotypes: int = 1  # in one job
    components: int = 0
    input_bytes: int = 0
    threads: int = 1  # phenotypes that are worked on at once
    dense: bool = False  # whether the dense model is in use, or may be
    blocks: int = 1  # of the search for relatives
    imputed: bool = False  # whether there may be dosages, at four bits


def estimate(step: str, load: Workload) -> tuple[float, float]:
    """Megabytes and minutes for a step's first attempt."""
    n, p, batch = load.samples, load.variants, load.phenotypes
    columns = _COVARIATES + load.components
    one_pass = (1 + load.imputed) * n * p / _PASS_RATE
    path_bytes = (1 + load.imputed) * _WORKING_SET * n / 4 + 32 * n * columns
    extra_bytes, minutes = {
        "genotypes": (500 * p + 2000 * n, n * p / _CONVERSION_RATE),
        "index": (500 * p + 2000 * n, p / _INDEX_RATE),
        "join": (500 * p + 2000 * n, p / _INDEX_RATE + _SHARE_ON_X * n * p / _CONVERSION_RATE),
        "phenotypes": (1000 * _MB + 4000 * n, load.input_bytes / (60 * _MB)),
        "components": (200 * p + 400 * n * (10 + load.components), 40 * one_pass),
        "linkage": (900 * _MB + 100 * p, n / _ANCESTRY_RATE / 4),
        "markers": (200 * p + _MARKER_BYTES * n, 2 * one_pass),
        "kinship": (_MARKER_BYTES * n, n * n / 2 / load.blocks / _PAIR_RATE),
        "relatedness": (
            400 * _MB + 4000 * n + load.dense * 20 * n * n,
            n / _ANCESTRY_RATE + load.dense * 30_000 * n * n / _FLOP_RATE,
        ),
        "screen": (
            path_bytes + (200 + 100 * batch) * p + 16 * n * columns * batch,
            (2 + 4 * batch) * one_pass,
        ),
        "statistics": (
            path_bytes + (900 + 100 * batch + 4 * columns) * p + 16 * n * columns * (batch + 4),
            (2 + 8 * batch) * one_pass + batch * p / _INDEX_RATE,
        ),
        "trex": (
            path_bytes + 400 * p + 4 * n * (_DUMMIES + _MORE_DUMMIES * batch),
            8 * batch * one_pass,
        ),
        # It holds one trait for each thread, and reads the variants around its loci. Only a job of
        # one trait can have so many loci that this comes to whole passes.
        "describe": (
            path_bytes + 200 * p + 16 * n * columns * (load.threads + 4),
            4 * one_pass,
        ),
        # It reads no more than a pass would, and holds few of its many traits.
        "questions": (
            path_bytes
            + 500 * _MB
            + 200 * p
            + 16 * n * columns * (TRAITS_HELD_FOR_QUESTIONS / 2 + 6),
            2 * one_pass + batch * n / _QUESTION_RATE,
        ),
        "tables": (1000 * _MB + 300 * p, 0.0),
        "small": (0, 0.0),
    }[step]
    per_phenotype = {"screen": 0.5, "statistics": 0.5, "describe": 0.5, "trex": 2 + n / 20_000}.get(
        step, 0
    )
    if per_phenotype or step == "questions":
        # Paths by chromosome: a working set, each chromosome's fit and residual, and the sweeps.
        held = load.threads if step in ("describe", "questions") else batch
        extra_bytes += (_POLYGENIC_BYTES + 400 * n) * held + 1200 * n * load.threads
        minutes += _POLYGENIC_PASSES * one_pass
        if load.dense:
            # Six matrices, the whitened markers and a whitened chromosome.
            whitened = 6 * n * min(p, 30_000) + min(0.5 * n * p, 1100 * _MB)
            extra_bytes += load.threads * (24 * n * n + whitened)
            # At worst, each chromosome is factored by itself and every column is whitened.
            per_phenotype += n * n * (40 * n / 3 + p + 30_000) / _FLOP_RATE
    return _BASE_MB + extra_bytes / _MB, _BASE_MINUTES + minutes + per_phenotype * batch


def traits_per_question_job(model: str) -> int:
    """A trait takes milliseconds, unless the dense model has to factorise its covariance again."""
    return MOST_TRAITS_TO_DESCRIBE if model == "dense" else 500


def estimate_cis(load: Workload, windows: Sequence[tuple[int, int]]) -> tuple[float, float]:
    """Megabytes and minutes for a job on these units, each as its traits and their variants."""
    n, columns = load.samples, _COVARIATES + load.components
    most_traits, most_variants = (max(each) for each in zip(*windows, strict=True))
    n_traits, n_variants = (sum(each) for each in zip(*windows, strict=True))
    # The genome's metadata, a block of null scores, the batch's windows, and one unit's fits.
    extra_bytes = 150 * load.variants + 400 * _MB + 120 * n_variants + 16 * n * n_traits
    extra_bytes += (2000 + n) * most_variants + 32 * n * columns * (most_traits + 2)
    extra_bytes += load.dense * (24 * n * n + 4 * n * most_variants + 500 * _MB)
    seconds = sum(count * trait_seconds(n, size / count, load.dense) for count, size in windows)
    return _BASE_MB + extra_bytes / _MB, _BASE_MINUTES + 4 * seconds / 60


@dataclass(frozen=True)
class Site:
    """What the user told Snakemake about resources."""

    memory_per_cpu: bool = False  # `mem_mb_per_cpu` is among the default resources
    own_memory: frozenset[str] = frozenset()  # the rules whose memory `--set-resources` fixes


class Needs:
    """Makes the functions that a rule's `resources` take."""

    def __init__(
        self, plan: Plan, site: Site | None = None, warn: Callable[[str], object] | None = None
    ) -> None:
        self._plan = plan
        self._site = site or Site()
        self._warn = warn
        self._warned: set[tuple[str, str]] = set()
        self._guess: tuple[int, int] | None = None
        self._size: tuple[int, int] | None = None
        self._batches: dict[str, Batches] = {}  # by step
        self._model: str | None = None
        self._manifest = str(plan.genotypes / "manifest.json")
        self._table_bytes = _table_bytes(plan.inputs, path_list(plan.config, "phenotypes"))

    def of(self, step: str) -> dict[str, Callable[..., int | None]]:
        """All resources of a rule whose work `estimate` knows as `step`."""
        return self._resources(self.memory(step), self.minutes(step))

    def fixed(self, megabytes: int, minutes: int) -> dict[str, Callable[..., int | None]]:
        """All resources of a rule whose work does not depend on the cohort."""
        return self._resources(
            self._growing("max_mem_mb", lambda wildcards: megabytes),
            self._growing("max_runtime", lambda wildcards: minutes),
        )

    def memory(self, step: str) -> Callable[..., int]:
        return self._growing("max_mem_mb", lambda wildcards: self._first(step, wildcards)[0])

    def minutes(self, step: str) -> Callable[..., int]:
        return self._growing("max_runtime", lambda wildcards: self._first(step, wildcards)[1])

    def _resources(
        self, memory: Callable[..., int], minutes: Callable[..., int]
    ) -> dict[str, Callable[..., int | None]]:
        def per_cpu(wildcards: Any, attempt: int, threads: int, rulename: str) -> int | None:
            if rulename in self._site.own_memory:
                return None
            return memory(wildcards, attempt, rulename) // threads

        # The SLURM plugin ignores mem_mb beside mem_mb_per_cpu, and such a site may refuse --mem.
        by_cpu = {"mem_mb_per_cpu": per_cpu} if self._site.memory_per_cpu else {}
        return {"mem_mb": memory, "runtime": minutes, **by_cpu}

    def _growing(self, key: str, first: Callable[[Any], float]) -> Callable[..., int]:
        def request(wildcards: Any, attempt: int, rulename: str = "a job") -> int:
            amount = first(wildcards)
            wanted = math.ceil(amount * 2 ** (attempt - 1))
            cap = self._plan.config.get(key)
            if cap is None and key == "max_runtime":
                cap = max(DAY_MINUTES, math.ceil(amount))
            if cap is None or wanted <= cap:
                return wanted
            if self._warn and (rulename, key) not in self._warned:
                self._warned.add((rulename, key))
                self._warn(
                    f"{CAP_MARK}{rulename} asks for {cap:,} {_UNITS[key]} instead of {wanted:,}. "
                    f'If that is too little, raise "{key}".'
                )
            return cap

        return request

    def _first(self, step: str, wildcards: Any) -> tuple[float, float]:
        if step == "convert":
            return self._conversion(wildcards.piece, self._plan.pieces, self._cohort_size()[0])
        if step in (*GENE_STEPS, "convert_rare_variants", "match_annotations", "masks"):
            return self._of_gene_tests(step, wildcards)
        if step == "genotypes":
            step = "join" if self._plan.pieces else "index"
        load = workload(self._plan, *self._cohort_size(), self._chosen_model())
        if step in CIS_STEPS or (step == "statistics" and self._plan.cis_only):
            return self._of_windows(step, load, getattr(wildcards, "batch", ""))
        batch = (
            self._batch_size(step, wildcards) if step in (*BATCHED, "describe", "questions") else 1
        )
        threads = min(batch, self._plan.config["threads_per_job"])
        return estimate(
            step, replace(load, phenotypes=batch, threads=threads, input_bytes=self._table_bytes)
        )

    def _of_windows(self, step: str, load: Workload, batch: str) -> tuple[float, float]:
        windows = [(1, _VARIANTS_IN_WINDOW)] * len(self._plan.statistics.get(batch, [batch]))
        if step == "statistics":  # it also holds every variant's name
            megabytes, minutes = estimate_cis(load, windows)
            return megabytes + 900 * load.variants / _MB, minutes
        with suppress(FileNotFoundError, KeyError):  # before the checkpoint
            units = load_jobs(self._plan, step).units[batch]
            windows = [(len(unit.members), unit.n_variants) for unit in units]
        return estimate_cis(load, windows)

    def _of_gene_tests(self, step: str, wildcards: Any) -> tuple[float, float]:
        rare = RarePlan.of(self._plan)
        samples, variants = rare.size
        if step == "convert_rare_variants":
            return self._conversion(wildcards.piece, rare.pieces, samples)
        if step == "match_annotations":
            megabytes, minutes = estimate("join", Workload(samples, variants))
            # A VCF is read line by line, and most of its text is not kept.
            held = min(_ANNOTATION_BLOW_UP * rare.annotation_bytes, _MOST_ANNOTATION_BYTES)
            return megabytes + held / _MB, minutes + rare.annotation_bytes / (60 * _MB)
        carriers = _CARRIER_BYTES * samples * variants
        if step == "masks":
            held = 100 * variants + _MASK_BYTES * samples * variants / rare.mask_jobs
            minutes = samples * variants / rare.mask_jobs / _CONVERSION_RATE
            return _BASE_MB + held / _MB, _BASE_MINUTES + minutes
        load = workload(self._plan, *self._cohort_size(), self._chosen_model())
        batch = len(rare.batches[step].get(getattr(wildcards, "batch", ""), ())) or TRAITS_PER_JOB
        # It restores fits as `describe` does. Of the masks, it holds a chromosome's at most.
        megabytes, minutes = estimate("describe", replace(load, phenotypes=batch))
        held = 200 * variants + carriers / 5 + _SIGNAL_BYTES * load.samples
        return megabytes + held / _MB, minutes + batch * load.samples / _GENE_RATE

    def _batch_size(self, step: str, wildcards: Any) -> int:
        """The job's own, or else the largest that the plan allows."""
        plan, batch = self._plan, getattr(wildcards, "batch", "")
        if batch not in self._batches.get(step, ()):
            with suppress(FileNotFoundError):  # before the checkpoint
                self._batches[step] = plan.batches_of(step)
        if members := self._batches.get(step, {}).get(batch):
            return len(members)
        if step == "describe":
            return MOST_TRAITS_TO_DESCRIBE
        if step == "questions":
            return traits_per_question_job(self._chosen_model() or "none")
        return plan.sizing.most[step] if plan.sizing else plan.config["phenotypes_per_job"]

    def _conversion(
        self, piece: str, pieces: dict[str, Any] | None, samples: int
    ) -> tuple[float, float]:
        """A piece of a .pgen loads the whole .pvar."""
        assert pieces is not None
        size, count = pieces["sizes"][piece], pieces["counts"][parse_name(piece)[0]]
        work = size * (_TEXT_SLOWNESS if count is None else 1)
        megabytes = estimate("genotypes", Workload(samples, count or size))[0]
        return megabytes, estimate("genotypes", Workload(samples, work))[1]

    def _chosen_model(self) -> str | None:
        folder = self._plan.relatedness
        if self._model is None and folder is not None and (folder / MANIFEST).exists():
            self._model = read_manifest(folder)["model"]
        return self._model

    def _cohort_size(self) -> tuple[int, int]:
        if self._size is None and os.path.exists(self._manifest):
            with open(self._manifest, encoding="utf-8") as file:
                manifest = json.load(file)
            self._size = manifest["n_samples"], manifest["n_variants"]
        if self._size is None and self._guess is None:
            self._guess = size_from_headers(self._plan)
        return self._size or self._guess or (0, 0)


def size_from_headers(plan: Plan, checked: Checked | None = None) -> tuple[int, int]:
    """Samples and variants. Unlike the manifest's, they are known before any job has run."""
    if is_demo(plan.config):
        return 0, 0  # within the base allowance
    checked = checked or checked_genotypes(plan.config)
    counts = plan.pieces["sizes"].values() if plan.pieces else checked.counts
    return len(checked.alignment.samples), sum(counts)


def workload(plan: Plan, samples: int, variants: int, model: str | None = None) -> Workload:
    """Of one phenotype. Until a `model` is chosen, it allows for the dense one if that could be."""
    config = plan.config
    model = model or config["relatedness"]
    return Workload(
        samples,
        variants,
        components=config["principal_components"],
        dense=model == "dense" or (model == "auto" and samples <= MOST_SAMPLES_FOR_DENSE),
        blocks=max(plan.kinship_blocks, 1),
        imputed=bool(plan.pieces) and config["inputs"]["dosages"] == "keep",
    )


def _table_bytes(inputs: Iterable[dict[str, Any]], tables: list[str]) -> int:
    """Roughly the size of the phenotype tables as plain text."""
    return sum(
        each["bytes"] * (10 if each["path"].lower().endswith((".gz", ".parquet", ".xlsx")) else 1)
        for each in inputs
        if each["path"] in tables
    )
