"""Signs that a cohort was bred. They do not depend on the genome's size in base pairs."""

import numpy as np

from screen_trex.policies.linkage import CROSS
from screen_trex.records.cohort import Cohort
from trex_core import Streams

_PAIRS_PER_PRODUCT = 1024


def heterozygosity(cohort: Cohort, rows: np.ndarray, variants: np.ndarray) -> float:
    """The median variant's heterozygotes, over those that Hardy and Weinberg expect."""
    zeros, ones, twos, _ = cohort.genotypes.counts(rows, variants)
    expected = (ones + 2.0 * zeros) * (ones + 2.0 * twos) / (2 * (zeros + ones + twos))
    return float(np.median(ones / expected))


def is_biparental(cohort: Cohort, variants: np.ndarray, units: np.ndarray) -> bool:
    """Whether the samples are one cross of two founders, such as an F2 or a set of segregants.

    With only two haplotypes, nearly all neighbouring markers are in LD. With few meioses, that LD
    spans a good part of a chromosome. In a single family, different chromosomes are independent.
    `variants` are common ones, and `units` holds their genotypes as `unit_rows` gives them.
    """
    chromosome = cohort.chromosome[variants]
    order = np.lexsort((cohort.position[variants], chromosome))
    chromosome = chromosome[order]

    def r2_at(steps: np.ndarray | int) -> np.ndarray:
        """Of each variant with the one so many places on, if that is on its chromosome."""
        later = np.arange(len(order)) + steps
        first = np.flatnonzero(later < np.searchsorted(chromosome, chromosome, "right"))
        return _r2(units, order[first], order[later[first]])

    neighbours = r2_at(1)
    if len(neighbours) < CROSS.fewest_pairs:
        return False
    if np.mean(neighbours >= CROSS.neighbours_r2) < CROSS.share_of_neighbours:
        return False
    steps = np.ceil(CROSS.share_of_chromosome * np.bincount(chromosome)[chromosome]).astype(int)
    if np.median(r2_at(steps)) < CROSS.distant_r2:
        return False
    groups = cohort.linkage_groups(variants)
    others = Streams(("unlinked pairs",)).generator().permutation(len(variants))
    apart = np.flatnonzero(groups != groups[others])
    if len(apart) < CROSS.fewest_pairs:
        return False
    by_chance = 1 / units.shape[1]
    return bool(_r2(units, apart, others[apart]).mean() < CROSS.most_unlinked_r2 * by_chance)


def _r2(units: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    blocks = np.array_split(np.arange(len(first)), len(first) // _PAIRS_PER_PRODUCT + 1)
    return np.concatenate([np.vecdot(units[first[at]], units[second[at]]) for at in blocks]) ** 2
