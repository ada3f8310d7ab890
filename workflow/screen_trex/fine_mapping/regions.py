"""The variants on which each locus is fine-mapped."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.records.cohort import Cohort
from screen_trex.records.discovery import Discovery
from trex_core import Selection

_MOST_VARIANTS = 20_000
# The dense model holds a region's whitened genotypes as numbers.
_MOST_WHITENED_VALUES = 20_000_000
# Other loci's selected variants join a region from so many windows away, to fit their own shadows.
_NEIGHBOUR_WINDOWS = 4


@dataclass(frozen=True)
class Stretch:
    """Regions of one linkage group that are read together."""

    variants: np.ndarray  # of all of them, increasing
    regions: list[tuple[np.ndarray, list[int]]]  # variants, and the loci whose region they are


def stretches(
    cohort: Cohort,
    chosen: Selection,
    z_scores: np.ndarray,
    window_kb: float,
    described: Sequence[Discovery] = (),
) -> Iterator[Stretch]:
    """Every locus's region, in stretches of bounded size. A z is NaN for a variant left out."""
    most = _MOST_VARIANTS
    if cohort.relatedness == "dense":
        most = min(most, _MOST_WHITENED_VALUES // cohort.genotypes.n_samples)
    proxies = {
        each.locus - 1: [proxy.variant for proxy in each.proxies] for each in described if each.lead
    }
    groups = cohort.linkage_groups()
    for group in np.unique(groups[chosen.selected]):
        tested = np.flatnonzero((groups == group) & ~np.isnan(z_scores))
        here = groups[chosen.selected] == group
        loci = np.full(len(tested), -1)
        loci[np.searchsorted(tested, chosen.selected[here])] = chosen.loci[here]
        position, strength = known_positions(cohort, tested), np.abs(z_scores[tested])
        regions: dict[bytes, tuple[np.ndarray, list[int]]] = {}
        for locus in chosen.loci[here & chosen.leads].tolist():
            within = _region(position, loci, locus, 1000 * window_kb)
            places = np.flatnonzero(within | np.isin(tested, proxies.get(locus, [])))
            if len(places) > most:
                first = np.lexsort((-strength[places], loci[places] < 0))
                places = np.sort(places[first[:most]])
            regions.setdefault(places.tobytes(), (places, []))[1].append(locus)
        yield from _packed(tested, sorted(regions.values(), key=lambda each: each[0][0]), most)


def known_positions(cohort: Cohort, variants: np.ndarray) -> np.ndarray:
    """0 is unknown, as all are across scaffolds: nothing says in what order those lie."""
    return cohort.position[variants].astype(np.int64) * (np.ptp(cohort.chromosome[variants]) == 0)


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
    """A mask over a linkage group: all of it, where positions do not say what is near."""
    own = position[loci == locus]
    if not (window and own.all()):
        return np.ones(len(position), bool)
    outside = np.maximum(own.min() - position, position - own.max())
    neighbours = (loci >= 0) & (outside <= _NEIGHBOUR_WINDOWS * window)
    return (outside <= window) | neighbours
