"""Puts together what a trait's jobs have stored."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from screen_trex.records.result import TraitResult
from screen_trex.util.files import digest, read_json

from .cis import CIS_STEPS, load_jobs
from .cis_evidence import save_evidence
from .descriptions import load_requests
from .earlier_results import migrated, read_outcomes
from .fits import save_fits
from .plan import GENE_STEPS, Plan
from .results import RESULT_FORMAT, format_of, load_job_results, read_plots, save_results
from .tasks import Member

# A trait's later jobs add to what its earlier ones found.
TO_SELECT = "screen", "trex"
TO_REPORT = *TO_SELECT, "describe", "statistics", "questions", *GENE_STEPS


def steps_with_results(plan: Plan) -> tuple[str, ...]:
    if plan.cis_only:
        return *CIS_STEPS, "statistics"
    return TO_REPORT + CIS_STEPS * plan.cis


def is_of_earlier_release(plan: Plan) -> bool:
    """Such a run has no pool, and its screens and T-Rex described their own loci."""
    # In a run that is under way, the first screen may not have ended.
    firsts = (plan.result("screen", batch) for batch in [*plan.batches][:1])
    return any(path.exists() and format_of(path) < RESULT_FORMAT for path in firsts)


def result_keys(plan: Plan, step: str) -> Mapping[Member, str]:
    """The key under which each member's result of this step is stored."""
    if step in CIS_STEPS:
        return load_jobs(plan, step).result_keys()
    if step == "describe":
        return {name: request.key for name, request in load_requests(plan).items()}
    if step == "questions":
        return read_json(plan.layout.questions)["keys"]
    if step in GENE_STEPS and plan.rare_variants:
        shared = plan.rare_variants["keys"][step]
        return {member: digest(task.key, shared) for member, task in plan.tasks.items()}
    return {member: task.key for member, task in plan.tasks.items()}


def _stored(
    plan: Plan, step: str, members: Collection[Member] | None = None
) -> Iterator[tuple[str, Path, dict[Member, str]]]:
    """Each batch that holds any of `members`, its file, and those members' keys."""
    keys = result_keys(plan, step)
    for batch, held in plan.batches_of(step).items():
        if own := {each: keys[each] for each in held if members is None or each in members}:
            yield batch, plan.result(step, batch), own


def gather(
    plan: Plan, steps: tuple[str, ...], members: Collection[Member] | None = None
) -> dict[Member, TraitResult]:
    """Of these members or of all, in the order of the request. A failure names its job's log."""
    if is_of_earlier_release(plan):
        return _gather_earlier(plan)
    found: dict[Member, TraitResult] = {}
    for step in steps:
        for batch, path, keys in _stored(plan, step, members):
            results = load_job_results(path)
            for member, key in keys.items():
                result = _with_log(plan, results[key], step, batch)
                found[member] = found[member].then(result) if member in found else result
    return {member: found[member] for member in plan.tasks if member in found}


def _gather_earlier(plan: Plan) -> dict[Member, TraitResult]:
    outcomes: dict[Member, list[Mapping[str, Any]]] = {member: [] for member in plan.tasks}
    last_job: dict[Member, tuple[str, str]] = {}
    for step in TO_SELECT:
        for batch, path, keys in _stored(plan, step):
            stored = read_outcomes(path)
            for member, key in keys.items():
                outcomes[member].append(stored[key])
                last_job[member] = step, batch
    return {
        member: _with_log(plan, migrated(*own), *last_job[member])
        for member, own in outcomes.items()
    }


def _with_log(plan: Plan, result: TraitResult, step: str, batch: str) -> TraitResult:
    if result.failure is None:
        return result
    log = plan.layout.log(step, batch).relative_to(plan.layout.out)
    return replace(result, failure=f"{result.failure} (see {log})")


class PlotData:
    """A trait's plots, read as the report asks for them."""

    def __init__(self, plan: Plan, steps: tuple[str, ...] = ("screen", "describe")) -> None:
        self._places: dict[Member, list[tuple[Path, str]]] = {}
        for step in TO_SELECT if is_of_earlier_release(plan) else steps:
            for _, path, keys in _stored(plan, step):
                for member, key in keys.items():
                    self._places.setdefault(member, []).append((path, key))
        self._read = lru_cache(maxsize=8)(read_plots)

    def __call__(self, phenotype: str) -> dict[str, Any] | None:
        plots: dict[str, Any] = {}
        for path, key in self._places.get(phenotype, ()):
            plots |= self._read(path).get(key, {})
        return plots or None


def record_failure(plan: Plan, step: str, batch: str, cause: str) -> None:
    """Write the outputs of a job that died, so that its traits hold up no others."""
    keys = result_keys(plan, step)
    results = {
        keys[member]: replace(plan.tasks[member].blank_result, failure=cause)
        for member in plan.batches_of(step)[batch]
    }
    if step == "screen":
        save_fits(plan.fits(batch), {})
    if step == "cis_scan":
        save_evidence(plan.cis_evidence(batch), {})
    save_results(plan.result(step, batch), results)
