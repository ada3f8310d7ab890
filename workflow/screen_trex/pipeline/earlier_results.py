"""Reads the result files of releases up to 0.4, in which a result is one flat `Outcome`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, asdict, fields, replace
from pathlib import Path
from typing import Any

from screen_trex.notices.earlier import notice_of
from screen_trex.records.discovery import Discovery
from screen_trex.records.notice import Code, Notice
from screen_trex.records.outcome import Outcome, PathLocus
from screen_trex.records.result import (
    Description,
    LocusOnPath,
    QcSummary,
    Screening,
    Selected,
    SelectedVariant,
    TraitResult,
)
from screen_trex.records.stored import from_plain

from .results import Records, read_line


def read_outcomes(path: Path) -> Records:
    """Each `Outcome` as a dict, with defaults for the fields that its release lacked."""
    defaults = asdict(Outcome("", "", ""))
    of_variant = {
        each.name: each.default for each in fields(Discovery) if each.default is not MISSING
    }
    return {
        key: defaults
        | record
        | {"discoveries": [of_variant | each for each in record["discoveries"]]}
        for key, record in read_line(path, 1).items()
    }


def migrated(screen: Mapping[str, Any], trex: Mapping[str, Any] | None = None) -> TraitResult:
    """From a trait's outcome of the screen, and that of T-Rex if it has one."""
    last = trex or screen
    path = tuple(from_plain(PathLocus, each) for each in screen["path_loci"])
    found = from_plain(Description, {name: last[name] for name in ("discoveries", "mapped_loci")})
    own = (
        SelectedVariant(each.variant, each.locus, each.lead, each.votes, each.entry_level)
        for each in found.discoveries
    )
    status, reason = last["status"], last["reason"]
    result = TraitResult(
        screen["phenotype"],
        screen["trait_type"],
        screen["n"],
        screen["n_cases"],
        screen["inverse_normal"],
        skipped=Notice.of(Code.UNUSABLE, text=reason) if status == "skipped" else None,
        failure=reason if status == "failed" else None,
        notices=tuple(map(notice_of, (screen if status == "failed" else last)["warnings"])),
        qc=QcSummary(screen["qc_removed"], screen["min_call_rate"])
        if screen["qc_removed"]
        else None,
        screening=_screening(screen, path)
        if screen["status"] in ("resolved", "unresolved")
        else None,
        selected=Selected(last["method"], last["fdr"], tuple(own))
        if status == "resolved"
        else None,
        seconds=screen["seconds"] + (trex["seconds"] if trex else 0),
        passes=screen["passes"] + (trex["passes"] if trex else 0),
    )
    return replace(result, description=replace(found, listed=tuple(_listed(result, path))))


def _screening(outcome: Mapping[str, Any], path: tuple[PathLocus, ...]) -> Screening:
    same = {each.name: outcome[each.name] for each in fields(Screening) if each.name != "path"}
    loci = (
        LocusOnPath(each.lead.variant, each.lead.entry_level or 0, each.variants) for each in path
    )
    return Screening(**same, path=tuple(loci))


def _listed(result: TraitResult, path: tuple[PathLocus, ...]) -> Iterator[Discovery]:
    """Only the lead of a locus on the path had its figures stored."""
    leads = {each.lead.variant: each.lead for each in path}
    for each in result.listed_variants(len(path)):
        if each.lead:
            yield replace(leads[each.variant], locus=each.locus)
        else:
            unknown = math.nan
            yield Discovery(
                each.variant, each.locus, False, unknown, unknown, unknown, unknown, 0, info=unknown
            )
