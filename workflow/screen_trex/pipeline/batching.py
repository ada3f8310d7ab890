"""How many phenotypes a job takes under `phenotypes_per_job: auto`."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from .plan import Plan, Sizing
from .resources import BATCHED, DAY_MINUTES, Workload, estimate

# Starts a line of advice that the terminal shows.
NOTE_MARK = "Note: "
# Beyond so many, the shared work is a small part, and a job that dies loses more.
_MOST_PHENOTYPES = 128
_MOST_MB = 16_000  # what an ordinary node has free
# Rough seconds: to start a job on this machine and through a queue, and for any phenotype.
_LOCAL_START, _QUEUED_START, _PER_PHENOTYPE = 0.5, 30.0, 0.1
# Genotypes per second: in a phenotype's own work, and in the work that a batch shares.
_OWN_RATE, _SHARED_RATE = 2e10, 1e10
_FEWEST_FOR_ADVICE = 50


@dataclass(frozen=True)
class Capacity:
    """What Snakemake may use."""

    cores: int = 1
    mem_mb: int = 0  # for all local jobs together; 0 if unknown
    cluster_jobs: int = 0  # at once; 0 on one machine

    def jobs_at_once(self, threads: int) -> int:
        return self.cluster_jobs or max(self.cores // threads, 1)


def size_batches(config: Mapping[str, Any], load: Workload, capacity: Capacity) -> Sizing:
    threads = config["threads_per_job"]
    jobs = capacity.jobs_at_once(threads)
    share = 0 if capacity.cluster_jobs else capacity.mem_mb / jobs
    megabytes = min(config.get("max_mem_mb") or math.inf, share or _MOST_MB, _MOST_MB)
    minutes = config.get("max_runtime") or DAY_MINUTES

    def most(step: str) -> int:
        def is_too_many(size: int) -> bool:
            needs = estimate(step, replace(load, phenotypes=size, threads=min(size, threads)))
            return needs[0] > megabytes or needs[1] > minutes

        return 1 + bisect_right(range(2, _MOST_PHENOTYPES + 1), False, key=is_too_many)

    # A free core is worth a job's start, but a place in a queue is not worth a few seconds' work.
    least = math.ceil(_QUEUED_START / _own_seconds(load)) if capacity.cluster_jobs else 1
    return Sizing(jobs, least, {step: most(step) for step in BATCHED})


def advice(plan: Plan, load: Workload, capacity: Capacity) -> str | None:
    """If a job for each phenotype would spend most of its time on what a batch does once."""
    if plan.config["phenotypes_per_job"] != 1:
        return None
    waiting = sum(not plan.result("screen", batch).exists() for batch in plan.batches)
    start = _QUEUED_START if capacity.cluster_jobs else _LOCAL_START
    shared = start + load.samples * load.variants / _SHARED_RATE
    size = waiting / max(size_batches(plan.config, load, capacity).n_batches("screen", waiting), 1)
    own = _own_seconds(load)
    if waiting < _FEWEST_FOR_ADVICE or shared + own < 2 * (shared / size + own):
        return None
    return (
        f"{NOTE_MARK}each of {waiting:,} phenotypes gets a job of its own, so most of this run "
        "will go to starting jobs and reading the genotypes again. For the same results sooner, "
        "add --set phenotypes_per_job=auto. Finished work is kept."
    )


def _own_seconds(load: Workload) -> float:
    return _PER_PHENOTYPE + load.samples * load.variants / _OWN_RATE
