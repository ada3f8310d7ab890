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
            regions.setdefault(places.tobytes(), (tested[places], []))[1].append(locus)
        stretch = Stretch(tested[:0], [])
        for region in regions.values():
            variants = np.union1d(stretch.variants, region[0])
            if len(variants) > most:
                yield stretch
                stretch, variants = Stretch(tested[:0], []), region[0]
            stretch = Stretch(variants, [*stretch.regions, region])
        yield stretch


def _region(position: np.ndarray, loci: np.ndarray, locus: int, window: float) -> np.ndarray:
    """Places within a chromosome: all of them, where positions do not say what is near."""
    own = position[loci == locus]
    if not (window and own.all()):
        return np.arange(len(position))
    outside = np.maximum(own.min() - position, position - own.max())
    neighbours = (loci >= 0) & (outside <= _NEIGHBOUR_WINDOWS * window)
    return np.flatnonzero((outside <= window) | neighbours)
