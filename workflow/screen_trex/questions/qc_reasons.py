"""Why a variant failed a trait's QC. The saved fit keeps only the verdict."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from screen_trex.notices.wording import FILTER_KEYS
from screen_trex.qc.alleles import count_alleles, on_chromosomes
from screen_trex.qc.conditioning import explained_away
from screen_trex.qc.filters import first_failures
from screen_trex.qc.losses import FILTERS, KEPT, code_of
from screen_trex.qc.missingness import follows_trait
from screen_trex.qc.strand import flipped_among
from screen_trex.records.result import QcSummary
from screen_trex.records.settings import QcSettings
from screen_trex.stages.fit import FittedTrait
from trex_core import Scan, t_statistics

EXPLAINED = "the covariates or the conditioned variants leave nothing of it"
_REASONS = {name: f"fails {key}" for name, key in FILTER_KEYS.items()} | {
    "constant": "does not vary in these samples",
    "ploidy": "its chromosome's ploidy is unknown",
}


def reason_for(cause: int) -> str:
    return "" if cause == KEPT else _REASONS[FILTERS[cause - 1]]


def qc_reasons(
    fitted: FittedTrait, variants: np.ndarray, scan: Scan, applied: QcSummary, settings: QcSettings
) -> list[str]:
    """For increasing variants that are known to have failed, from their own `scan`."""
    assert scan.counts is not None and applied.min_call_rate is not None
    cohort, response = fitted.cohort, fitted.prepared.response
    alleles = count_alleles(cohort, fitted.prepared.samples, scan.counts, variants)
    causes = first_failures(alleles, replace(settings, min_call_rate=applied.min_call_rate))
    causes[on_chromosomes(cohort, cohort.unknown_ploidy, variants)] = code_of("ploidy")
    passed_on_counts = causes == KEPT
    if passed_on_counts.any():
        uneven = _by_missingness(fitted, variants, scan, applied, settings)
        causes[passed_on_counts] = code_of("hwe")
        causes[passed_on_counts & uneven] = code_of("missingness")
        causes[passed_on_counts & _by_strand(fitted, variants, scan, applied)] = code_of("strand")
    reasons = np.array(list(map(reason_for, causes)), object)
    if fitted.prepared.trait.is_conditioned:
        reasons[explained_away(cohort.genotypes.take(variants), response, scan)] = EXPLAINED
    return reasons.tolist()


def _by_strand(
    fitted: FittedTrait, variants: np.ndarray, scan: Scan, applied: QcSummary
) -> np.ndarray:
    assert scan.counts is not None
    prepared = fitted.prepared
    unaffected = prepared.kind.unaffected(prepared.trait, prepared.samples)
    if unaffected is None or not applied.removed.get("strand"):
        return np.zeros(len(variants), bool)
    flipped = flipped_among(
        fitted.cohort, prepared.samples, unaffected, variants, scan.counts, fitted.eligible
    )
    return np.isin(variants, flipped)


def _by_missingness(
    fitted: FittedTrait, variants: np.ndarray, scan: Scan, applied: QcSummary, settings: QcSettings
) -> np.ndarray:
    """Which of the two tests removed each: that of missing calls, or Hardy and Weinberg's.

    The latter cannot be repeated, since it measures the cohort's inbreeding on all variants.
    """
    assert scan.counts is not None and scan.missing_sums is not None
    if not (applied.removed["hwe"] and applied.removed["missingness"]):
        return np.full(len(variants), not applied.removed["hwe"])
    cohort, response = fitted.cohort, fitted.prepared.response
    found = cohort.genotypes.imputed[variants] | ~cohort.autosomal[variants]
    z_scores = t_statistics(scan.correlations(), response.design.dimensions)
    threshold = settings.min_missingness_p
    found[follows_trait(response, scan.counts, scan.missing_sums, z_scores, threshold, False)] = (
        True
    )
    return found
