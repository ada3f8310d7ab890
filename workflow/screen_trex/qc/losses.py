"""What a user must hear about the variants that QC removed."""

from collections.abc import Mapping

import numpy as np

from screen_trex.policies.variant_qc import LOSSES
from screen_trex.records.cohort import Cohort
from screen_trex.records.notice import Code, Notice
from trex_core.numerics import z_of

from .score_tails import GENOME_WIDE_P, calibrated

FILTERS = ("call_rate", "constant", "maf", "mac", "hwe", "missingness", "ploidy", "info", "strand")
KEPT = 0
_QUALITY_FILTERS = ("call_rate", "hwe", "missingness", "ploidy")
_HITS_NAMED = 3


def code_of(name: str) -> int:
    """A filter's code in an array of causes."""
    return FILTERS.index(name) + 1


def _by_filter(causes: np.ndarray) -> dict[str, int]:
    counts = {name: int(np.count_nonzero(causes == code_of(name))) for name in FILTERS}
    return {name: count for name, count in counts.items() if count}


def too_few_variants(n_variants: int, removed: Mapping[str, int]) -> Notice | None:
    """The reason to skip a trait, if QC left it next to nothing."""
    kept = n_variants - sum(removed.values())
    if not any(kept < count and kept < share * n_variants for count, share in LOSSES.next_to_none):
        return None
    return Notice.of(
        Code.TOO_FEW_VARIANTS, n_kept=kept, n_variants=n_variants, removed=dict(removed)
    )


def loss_notices(cohort: Cohort, causes: np.ndarray, removed: Mapping[str, int]) -> list[Notice]:
    """Warnings if QC removed a large share of the variants, or most of a chromosome."""
    notices, total, lost = [], len(causes), sum(removed.values())
    for_quality = sum(removed[name] for name in _QUALITY_FILTERS)
    if lost > LOSSES.large_share * total or for_quality > LOSSES.large_share_for_quality * total:
        main = {name: count for name, count in removed.items() if count >= LOSSES.main_cause * lost}
        notices.append(
            Notice.of(Code.QC_MANY_VARIANTS, n_removed=lost, n_variants=total, removed=main)
        )
    # A variant that does not vary is no loss, as on Y for a trait of women.
    varies = causes != code_of("constant")
    sizes = np.bincount(cohort.chromosome, varies)
    kept = np.bincount(cohort.chromosome, causes == KEPT)
    stripped = np.flatnonzero(
        (sizes >= LOSSES.smallest_chromosome)
        & (kept * sizes.sum() < LOSSES.chromosome_share * sizes * kept.sum())
    )
    if len(stripped):
        there = causes[np.isin(cohort.chromosome, stripped)]
        notices.append(
            Notice.of(
                Code.QC_CHROMOSOMES,
                chromosomes=[cohort.chromosome_name(code) for code in stripped.tolist()],
                n_removed=int(np.count_nonzero(there != KEPT)),
                n_variants=len(there),
                removed=_by_filter(there),
            )
        )
    return notices


def _near_stronger(
    cohort: Cohort, lost: np.ndarray, kept: np.ndarray, strength: np.ndarray, window: float
) -> np.ndarray:
    """Which `lost` variants lie near a stronger one of `kept`, so that their locus is not lost."""

    def place(variants: np.ndarray) -> np.ndarray:
        return cohort.chromosome[variants] * 2.0**40 + cohort.position[variants]

    kept = kept[cohort.position[kept] > 0]
    kept = kept[np.argsort(place(kept))]
    places, rivals = place(kept), strength[kept]
    starts = np.searchsorted(places, place(lost) - window)
    stops = np.searchsorted(places, place(lost) + window, side="right")
    best = [rivals[start:stop].max(initial=0) for start, stop in zip(starts, stops, strict=True)]
    return np.array(best) >= strength[lost]


def lost_hit_notices(
    cohort: Cohort,
    causes: np.ndarray,
    z_scores: np.ndarray,
    counts: np.ndarray,
    direction: np.ndarray,
    window_kb: float,
) -> list[Notice]:
    """A warning if QC removed variants that are significant over the genome."""
    n_removed = max(int(np.count_nonzero(causes != KEPT)), 1)
    bar = z_of(min(GENOME_WIDE_P, LOSSES.false_alarm / n_removed))
    strength = np.abs(z_scores)
    strong = np.flatnonzero(strength > bar)
    kept = strong[causes[strong] == KEPT]
    no_hits = [KEPT, *map(code_of, ("constant", "ploidy", "strand"))]
    lost = strong[~np.isin(causes[strong], no_hits)]
    # A rare variant in a few cases has a huge z by chance.
    carriers = counts[:3, lost].clip(min=0)  # the counts that stand for dosages can be negative
    strength[lost] = calibrated(z_scores[lost], carriers, np.arange(3.0), direction)
    lost = lost[strength[lost] > bar]
    lost = lost[~_near_stronger(cohort, lost, kept, strength, 1000 * window_kb)]
    if not len(lost):
        return []
    strongest = lost[np.argsort(-strength[lost], kind="stable")[:_HITS_NAMED]]
    places, removed = list(map(cohort.place, strongest)), _by_filter(causes[lost])
    return [Notice.of(Code.QC_STRONG_HITS, n_hits=len(lost), places=places, removed=removed)]
