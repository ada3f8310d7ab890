"""The unlinked variants that kinship and ancestry are read from."""

import numpy as np

from screen_trex.policies.relatedness import ANCESTRY, THINNING
from screen_trex.records.cohort import Cohort
from trex_core.numerics import spaced


def _most_r2(cohort: Cohort, some: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each pair of variants, the r² from which one of them is dropped.

    Between distant variants r² comes from population structure, which the markers must keep. So
    there only near-copies are dropped.
    """
    linkage, position = cohort.linkage, cohort.position
    gaps = np.abs(np.subtract.outer(position[some], position[others], dtype=float))
    distant = 1000 * THINNING.distant_from_reaches * max(linkage.reach_kb, linkage.window_kb)
    far = linkage.has_map & (gaps > distant)
    far &= np.equal.outer(cohort.chromosome[some], cohort.chromosome[others])
    together = np.equal.outer(cohort.linkage_groups(some), cohort.linkage_groups(others))
    return np.where(together, np.where(far, THINNING.near_copy_r2, THINNING.linked_r2), np.inf)


def thin(cohort: Cohort, samples: np.ndarray, variants: np.ndarray) -> np.ndarray:
    """Drop variants linked to a recently kept one, or components would follow LD blocks."""
    columns = cohort.genotypes.columns(spaced(samples, THINNING.most_samples))
    columns.append(variants)
    kept = [np.empty(0, np.int64)]
    recent, recent_unit = kept[0], columns.decode_unit(kept[0])
    for start in range(0, len(variants), THINNING.window_variants):
        new = np.arange(start, min(start + THINNING.window_variants, len(variants)))
        places = np.concatenate([recent, new])
        unit = np.vstack([recent_unit, columns.decode_unit(new)])
        linked = (unit[len(recent) :] @ unit.T) ** 2 >= _most_r2(
            cohort, variants[new], variants[places]
        )
        blocked = linked[:, : len(recent)].any(axis=1)
        taken = np.arange(len(places)) < len(recent)
        for at in np.flatnonzero(~blocked).tolist():
            if not blocked[at]:
                taken[len(recent) + at] = True
                blocked |= linked[:, len(recent) + at]
        kept.append(places[taken][len(recent) :])
        recent, recent_unit = (
            places[taken][-THINNING.window_variants :],
            unit[taken][-THINNING.window_variants :],
        )
    return variants[np.concatenate(kept)]


def halves(cohort: Cohort, variants: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two parts of the genome that only ancestry and kinship can correlate.

    Both are empty if linkage reaches too far for that, as in a single region.
    """
    order = np.lexsort((cohort.position[variants], cohort.linkage_groups(variants)))
    ordered, cut = variants[order], len(variants) // 2
    groups = cohort.linkage_groups(ordered)
    ends = np.flatnonzero(np.diff(groups)) + 1
    if len(ends) and np.abs(ends - cut).min() < cut / 2:
        cut = ends[np.abs(ends - cut).argmin()]
        return np.sort(ordered[:cut]), np.sort(ordered[cut:])
    if not cut:
        return variants[:0], variants[:0]
    position, own = cohort.position[ordered].astype(float), groups == groups[cut]
    reach = 1000 * cohort.linkage.reach_kb
    near = own & (np.abs(position - position[cut]) < reach / 2)
    if np.ptp(position[own]) < ANCESTRY.least_span_in_reaches * reach and own.mean() > 0.5:
        near[:] = True
    first = np.arange(len(ordered)) < cut
    return np.sort(ordered[first & ~near]), np.sort(ordered[~first & ~near])
