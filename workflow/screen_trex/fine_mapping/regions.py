"""The variants on which each locus is fine-mapped."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.records.cohort import Cohort
from screen_trex.records.discovery import Discovery
from trex_core import Selection
from trex_core.stages import FittedModel

_MOST_VARIANTS = 20_000
# The dense model holds a region's whitened genotypes as numbers.
_MOST_WHITENED_VALUES = 20_000_000
# Include selected variants up to this many windows away, so that LD with a neighbouring locus is
# not taken for a new signal.
_NEIGHBOUR_WINDOWS = 4


@dataclass(frozen=True)
class RegionGroup:
    """Regions of one linkage group that are read together."""

    variants: np.ndarray  # of all of them, increasing
    regions: list[tuple[np.ndarray, list[int]]]  # variants, and the loci whose region they are


def region_groups(
    cohort: Cohort,
    model: FittedModel,
    chosen: Selection,
    window_kb: float,
    described: Sequence[Discovery] = (),
) -> Iterator[RegionGroup]:
    """Every locus's region, in groups of bounded size. A region holds only eligible variants."""
    most = _MOST_VARIANTS
    if cohort.relatedness == "dense":
        most = min(most, _MOST_WHITENED_VALUES // cohort.genotypes.n_samples)
    proxies = {
        each.locus - 1: [proxy.variant for proxy in each.proxies] for each in described if each.lead
    }
    groups = cohort.linkage_groups()
    for group in np.unique(groups[chosen.selected]):
        tested = np.flatnonzero((groups == group) & model.data.eligible)
        here = groups[chosen.selected] == group
        loci = np.full(len(tested), -1)
        loci[np.searchsorted(tested, chosen.selected[here])] = chosen.loci[here]
        position = known_positions(cohort, tested)
        regions: dict[bytes, tuple[np.ndarray, list[int]]] = {}
        for locus in chosen.loci[here & chosen.leads].tolist():
            within = _region(position, loci, locus, 1000 * window_kb)
            places = np.flatnonzero(within | np.isin(tested, proxies.get(locus, [])))
            if len(places) > most:
                places = places[_strongest(model, tested[places], loci[places] >= 0, most)]
            regions.setdefault(places.tobytes(), (places, []))[1].append(locus)
        yield from _packed(tested, sorted(regions.values(), key=lambda each: each[0][0]), most)


def _strongest(
    model: FittedModel, variants: np.ndarray, selected: np.ndarray, count: int
) -> np.ndarray:
    """The increasing places of the selected variants, and then of the strongest others."""
    effects = model.effects(variants)
    strength = np.nan_to_num(np.abs(effects.beta / effects.standard_error))
    return np.sort(np.lexsort((-strength, ~selected))[:count])


def known_positions(cohort: Cohort, variants: np.ndarray) -> np.ndarray:
    """0 stands for unknown. Across scaffolds all are unknown, since their order is."""
    return cohort.position[variants].astype(np.int64) * (np.ptp(cohort.chromosome[variants]) == 0)


def _packed(
    tested: np.ndarray, regions: list[tuple[np.ndarray, list[int]]], most: int
) -> Iterator[RegionGroup]:
    """From regions given as places in `tested`."""
    used, members = np.zeros(len(tested), bool), list[tuple[np.ndarray, list[int]]]()
    for places, loci in regions:
        if np.count_nonzero(used) + np.count_nonzero(~used[places]) > most:
            yield RegionGroup(tested[used], members)
            used[:], members = False, []
        used[places] = True
        members.append((tested[places], loci))
    yield RegionGroup(tested[used], members)


def _region(position: np.ndarray, loci: np.ndarray, locus: int, window: float) -> np.ndarray:
    """A mask over a linkage group: all of it, where positions do not say what is near."""
    own = position[loci == locus]
    if not (window and own.all()):
        return np.ones(len(position), bool)
    outside = np.maximum(own.min() - position, position - own.max())
    neighbours = (loci >= 0) & (outside <= _NEIGHBOUR_WINDOWS * window)
    return (outside <= window) | neighbours
