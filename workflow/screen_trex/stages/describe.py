"""Describe: the effects, proxies, credible sets and plots of a fitted trait's loci."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, islice

import numpy as np

from screen_trex.fine_mapping.loci import VariantPrior, fine_map_loci
from screen_trex.loci.distant_proxies import with_distant_proxies
from screen_trex.loci.grouping import Loci
from screen_trex.loci.phases import with_phases
from screen_trex.records.cohort import Cohort
from screen_trex.records.credible_set import MappedLocus
from screen_trex.records.discovery import Discovery, Proxy, Region
from screen_trex.records.notice import Code, Notice
from screen_trex.records.pooled import ToDescribe
from screen_trex.records.result import Description, SelectedVariant, TraitResult
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from trex_core import Selection

from .ask import ask
from .effects import describe_variants
from .fit import FittedTrait, SavedFit, restore
from .running import workers

Locus = list[SelectedVariant]  # its lead comes first


@dataclass(frozen=True)
class RegionPlot:
    region: Region
    neg_log_10_p_values: np.ndarray


@dataclass(frozen=True)
class Described:
    result: TraitResult  # holds only this stage's part
    plots: tuple[RegionPlot, ...] = ()  # of the loci 1, 2, ... that are described in full


def describe_each(
    cohort: Cohort,
    traits: Iterable[Trait],
    settings: Settings,
    fits: Iterable[SavedFit],
    results: Iterable[TraitResult],
    wanted: Iterable[ToDescribe],
    threads: int = 1,
) -> Iterator[Described]:
    """No more traits are in memory than there are threads, since they have no pass to share."""
    waiting = zip(restore(cohort, traits, settings, fits), results, wanted, strict=True)
    with workers(threads) as pool:
        while some := list(islice(waiting, threads)):
            yield from pool.map(partial(describe, settings=settings), *zip(*some, strict=True))


def describe(
    fitted: FittedTrait,
    result: TraitResult,
    wanted: ToDescribe,
    settings: Settings,
    prior: VariantPrior | None = None,
) -> Described:
    started = time.perf_counter()
    own = _by_locus(result.selected.variants if result.selected else ())
    listed = _by_locus(result.listed_variants(wanted.n_listed))
    in_full = own + [each for each in listed[: wanted.n_in_full] if each[0].locus > len(own)]
    if not (own or listed):
        return Described(
            TraitResult(result.phenotype, result.trait_type, description=Description())
        )

    surroundings = _surroundings(fitted, in_full, settings)
    regions = [region for _, region in surroundings]
    members = [each.variant for locus in (*own, *listed) for each in locus]
    variants = np.unique(np.concatenate([members, *(each.variants for each in regions)]))
    tests = ask(fitted, variants, only_plotted=~np.isin(variants, members))
    rows, notices = describe_variants(fitted, own, listed, tests)
    proxies = {
        locus[0].variant: found for locus, (found, _) in zip(in_full, surroundings, strict=True)
    }
    discoveries, of_list = (
        tuple(
            replace(each, proxies=proxies.get(each.variant, ())) if each.lead else each
            for each in some
        )
        for some in rows
    )
    mapped: list[MappedLocus] = []
    if wanted.fine_map and in_full:
        leads = [each for each in (*discoveries, *of_list) if each.proxies]
        mapped = _fine_map(fitted, result, in_full, leads, settings, prior)
    if unsettled := [each.locus for each in mapped if not each.converged]:
        notices.append(Notice.of(Code.NOT_CONVERGED, fit="fine_mapping", loci=unsettled))
    p_values = tests.neg_log_10_p_value
    return Described(
        TraitResult(
            result.phenotype,
            result.trait_type,
            notices=(*tests.notices, *notices),
            description=Description(discoveries, of_list, tuple(mapped)),
            seconds=time.perf_counter() - started,
        ),
        tuple(
            RegionPlot(
                each, np.nan_to_num(p_values[np.searchsorted(tests.variants, each.variants)])
            )
            for each in regions
        ),
    )


def _by_locus(variants: Iterable[SelectedVariant]) -> list[Locus]:
    return [list(members) for _, members in groupby(variants, lambda each: each.locus)]


def _surroundings(
    fitted: FittedTrait, loci: Sequence[Locus], settings: Settings
) -> list[tuple[tuple[Proxy, ...], Region]]:
    cohort, samples = fitted.cohort, fitted.prepared.samples
    neighbourhood, found = Loci(cohort, samples, settings.loci), []
    for locus in loci:
        lead, members = locus[0].variant, np.array([each.variant for each in locus])
        near, region = neighbourhood.surroundings(lead, members, fitted.eligible)
        proxies = with_distant_proxies(
            cohort, samples, lead, near, fitted.saved.strong, settings.loci
        )
        found.append((with_phases(cohort, samples, lead, proxies), region))
    return found


def _fine_map(
    fitted: FittedTrait,
    result: TraitResult,
    loci: Sequence[Locus],
    leads: Sequence[Discovery],
    settings: Settings,
    prior: VariantPrior | None,
) -> list[MappedLocus]:
    """The trait's own loci and the list's are mapped together, so that no signal is given twice."""
    # If a variant lies in a locus of each list, it stays in the trait's own. But a lead stays with
    # the locus that it leads, which could otherwise be left with no variant to map.
    members = {each.variant: each for locus in reversed(loci) for each in locus}
    members |= {locus[0].variant: locus[0] for locus in reversed(loci)}
    variants = np.array(sorted(members))
    numbers, is_lead, votes = np.array(
        [(members[each].locus - 1, members[each].lead, members[each].votes) for each in variants]
    ).T
    chosen = Selection(variants, 0.0, "", votes, numbers, is_lead.astype(bool))
    # A cis window is too small to measure the inflation in.
    cohort, inflation = fitted.cohort, result.screening.lambda_gc if result.screening else 1.0
    window_kb = cohort.linkage.window(settings.loci.window_kb)
    return fine_map_loci(cohort, fitted.model, chosen, window_kb, inflation, leads, prior)
