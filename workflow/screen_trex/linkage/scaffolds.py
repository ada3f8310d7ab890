"""Linkage groups: scaffolds, or chromosomes, whose variants are linked to each other's."""

import numpy as np

from screen_trex.policies.linkage import SCAFFOLDS
from screen_trex.records.cohort import Cohort
from trex_core.numerics import spaced

_VARIANTS_PER_PRODUCT = 512


def linkage_groups(cohort: Cohort, variants: np.ndarray, units: np.ndarray) -> tuple[int, ...]:
    """A group's label for each chromosome code, or () if no two scaffolds are linked.

    `units` holds the genotypes of `variants`, as `unit_rows` gives them. Structure and relatives
    raise r² between all scaffolds alike, whereas linkage raises it between a few.
    """
    from scipy.sparse.csgraph import connected_components

    codes = cohort.chromosome[variants]
    sizes = np.bincount(codes)
    largest = np.sort(
        np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), SCAFFOLDS.most_scaffolds)]
    )
    if len(largest) < 3:
        return ()
    most = min(SCAFFOLDS.most_variants // len(largest), SCAFFOLDS.most_variants_each)
    members = [spaced(np.flatnonzero(codes == code), most) for code in largest]
    units = units[np.concatenate(members)]
    counts = np.array([len(each) for each in members])
    starts = np.cumsum(counts) - counts
    blocks = np.array_split(units, len(units) // _VARIANTS_PER_PRODUCT + 1)
    sums = np.vstack([np.add.reduceat((block @ units.T) ** 2, starts, axis=1) for block in blocks])
    r2 = np.add.reduceat(sums, starts) / np.outer(counts, counts)
    usual = np.sqrt(np.maximum(np.quantile(r2, 0.5, axis=1, method="lower"), 1 / units.shape[1]))
    error = np.sqrt(2 * np.outer(r2.diagonal(), r2.diagonal()))
    linked = r2 / np.outer(usual, usual) - 1 > np.maximum(
        SCAFFOLDS.least_relative_excess, SCAFFOLDS.least_standard_errors * error
    )
    n_groups, found = connected_components(linked, directed=False)
    if n_groups == len(largest):
        return ()
    labels = np.arange(cohort.chromosome.max() + 1)
    labels[largest] = largest[np.unique(found, return_index=True)[1]][found]
    return tuple(labels.tolist())
