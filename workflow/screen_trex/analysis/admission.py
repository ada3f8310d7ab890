"""Prepared traits as members of a `trex_core.Batch`, for programs that run its selectors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from screen_trex.loci.grouping import Loci
from screen_trex.notices.wording import sentence
from screen_trex.qc.filters import STRICT_CALL_RATE, QcVerdict, VariantQc
from screen_trex.records.cohort import Cohort
from screen_trex.records.outcome import Outcome
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.prepare import PreparedTrait, prepare
from screen_trex.stages.screen import after_qc
from screen_trex.stages.search import CheckedTrait, screener_options, search_of
from trex_core import Batch, Phenotype

from .outcomes import outcome_of


@dataclass(frozen=True)
class Verdict:
    """QC's verdict on a trait's variants, with its notices as sentences."""

    keep: np.ndarray
    removed: dict[str, int]  # by filter: the variants that it removed, of those that reached it
    warnings: list[str]
    reason: str  # why the trait cannot be screened, if so
    causes: np.ndarray  # for each variant, the code of the filter that removed it
    min_call_rate: float = STRICT_CALL_RATE  # as applied

    @classmethod
    def of(cls, found: QcVerdict) -> Verdict:
        warnings, reason = (
            [*map(sentence, found.notices)],
            sentence(found.skipped) if found.skipped else "",
        )
        return cls(found.keep, found.removed, warnings, reason, found.causes, found.min_call_rate)


@dataclass(frozen=True)
class Prepared:
    """A trait that has been scanned, and has passed QC.

    Attributes:
        outcome: What is known before any selector has run.
        phenotype: Its member of the batch.
        verdict: Which variants passed QC, and what removed the others.
        trait: The trait as it was given.
    """

    outcome: Outcome
    phenotype: Phenotype
    verdict: Verdict
    trait: Trait


def new_batch(cohort: Cohort, settings: Settings, threads: int = 1) -> Batch:
    return Batch(cohort.genotypes, **screener_options(cohort, settings), threads=threads)


def admit(
    batch: Batch, cohort: Cohort, trait: Trait, settings: Settings
) -> tuple[Outcome, Phenotype | None]:
    """The outcome so far, and the batch's new phenotype unless the trait is skipped."""
    prepared = _prepare_in(batch, cohort, trait, settings)
    if isinstance(prepared, PreparedTrait):
        return _so_far(prepared.result), _add(batch, cohort, prepared, settings)
    return _so_far(prepared), None


def prepare_traits(
    batch: Batch, cohort: Cohort, traits: Sequence[Trait], settings: Settings
) -> tuple[list[Outcome], list[Prepared]]:
    """Add the traits to a batch, scan it and run QC. Gives every outcome so far, and the usable.

    Args:
        batch: A `trex_core.Batch` on the cohort's genotypes.
        cohort: The genotypes, and what is known of them.
        traits: The phenotypes, each with a row per genotyped sample.
        settings: The config's keys that results depend on.
    """
    outcomes, added = dict[int, Outcome](), dict[int, tuple[PreparedTrait, Phenotype]]()
    for at, trait in enumerate(traits):
        prepared = _prepare_in(batch, cohort, trait, settings)
        if isinstance(prepared, PreparedTrait):
            added[at] = prepared, _add(batch, cohort, prepared, settings)
        else:
            outcomes[at] = _so_far(prepared)
    batch.scan()
    qc, usable = VariantQc(cohort, settings), []
    for at, (prepared, phenotype) in added.items():
        scan = phenotype.scan
        assert scan is not None
        verdict = qc.check(prepared.trait, prepared.response, scan)
        outcomes[at] = _so_far(after_qc(CheckedTrait(prepared, scan, verdict)))
        search = search_of(cohort, settings, prepared, scan, verdict.keep)
        phenotype.keep, phenotype.loci_per_null_column = verdict.keep, search.loci_per_null_column
        phenotype.loci = search.loci
        if not verdict.skipped:
            usable.append(Prepared(outcomes[at], phenotype, Verdict.of(verdict), traits[at]))
    return [outcomes[at] for at in sorted(outcomes)], usable


def _prepare_in(
    batch: Batch, cohort: Cohort, trait: Trait, settings: Settings
) -> PreparedTrait | TraitResult:
    return prepare(
        cohort, trait, settings, dict.fromkeys(each.response.design for each in batch.phenotypes)
    )


def _add(batch: Batch, cohort: Cohort, prepared: PreparedTrait, settings: Settings) -> Phenotype:
    loci = Loci(cohort, prepared.samples, settings.loci)
    phenotype = batch.add(
        prepared.values, prepared.trait.covariates, name=prepared.trait.name, loci=loci
    )
    phenotype.response, phenotype.untransformed = prepared.response, prepared.untransformed
    return phenotype


def _so_far(result: TraitResult) -> Outcome:
    """A trait counts as skipped until a selector has run."""
    outcome = outcome_of(result)
    return outcome if result.skipped else replace(outcome, status="skipped", reason="")
