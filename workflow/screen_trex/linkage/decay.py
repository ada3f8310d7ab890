"""The distance over which r² falls to that of unlinked variants."""

from itertools import pairwise

import numpy as np

from screen_trex.policies.linkage import DECAY, POSITIONS
from screen_trex.records.cohort import Cohort
from trex_core import Streams

_DISTANCES = np.outer(10 ** np.arange(9), DECAY.distances_per_decade).ravel()  # base pairs


def has_map(cohort: Cohort) -> bool:
    """False for positions that only count the variants, or are centimorgans."""
    gaps = np.diff(cohort.position.astype(np.int64))[np.diff(cohort.chromosome) == 0]
    if cohort.position.max() <= POSITIONS.longest_genetic_map:
        return False
    step = float(np.median(gaps)) if len(gaps) else 0
    return not (
        0 < step <= POSITIONS.widest_placeholder_step
        and np.mean(gaps == step) > POSITIONS.share_at_fixed_step
    )


def reach(cohort: Cohort, variants: np.ndarray, units: np.ndarray) -> float:
    """The distance in base pairs over which LD fades; 0 if even neighbours are unlinked.

    `variants` are common ones, and `units` holds their genotypes as `unit_rows` gives them.
    """
    rng = Streams(("decay of linkage",)).generator()
    position, groups = cohort.position[variants].astype(float), cohort.linkage_groups(variants)
    place = cohort.chromosome[variants] * 2.0**40 + position
    order, first = np.argsort(place), rng.integers(len(variants), size=DECAY.pairs_drawn)

    def typical(second: np.ndarray, usable: np.ndarray) -> float:
        if len(np.unique(first[usable])) < DECAY.fewest_pairs:
            return np.nan
        r2 = np.vecdot(units[first[usable]], units[second[usable]]) ** 2
        return float(np.quantile(r2, DECAY.r2_quantile))

    others = rng.integers(len(variants), size=DECAY.pairs_drawn)
    background = typical(others, groups[first] != groups[others])
    if np.isnan(background):
        far = np.abs(position[first] - position[others]) > np.ptp(position) / 2
        background = float(np.nan_to_num(typical(others, far)))
    found = 0.0
    for distance, further in pairwise(_DISTANCES.tolist()):
        second = order[
            np.searchsorted(place[order], place[first] + distance).clip(max=len(order) - 1)
        ]
        gaps = place[second] - place[first]
        r2 = typical(
            second,
            (position[first] > 0) & (gaps >= distance) & (gaps < DECAY.gap_tolerance * distance),
        )
        if r2 - background > DECAY.least_excess + DECAY.least_relative_excess * background:
            found = further
        elif distance >= found > 0 and not np.isnan(r2):
            break
    return float(found)
