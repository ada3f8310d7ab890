"""The distance over which r² falls to that of unlinked variants."""

from itertools import pairwise

import numpy as np

from screen_trex.records.cohort import Cohort
from trex_core import Streams

_LADDER = np.outer(10 ** np.arange(9), [1, 2.5, 5]).ravel()  # base pairs
_PAIRS, _FEWEST_PAIRS = 1500, 30
_QUANTILE = 0.9
# Pairs count as linked if their r² exceeds the unlinked ones' by so much, and by so large a share.
_EXCESS, _SHARE_OF_BACKGROUND = 0.06, 0.5
_WIDEST_PLACEHOLDER_STEP, _LONGEST_GENETIC_MAP = 1000, 1000


def has_map(cohort: Cohort) -> bool:
    """False for positions that only count the variants, or are centimorgans."""
    gaps = np.diff(cohort.position.astype(np.int64))[np.diff(cohort.chromosome) == 0]
    if cohort.position.max() <= _LONGEST_GENETIC_MAP:
        return False
    step = float(np.median(gaps)) if len(gaps) else 0
    return not (0 < step <= _WIDEST_PLACEHOLDER_STEP and np.mean(gaps == step) > 0.9)


def reach(cohort: Cohort, variants: np.ndarray, units: np.ndarray) -> float:
    """In base pairs; 0 if even neighbours are unlinked. `units` are the common `variants`."""
    rng = Streams(("decay of linkage",)).generator()
    position, groups = cohort.position[variants].astype(float), cohort.linkage_groups(variants)
    place = cohort.chromosome[variants] * 2.0**40 + position
    order, first = np.argsort(place), rng.integers(len(variants), size=_PAIRS)

    def typical(second: np.ndarray, usable: np.ndarray) -> float:
        if len(np.unique(first[usable])) < _FEWEST_PAIRS:
            return np.nan
        r2 = np.vecdot(units[first[usable]], units[second[usable]]) ** 2
        return float(np.quantile(r2, _QUANTILE))

    others = rng.integers(len(variants), size=_PAIRS)
    background = typical(others, groups[first] != groups[others])
    if np.isnan(background):
        far = np.abs(position[first] - position[others]) > np.ptp(position) / 2
        background = float(np.nan_to_num(typical(others, far)))
    found = 0.0
    for distance, further in pairwise(_LADDER.tolist()):
        second = order[
            np.searchsorted(place[order], place[first] + distance).clip(max=len(order) - 1)
        ]
        gaps = place[second] - place[first]
        r2 = typical(second, (position[first] > 0) & (gaps >= distance) & (gaps < 3 * distance))
        if r2 - background > _EXCESS + _SHARE_OF_BACKGROUND * background:
            found = further
        elif distance >= found > 0 and not np.isnan(r2):
            break
    return float(found)
