"""The variants on which each locus is fine-mapped."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.policies.fine_mapping import REGIONS
from screen_trex.records.cohort import Cohort
from screen_trex.records.discovery import Discovery
from trex_core import Selection
from trex_core.stages import FittedModel

Regions = list[tuple[np.ndarray, list[int]]]  # each one's variants, and its loci


@dataclass(frozen=True)
class RegionGroup:
    """Regions of one linkage group that are read together."""

    variants: np.ndarray  # of all of them, increasing
    regions: Regions
    largest: int  # the size of the linkage group's largest region, before it was cut to the bound


def region_groups(
    cohort: Cohort,
    model: FittedModel,
    chosen: Selection,
    window_kb: float,
    described: Sequence[Discovery] = (),
) -> Iterator[RegionGroup]:
    """Every locus's region, in groups of bounded size. A region holds only eligible variants."""
    most = REGIONS.most_variants
    if cohort.relatedness == "dense":
        most = min(most, REGIONS.most_whitened_values // cohort.genotypes.n_samples)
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
        largest = 0
        for locus in chosen.loci[here & chosen.leads].tolist():
            within = _region(position, loci, locus, 1000 * window_kb)
            places = np.flatnonzero(within | np.isin(tested, proxies.get(locus, [])))
            largest = max(largest, len(places))
            if len(places) > most:
                places = places[_strongest(model, tested[places], loci[places] >= 0, most)]
            regions.setdefault(places.tobytes(), (places, []))[1].append(locus)
        ordered = sorted(regions.values(), key=lambda each: each[0][0])
        yield from (RegionGroup(*each, largest) for each in _packed(tested, ordered, most))


def _strongest(
    model: FittedModel, variants: np.ndarray, selected: np.ndarray, count: int
) -> np.ndarray:
    """The increasing places of the selected variants, and then of the strongest others."""
    effects = model.effects(variants)
    strength = np.nan_to_num(np.abs(effects.beta / effects.standard_error))
    return np.sort(np.lexsort((-strength, ~selected))[:count])


def known_positions(cohort: Cohort, variants: np.ndarray) -> np.ndarray:
    """0 stands for unknown. All are 0 if they lie on several scaffolds, whose order is unknown."""
    return cohort.position[variants].astype(np.int64) * (np.ptp(cohort.chromosome[variants]) == 0)


def _packed(
    tested: np.ndarray, regions: Regions, most: int
) -> Iterator[tuple[np.ndarray, Regions]]:
    """Groups of regions with at most `most` variants. The regions come as places in `tested`."""
    used, members = np.zeros(len(tested), bool), Regions()
    for places, loci in regions:
        if np.count_nonzero(used) + np.count_nonzero(~used[places]) > most:
            yield tested[used], members
            used[:], members = False, []
        used[places] = True
        members.append((tested[places], loci))
    yield tested[used], members


def _region(position: np.ndarray, loci: np.ndarray, locus: int, window: float) -> np.ndarray:
    """A mask over a linkage group. Without a window or known positions, it takes all of it."""
    own = position[loci == locus]
    if not (window and own.all()):
        return np.ones(len(position), bool)
    outside = np.maximum(own.min() - position, position - own.max())
    neighbours = (loci >= 0) & (outside <= REGIONS.neighbour_windows * window)
    return (outside <= window) | neighbours
