"""All that the tables say of one trait or null control, from its jobs and from the pool."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from screen_trex.inputs.common.store import read_manifest
from screen_trex.notices.earlier import notice_of
from screen_trex.notices.shared import SharedNotice, shared_notices
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.tasks import Member, Task
from screen_trex.records.notice import Notice
from screen_trex.records.pooled import Pooled
from screen_trex.records.result import TraitResult
from screen_trex.records.stored import from_plain

TraitRegion = tuple[str, int | None, int | None]  # where the trait itself lies, as a gene does
NOWHERE: TraitRegion = "", None, None


@dataclass(frozen=True)
class Finding:
    task: Task
    result: TraitResult
    warnings: Sequence[Notice]  # its own
    of_the_set_up: Sequence[Notice]  # those that nearly all traits have, which are said once
    pooled: Pooled | None  # None for a null control
    region: TraitRegion = NOWHERE


def findings_of(
    plan: Plan, results: Mapping[Member, TraitResult], pooled: Mapping[str, Pooled]
) -> tuple[list[Finding], list[SharedNotice]]:
    """In the order of the request, and the notices that nearly all traits share."""
    shared = shared_notices(
        {
            name: results[name].notices
            for name in pooled
            if results[name].screening or results[name].cis
        }
    )
    regions, found = _trait_regions(plan), []
    for member, result in results.items():
        task, common = plan.tasks[member], list[Notice]()
        own = _notices_of_reading(task.trait)
        for notice in result.notices:
            (common if any(each.covers(notice) for each in shared) else own).append(notice)
        if result.status == "failed":
            # Its loci may lack their figures, and they will be selected again.
            result = replace(result, selected=None) if result.description is None else result
        of_pool = None if task.copy else pooled[task.name]
        found.append(Finding(task, result, own, common, of_pool, regions.get(task.name, NOWHERE)))
    return found, shared


def _notices_of_reading(entry: Mapping[str, Any]) -> list[Notice]:
    """From a trait's entry in the manifest. Releases up to 0.4 stored only the sentences."""
    if "notices" in entry:
        return [from_plain(Notice, each) for each in entry["notices"]]
    return list(map(notice_of, entry["notes"]))


def _trait_regions(plan: Plan) -> dict[str, TraitRegion]:
    """Of the traits that have a position, with each chromosome spelt as the genotypes do."""
    karyotype, regions = plan.karyotype, dict[str, TraitRegion]()
    label_of = {karyotype.name(each): each for each in read_manifest(plan.genotypes)["chromosomes"]}
    for trait in (task.trait for task in plan.tasks.values() if "region" in task.trait):
        label, start, end = trait["region"]
        regions[trait["name"]] = label_of.get(karyotype.name(label), label), start, end
    return regions
