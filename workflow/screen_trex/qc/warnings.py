"""What a user must hear about the variants that QC removed. No text here holds a semicolon."""

from collections.abc import Mapping

import numpy as np

from screen_trex.records.cohort import Cohort
from screen_trex.util.names import counted
from trex_core.util.distributions import z_of

from .score_tails import GENOME_WIDE_P, calibrated

PREFIX = "QC removed"
FILTERS = ("call_rate", "constant", "maf", "mac", "hwe", "missingness", "ploidy", "info")
FILTER_KEYS = {
    "call_rate": "qc.min_call_rate",
    "maf": "qc.min_maf",
    "mac": "qc.min_mac",
    "hwe": "qc.min_hwe_p",
    "missingness": "qc.min_missingness_p",
    "ploidy": "sample_sex",
    "info": "qc.min_info",
}
KEPT = 0
_PHRASES = {name: f"by {key}" for name, key in FILTER_KEYS.items()} | {
    "constant": "for not varying",
    "ploidy": "because their ploidy is unknown without sample_sex",
}
# Losing rare variants is routine, so those filters may take more before it is news.
_QUALITY_FILTERS = ("call_rate", "hwe", "missingness", "ploidy")
_LARGE_SHARE_FOR_QUALITY = 0.1
_LARGE_SHARE = 0.5
_MAIN_CAUSE = 0.1  # of the loss; the summary counts the lesser ones
_SMALLEST_CHROMOSOME = 5
_NEXT_TO_NONE = ((1000, 0.05), (10, 0.5))  # fewer variants than this, and a smaller share
_CHANCE_OF_A_FALSE_ALARM = 0.01
_NAMED = 3


def code_of(name: str) -> int:
    """A filter's code in an array of causes."""
    return FILTERS.index(name) + 1


def _by_filter(removed: Mapping[str, int]) -> str:
    ranked = sorted(removed, key=lambda name: -removed[name])
    return ", ".join(f"{removed[name]:,} {_PHRASES[name]}" for name in ranked if removed[name])


def _by_cause(causes: np.ndarray) -> str:
    return _by_filter({name: int((causes == code_of(name)).sum()) for name in FILTERS})


def _listed(names: list[str], count: int) -> str:
    return ", ".join(names) + (f" and {count - len(names):,} more" if count > len(names) else "")


def reason_to_skip(n_variants: int, removed: Mapping[str, int]) -> str:
    kept = n_variants - sum(removed.values())
    if not any(kept < count and kept < share * n_variants for count, share in _NEXT_TO_NONE):
        return ""
    left = f"next to no variant passes QC: {kept:,} of {n_variants:,}"
    return f"{left if kept else 'no variant passes QC'} (removed: {_by_filter(removed)})"


def loss_warnings(cohort: Cohort, causes: np.ndarray, removed: Mapping[str, int]) -> list[str]:
    """On a large share of the variants, and on most of a chromosome."""
    warnings, total, lost = [], len(causes), sum(removed.values())
    for_quality = sum(removed[name] for name in _QUALITY_FILTERS)
    if lost > _LARGE_SHARE * total or for_quality > _LARGE_SHARE_FOR_QUALITY * total:
        main = {name: count for name, count in removed.items() if count >= _MAIN_CAUSE * lost}
        warnings.append(
            f"{PREFIX} {lost:,} of {total:,} variants ({lost / total:.0%}): {_by_filter(main)}."
        )
    # A variant that does not vary is no loss, as on Y for a trait of women.
    varies = causes != code_of("constant")
    sizes = np.bincount(cohort.chromosome, varies)
    kept = np.bincount(cohort.chromosome, causes == KEPT)
    stripped = np.flatnonzero(
        (sizes >= _SMALLEST_CHROMOSOME) & (2 * kept * sizes.sum() < sizes * kept.sum())
    )
    if len(stripped):
        names = [cohort.chromosome_name(code) for code in stripped[:_NAMED]]
        there = causes[np.isin(cohort.chromosome, stripped)]
        warnings.append(
            f"{PREFIX} most of chromosome {_listed(names, len(stripped))}, "
            f"{np.count_nonzero(there != KEPT):,} of {len(there):,} variants: {_by_cause(there)}."
        )
    return warnings


def imputation_warnings(n_uneven: int) -> list[str]:
    text = (
        f"{PREFIX} {counted(n_uneven, 'variant')} by qc.min_missingness_p whose imputation quality "
        "follows the trait, as when cases and controls were typed on different arrays and imputed "
        "apart. Other loci may be artefacts too: impute everyone from the variants that the arrays "
        "share."
    )
    return [text] if n_uneven else []


def _outshone(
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


def lost_hit_warning(
    cohort: Cohort,
    causes: np.ndarray,
    z_scores: np.ndarray,
    counts: np.ndarray,
    direction: np.ndarray,
    window_kb: float,
) -> str | None:
    n_removed = max(int(np.count_nonzero(causes != KEPT)), 1)
    level = z_of(min(GENOME_WIDE_P, _CHANCE_OF_A_FALSE_ALARM / n_removed))
    strength = np.abs(z_scores)
    strong = np.flatnonzero(strength > level)
    kept = strong[causes[strong] == KEPT]
    lost = strong[~np.isin(causes[strong], [KEPT, code_of("constant"), code_of("ploidy")])]
    # A rare variant in a few cases has a huge z by chance.
    carriers = counts[:3, lost].clip(min=0)  # those of dosages can be negative
    strength[lost] = calibrated(z_scores[lost], carriers, np.arange(3.0), direction)
    lost = lost[strength[lost] > level]
    lost = lost[~_outshone(cohort, lost, kept, strength, 1000 * window_kb)]
    if not len(lost):
        return None
    names = [cohort.place(j) for j in lost[np.argsort(-strength[lost], kind="stable")[:_NAMED]]]
    what = "a strong hit" if len(lost) == 1 else f"{len(lost):,} strong hits"
    return (
        f"{PREFIX} {what}, at {_listed(names, len(lost))}: {_by_cause(causes[lost])}. "
        "Check the calls there, and lower that key if they are sound."
    )
