"""The credible sets of a trait's selected loci."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from screen_trex.records.cohort import Cohort
from screen_trex.records.credible_set import CredibleSet, MappedLocus
from screen_trex.records.discovery import Discovery
from trex_core import Selection, Signal
from trex_core.numerics import LINKED_R2, spaced
from trex_core.stages import FittedModel, RegionLinkage, ScoredColumns, map_region

from .regions import known_positions, region_groups

# A region has room for so many effects, and for one more per other locus in it.
_EFFECTS, _MOST_EFFECTS = 10, 30
_SHADOW = 4.0  # the χ² that another locus's signal must give a locus, to be named as the reason
# Beyond its set, a signal keeps so many variants that have this probability.
_MOST_KEPT, _LEAST_KEPT = 100, 1e-4
# The share of a trait's genome-wide inflation that is put down to effects too small to be fitted.
# More of it buys little coverage, and costs many sets.
_SHARE_OF_BACKGROUND = 0.1

WEAK = "the signal is too weak to be narrowed to closely correlated variants"
SHADOWED = "too little of the signal is left, given that of locus {}"
CROWDED = "the region has more signals than can be fitted, and the others are stronger"


@dataclass(frozen=True)
class _Fitted:
    """What a locus's own region gives it."""

    locus: int
    sets: list[CredibleSet]
    reason: str  # in case it has none
    converged: bool


def fine_map_loci(
    cohort: Cohort,
    model: FittedModel,
    chosen: Selection,
    window_kb: float,
    lambda_gc: float,
    described: Sequence[Discovery] = (),
) -> list[MappedLocus]:
    """A record per locus, in their order.

    window_kb: the distance that joins variants into a locus; 0 if positions are no distances.
    lambda_gc: the trait's inflation factor, part of which is due to effects too small to fit.
    described: the selection's variants. A lead's proxies join its region, however far they lie.
    """
    if not chosen.n_loci:
        return []
    excess = _SHARE_OF_BACKGROUND * max(lambda_gc - 1, 0)
    groups = list(region_groups(cohort, model, chosen, window_kb, described))
    fitted: list[_Fitted] = []
    for group, local in zip(
        groups, model.local_models([each.variants for each in groups]), strict=True
    ):
        columns = ScoredColumns(local.matrix, local.response, local.inflation)
        for variants, loci in group.regions:
            linkage = RegionLinkage(columns, np.searchsorted(group.variants, variants))
            position = known_positions(cohort, variants) * bool(window_kb)
            fitted += _fit_region(linkage, variants, position, chosen, loci, excess)
    return list(_without_repeats(sorted(fitted, key=lambda each: each.locus)))


def _fit_region(
    linkage: RegionLinkage,
    variants: np.ndarray,
    position: np.ndarray,
    chosen: Selection,
    loci: list[int],
    excess: float,
) -> Iterator[_Fitted]:
    """A signal goes to the locus that is linked to it, or else to the nearest.

    A `position` of 0 is unknown. `excess` is what the background adds to a variant's χ².
    """
    _, selected, at = np.intersect1d(variants, chosen.selected, True, return_indices=True)
    labels = chosen.loci[at]
    max_effects = min(_EFFECTS + len(set(labels.tolist())) - 1, _MOST_EFFECTS)
    pivots = spaced(selected, _MOST_EFFECTS)
    linkage.add_pivots(pivots)
    ld_score = ((linkage.factor[:, pivots].T @ linkage.factor) ** 2).sum() / len(pivots)
    found = map_region(linkage, max_effects, excess / max(ld_score, 1))
    sets, shadows = list[tuple[int, CredibleSet]](), []
    for signal in found.signals:
        lead = signal.credible_set[0]
        r2 = linkage.correlations(lead, np.arange(len(variants))) ** 2
        if r2[selected].max() >= LINKED_R2:
            owner = labels[r2[selected].argmax()]
        elif position[selected].all():
            owner = labels[np.abs(position[selected] - position[lead]).argmin()]
        else:
            continue
        sets.append((owner, _record(signal, found.pips, variants, r2)))
        shadows.append(r2[selected] * linkage.scores[lead] ** 2)
    for locus in loci:
        cast = [each[labels == locus].max() for each in shadows]
        reason = CROWDED if linkage.is_full or len(found.signals) == max_effects else WEAK
        if max(cast, default=0) >= _SHADOW:
            reason = SHADOWED.format(sets[np.argmax(cast)][0] + 1)
        yield _Fitted(
            locus + 1, [one for owner, one in sets if owner == locus], reason, found.converged
        )


def _record(signal: Signal, pips: np.ndarray, variants: np.ndarray, r2: np.ndarray) -> CredibleSet:
    members, probabilities = signal.credible_set, signal.probabilities
    others = np.argsort(-probabilities, kind="stable")[len(members) :][:_MOST_KEPT]
    kept = np.append(members, others[probabilities[others] >= _LEAST_KEPT])
    return CredibleSet(
        0,
        tuple(variants[kept].tolist()),
        tuple(probabilities[kept].round(6).tolist()),
        tuple(np.where(signal.z_scores[kept] < 0, -1, 1).tolist()),
        tuple(pips[members].round(6).tolist()),
        signal.log_bayes_factor + math.log(len(variants)),
        int(np.count_nonzero(r2 >= LINKED_R2)),
    )


def _without_repeats(fitted: list[_Fitted]) -> Iterator[MappedLocus]:
    """Number the sets. Of two that share a variant across loci, the earlier locus's is kept."""
    holders: dict[int, int] = {}
    count = 0
    for each in fitted:
        sets, reason = [], each.reason
        for one in each.sets:
            held = {holders[variant] for variant in one.members if variant in holders}
            if others := held - {each.locus}:
                reason = SHADOWED.format(min(others))
            else:
                holders |= dict.fromkeys(one.members, each.locus)
                sets.append(replace(one, number=(count := count + 1)))
        yield MappedLocus(each.locus, tuple(sets), "" if sets else reason, each.converged)
