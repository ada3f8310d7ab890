"""The credible sets of a trait's selected loci."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from screen_trex.policies.fine_mapping import REGIONS, SIGNALS
from screen_trex.records.cohort import Cohort
from screen_trex.records.credible_set import CredibleSet, MappedLocus
from screen_trex.records.discovery import Discovery
from trex_core import Selection, Signal
from trex_core.numerics import LINKED_R2, spaced
from trex_core.stages import FittedModel, LocalModel, Region, ScoredColumns

from .background import background_chi_square
from .regions import known_positions, region_groups

# Gives some variants' relative probabilities of being a cause.
VariantPrior = Callable[[np.ndarray], np.ndarray]

WEAK = "the signal is too weak to be narrowed to closely correlated variants"
SHADOWED = "too little of the signal is left, given that of locus {}"
CROWDED = "the region has more signals than can be fitted, and the others are stronger"


@dataclass(frozen=True)
class _Fitted:
    """A locus's sets, before those that repeat another locus's are dropped."""

    locus: int
    sets: list[CredibleSet]
    reason: str  # to give if it ends up without a set
    converged: bool


def fine_map_loci(
    cohort: Cohort,
    model: FittedModel,
    chosen: Selection,
    window_kb: float,
    lambda_gc: float,
    described: Sequence[Discovery] = (),
    prior: VariantPrior | None = None,
) -> list[MappedLocus]:
    """A record per locus, in their order.

    window_kb: the distance that joins variants into a locus; 0 if positions are no distances.
    lambda_gc: the trait's inflation factor, part of which is due to effects too small to fit.
    described: the selection's variants. A lead's proxies join its region, however far they lie.
    """
    if not chosen.n_loci:
        return []
    groups = list(region_groups(cohort, model, chosen, window_kb, described))
    excess = background_chi_square(cohort, model, groups, lambda_gc)
    fitted: list[_Fitted] = []
    for group, local in zip(
        groups, model.local_models([each.variants for each in groups]), strict=True
    ):
        columns = ScoredColumns(local.matrix, local.response, local.inflation)
        for variants, loci in group.regions:
            places = np.searchsorted(group.variants, variants)
            position = known_positions(cohort, variants) * bool(window_kb)
            fitted += _fit_region(
                local, columns, places, variants, position, chosen, loci, excess, prior
            )
    return list(_without_repeats(sorted(fitted, key=lambda each: each.locus)))


def _fit_region(
    local: LocalModel,
    columns: ScoredColumns,
    places: np.ndarray,
    variants: np.ndarray,
    position: np.ndarray,
    chosen: Selection,
    loci: list[int],
    excess: float,
    prior: VariantPrior | None,
) -> Iterator[_Fitted]:
    """Fit a region, and give each signal to the locus in LD with it, or else to the nearest.

    The region's `variants` are at `places` among the columns.
    A `position` of 0 is unknown. `excess` is what the background adds to a variant's χ².
    """
    _, selected, at = np.intersect1d(variants, chosen.selected, True, return_indices=True)
    labels = chosen.loci[at]
    max_effects = min(REGIONS.effects + len(set(labels.tolist())) - 1, REGIONS.most_effects)
    pivots = spaced(selected, REGIONS.most_effects)
    region = Region(local, columns, places, pivots, prior(variants) if prior else None)
    factor = region.linkage.factor
    ld_score = ((factor[:, pivots].T @ factor) ** 2).sum() / len(pivots)
    found, linkage = region.fine_map(max_effects, excess / max(ld_score, 1))
    # For each set, the χ² that its signal gives each selected variant through LD.
    sets, through_ld = list[tuple[int, CredibleSet]](), []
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
        through_ld.append(r2[selected] * linkage.scores[lead] ** 2)
    for locus in loci:
        explained = [each[labels == locus].max() for each in through_ld]
        reason = CROWDED if linkage.is_full or len(found.signals) == max_effects else WEAK
        if max(explained, default=0) >= SIGNALS.least_explained_chi_square:
            reason = SHADOWED.format(sets[np.argmax(explained)][0] + 1)
        yield _Fitted(
            locus + 1, [one for owner, one in sets if owner == locus], reason, found.converged
        )


def _record(signal: Signal, pips: np.ndarray, variants: np.ndarray, r2: np.ndarray) -> CredibleSet:
    members, probabilities = signal.credible_set, signal.probabilities
    likeliest = np.argsort(-probabilities, kind="stable")
    others = likeliest[~np.isin(likeliest, members)][: SIGNALS.most_kept_outside_set]
    kept = np.append(members, others[probabilities[others] >= SIGNALS.least_kept_probability])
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
