"""The variants on which each locus is fine-mapped."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from screen_trex.records.cohort import Cohort
from trex_core import Selection

_MOST_VARIANTS = 20_000
# The dense model holds a region's whitened genotypes as numbers.
_MOST_WHITENED_VALUES = 20_000_000
# Other loci's selected variants join a region from so many windows away, to fit their own shadows.
_NEIGHBOUR_WINDOWS = 4


@dataclass(frozen=True)
class Stretch:
    """Regions of one chromosome that are read together."""

    variants: np.ndarray  # of all of them, increasing
    regions: list[tuple[np.ndarray, list[int]]]  # variants, and the loci whose region they are


def stretches(
    cohort: Cohort, chosen: Selection, z_scores: np.ndarray, window_kb: float
) -> Iterator[Stretch]:
    """Every locus's region, in stretches of bounded size. A z is NaN for a variant left out."""
    most = _MOST_VARIANTS
    if cohort.relatedness == "dense":
        most = min(most, _MOST_WHITENED_VALUES // cohort.genotypes.n_samples)
    for chromosome in np.unique(cohort.chromosome[chosen.selected]):
        tested = np.flatnonzero((cohort.chromosome == chromosome) & ~np.isnan(z_scores))
        here = cohort.chromosome[chosen.selected] == chromosome
        loci = np.full(len(tested), -1)
        loci[np.searchsorted(tested, chosen.selected[here])] = chosen.loci[here]
        position, strength = cohort.position[tested].astype(np.int64), np.abs(z_scores[tested])
        regions: dict[bytes, tuple[np.ndarray, list[int]]] = {}
        for locus in chosen.loci[here & chosen.leads].tolist():
            places = _region(position, loci, locus, 1000 * window_kb)
            if len(places) > most:
                first = np.lexsort((-strength[places], loci[places] < 0))
                places = np.sort(places[first[:most]])
            regions.setdefault(places.tobytes(), (places, []))[1].append(locus)
        yield from _packed(tested, sorted(regions.values(), key=lambda each: each[0][0]), most)


def _packed(
    tested: np.ndarray, regions: list[tuple[np.ndarray, list[int]]], most: int
) -> Iterator[Stretch]:
    """From regions given as places in `tested`."""
    used, members = np.zeros(len(tested), bool), list[tuple[np.ndarray, list[int]]]()
    for places, loci in regions:
        if np.count_nonzero(used) + np.count_nonzero(~used[places]) > most:
            yield Stretch(tested[used], members)
            used[:], members = False, []
        used[places] = True
        members.append((tested[places], loci))
    yield Stretch(tested[used], members)


def _region(position: np.ndarray, loci: np.ndarray, locus: int, window: float) -> np.ndarray:
    """Places within a chromosome: all of them, where positions do not say what is near."""
    own = position[loci == locus]
    if not (window and own.all()):
        return np.arange(len(position))
    outside = np.maximum(own.min() - position, position - own.max())
    neighbours = (loci >= 0) & (outside <= _NEIGHBOUR_WINDOWS * window)
    return np.flatnonzero((outside <= window) | neighbours)
