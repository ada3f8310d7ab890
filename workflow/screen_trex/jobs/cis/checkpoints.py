"""The two local steps: finding each trait's window, and pooling all the traits' evidence."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from screen_trex.cis.pool import UnitEvidence, pool
from screen_trex.cis.windows import Windows
from screen_trex.inputs.common.store import load_array, read_manifest
from screen_trex.notices.wording import sentence
from screen_trex.pipeline.cis import Unit, Untested, load_jobs, save_jobs
from screen_trex.pipeline.cis_evidence import load_evidence
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.tasks import Member, Task
from screen_trex.records.cis import CisSettings, Place
from screen_trex.records.notice import Code, Notice
from screen_trex.records.settings import Settings
from screen_trex.relatedness.folder import relatedness_model
from screen_trex.util.errors import UserError
from screen_trex.util.files import digest
from screen_trex.util.names import counted, examples

log = logging.getLogger(__name__)


def cis_windows(layout: Layout) -> None:
    plan = Plan.load(layout)
    settings, manifest = CisSettings.from_config(plan.config), read_manifest(plan.genotypes)
    arrays = (load_array(plan.genotypes, name) for name in ("chromosome", "position"))
    windows = Windows(next(arrays), next(arrays), manifest["chromosome_names"], settings)
    untested, groups = [], dict[tuple[str, Member], list[tuple[Member, Place, int]]]()
    for member, task in plan.tasks.items():
        place = place_of(plan, task)
        size = len(windows.variants(place)) if place else 0
        if reason := _reason_not_to_test(task, place, windows, size):
            untested.append(Untested(member, reason))
        elif place:
            # A null control copies one trait, and so is tested alone.
            group = "" if task.copy else task.trait.get("group", "")
            groups.setdefault((group, "" if group else member), []).append((member, place, size))
    if settings.only and not groups:
        raise UserError(_nothing_to_test(untested, manifest["chromosomes"]))
    units = []
    for (group, _), own in groups.items():
        members, places, sizes = zip(*sorted(own, key=lambda each: str(each[0])), strict=True)
        sources = [
            (plan.tasks[member].key, vars(place))
            for member, place in zip(members, places, strict=True)
        ]
        key = digest(sources, settings.window_kb, settings.only)
        units.append(Unit(key, members, places, sum(sizes), group))
    # Neighbours share their passes, but a null control has covariates of its own.
    units.sort(key=lambda unit: (_is_control(unit), *vars(unit.places[0]).values()))
    log.info("%d tests to make. %d phenotypes get none.", len(units), len(untested))
    save_jobs(plan, "cis_scan", units, _size(plan), untested=untested, sources=plan.stamp.name)


def place_of(plan: Plan, task: Task) -> Place | None:
    if "region" not in task.trait:
        return None
    label, start, end = task.trait["region"]
    return Place(plan.karyotype.name(label), start, end)


def _reason_not_to_test(
    task: Task, place: Place | None, windows: Windows, n_variants: int
) -> Notice | None:
    if task.trait["skip_reason"]:
        return Notice.of(Code.UNREADABLE, text=task.trait["skip_reason"])
    if place is None:
        return Notice.of(Code.NO_POSITION)
    if not windows.has_chromosome(place):
        return Notice.of(Code.CHROMOSOME_NOT_GENOTYPED, chromosome=task.trait["region"][0])
    return None if n_variants else Notice.of(Code.NO_CIS_VARIANTS, n_removed=0)


def _nothing_to_test(untested: list[Untested], labels: list[str]) -> str:
    reasons = Counter(sentence(each.reason) for each in untested if isinstance(each.member, str))
    listed = "; ".join(f"{text} ({counted(n, 'trait')})" for text, n in reasons.most_common(3))
    return (
        f"`cis.only` is set, and no trait has a variant in its window: {listed}. The genotypes "
        f"have the chromosomes {examples(labels)}. Check that the positions are on their build."
    )


def _is_control(unit: Unit) -> bool:
    return not isinstance(unit.members[0], str)


def _size(plan: Plan) -> tuple[int, bool]:
    return read_manifest(plan.genotypes)["n_samples"], relatedness_model(plan) == "dense"


def cis_pool(layout: Layout) -> None:
    plan = Plan.load(layout)
    scans, settings = load_jobs(plan, "cis_scan"), Settings.from_config(plan.config)

    def read_units() -> Iterator[UnitEvidence]:
        for batch, units in scans.units.items():
            stored = load_evidence(plan.cis_evidence(batch))
            for unit in (each for each in units if each.key in stored):
                yield UnitEvidence(unit.key, unit.places[0], stored[unit.key], _is_control(unit))

    found, listed, tests = pool(read_units, CisSettings.from_config(plan.config)), [], {}
    for unit in sorted(scans.all_units(), key=lambda each: [*vars(each.places[0]).values()]):
        verdict = found.verdicts.get(unit.key)
        if verdict and verdict.q_value is not None and verdict.q_value <= settings.target_fdr:
            # Other traits count only if they change this unit's weights.
            mapped = [settings.fine_maps(str(member)) for member in unit.members]
            key = digest(unit.key, verdict.test.weights, mapped, plan.config["loci"])
            listed.append(replace(unit, key=key))
            tests[key] = verdict.test
    log.info("%d of %d tests have signals to describe.", len(listed), len(found.verdicts))
    figures = {key: (each.p_value, each.q_value) for key, each in found.verdicts.items()}
    # Snakemake skips the tables if this file's content stays the same, so it names its sources.
    written = [plan.result("cis_scan", batch).stat().st_mtime_ns for batch in scans.units]
    facts = {"tests": tests, "p_and_q": figures, "null_share": found.null_share}
    sources = digest(plan.stamp.name, written)
    save_jobs(plan, "cis_signals", listed, _size(plan), **facts, prior=found.prior, sources=sources)
