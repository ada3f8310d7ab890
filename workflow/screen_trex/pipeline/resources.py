"""Memory and time to ask for, from the cohort's size. Both double with each retry."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from screen_trex.inputs.genotypes import check_genotypes
from screen_trex.pipeline.layout import is_demo
from screen_trex.pipeline.plan import Plan

_MB = 1e6
_BASE_MB = 1000  # Python, numba and its compiler
_BASE_MINUTES = 15
_COVARIATES = 40  # allowed for, beside the principal components
_WORKING_SET = 8000  # variants whose packed genotypes a job may copy
_DUMMIES = 2000  # that T-Rex may hold, over all its experiments
# Genotypes per minute: far below a core's speed, since shared disks are slow.
_PASS_RATE = 1.2e11
_CONVERSION_RATE = 6e8


@dataclass(frozen=True)
class Workload:
    samples: int
    variants: int
    phenotypes: int = 1  # in one job
    components: int = 0
    input_bytes: int = 0


def estimate(step: str, load: Workload) -> tuple[float, float]:
    """Megabytes and minutes for a step's first attempt."""
    n, p, batch = load.samples, load.variants, load.phenotypes
    columns = _COVARIATES + load.components
    one_pass = n * p / _PASS_RATE
    path_bytes = _WORKING_SET * n / 4 + 32 * n * columns
    extra_bytes, minutes = {
        "genotypes": (500 * p + 2000 * n, n * p / _CONVERSION_RATE),
        "phenotypes": (1000 * _MB + 4000 * n, load.input_bytes / (60 * _MB)),
        "components": (200 * p + 400 * n * (10 + load.components), 40 * one_pass),
        "screen": (
            path_bytes + (200 + 100 * batch) * p + 16 * n * columns * batch,
            (2 + 4 * batch) * one_pass,
        ),
        "trex": (path_bytes + 400 * p + 4 * n * _DUMMIES, 8 * batch * one_pass),
        "tables": (1000 * _MB + 300 * p, 0.0),
        "small": (0, 0.0),
    }[step]
    per_phenotype = {"screen": 0.5, "trex": 2 + n / 20_000}.get(step, 0)
    return _BASE_MB + extra_bytes / _MB, _BASE_MINUTES + minutes + per_phenotype * batch


class Needs:
    """Makes the functions that a rule's `mem_mb` and `runtime` take."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._guess: tuple[int, int] | None = None
        self._size: tuple[int, int] | None = None
        self._manifest = str(plan.genotypes / "manifest.json")
        self._table_bytes = _table_bytes(plan.inputs, plan.config.get("phenotypes"))

    def memory(self, step: str) -> Callable[..., int]:
        return lambda wildcards, attempt: self._request(step, wildcards, attempt)[0]

    def minutes(self, step: str) -> Callable[..., int]:
        return lambda wildcards, attempt: self._request(step, wildcards, attempt)[1]

    def _request(self, step: str, wildcards: Any, attempt: int) -> list[int]:
        config = self._plan.config
        batch = config["phenotypes_per_job"]
        if step == "screen":
            batch = len(self._plan.batches.get(wildcards.batch, ())) or batch
        samples, variants = self._cohort_size()
        load = Workload(samples, variants, batch, config["principal_components"], self._table_bytes)
        return [math.ceil(amount * 2 ** (attempt - 1)) for amount in estimate(step, load)]

    def _cohort_size(self) -> tuple[int, int]:
        if self._size is None and os.path.exists(self._manifest):
            with open(self._manifest, encoding="utf-8") as file:
                manifest = json.load(file)
            self._size = manifest["n_samples"], manifest["n_variants"]
        if self._size is None and self._guess is None:
            self._guess = self._size_from_headers()
        return self._size or self._guess or (0, 0)

    def _size_from_headers(self) -> tuple[int, int]:
        if is_demo(self._plan.config):
            return 0, 0  # within the base allowance
        size = check_genotypes(self._plan.config)
        # A VCF does not say how many variants it holds: suppose a bit per genotype.
        total_bytes = sum(each["bytes"] for each in self._plan.inputs)
        return size.n_samples, size.n_variants or 8 * total_bytes // max(size.n_samples, 1)


def _table_bytes(inputs: Iterable[dict[str, Any]], table: str | None) -> int:
    """Roughly the size of the phenotype table as plain text."""
    packed = str(table).lower().endswith((".gz", ".parquet", ".xlsx"))
    return sum(each["bytes"] for each in inputs if each["path"] == table) * (10 if packed else 1)
