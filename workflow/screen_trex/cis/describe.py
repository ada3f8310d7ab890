"""Describe: a unit's signals as loci, with the effects, proxies and credible sets of any locus."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from screen_trex.fine_mapping.loci import VariantPrior
from screen_trex.records.cis import CisPart, CisSignal, Place
from screen_trex.records.pooled import ToDescribe
from screen_trex.records.result import Description, Selected, SelectedVariant, TraitResult
from screen_trex.stages.describe import Described, describe

from .fits import PlacedTrait, WindowFit, WindowFitter
from .p_values import WindowTest
from .scores import WindowScores
from .signals import find_leads
from .windows import Windows


def describe_unit(
    fitter: WindowFitter, unit: Sequence[PlacedTrait], test: WindowTest, prior_in_sets: bool = True
) -> Iterator[Described]:
    """For each of its traits. Their cis loci are numbered from 1, and are one variant each."""
    fits, settings = list(fitter.fit_each(unit)), fitter.settings
    members = [WindowScores(each) for each in fits if isinstance(each, WindowFit)]
    leads = list(enumerate(find_leads(members, test), 1))
    for placed, fit in zip(unit, fits, strict=True):
        blank = TraitResult(placed.trait.name, placed.trait.trait_type)
        own = [(number, lead) for number, lead in leads if members[lead.member].fit is fit]
        if not (own and isinstance(fit, WindowFit)):
            yield Described(blank)
            continue
        variants = tuple(
            SelectedVariant(int(fit.tested[lead.place]), locus, lead=True, votes=0)
            for locus, (_, lead) in enumerate(own, 1)
        )
        selected = replace(blank, selected=Selected("cis", settings.target_fdr, variants))
        wanted = ToDescribe(0, 0, settings.fine_maps(blank.phenotype))
        prior = _prior(fitter.windows, fit, placed.place, test) if prior_in_sets else None
        found = _in_whole_cohort(describe(fit.fitted, selected, wanted, settings, prior), fit)
        signals = (CisSignal(number, test.p_value(lead.log_statistic)) for number, lead in own)
        part = CisPart(len(fit.tested), tuple(signals))
        yield replace(found, result=replace(found.result, cis=part))


def _prior(windows: Windows, fit: WindowFit, place: Place, test: WindowTest) -> VariantPrior:
    # After a genome-wide screen, a region can reach beyond the window.
    weights = np.append(test.weights, min(filter(None, test.weights)))
    return lambda variants: weights[windows.bins(place, fit.in_whole_cohort(variants))]


def _in_whole_cohort(found: Described, fit: WindowFit) -> Described:
    def renumbered(*variants: int) -> list[int]:
        return fit.in_whole_cohort(np.array(variants, np.int64)).tolist()

    assert found.result.description is not None
    discoveries = tuple(
        replace(
            each,
            variant=renumbered(each.variant)[0],
            proxies=tuple(replace(one, variant=renumbered(one.variant)[0]) for one in each.proxies),
        )
        for each in found.result.description.discoveries
    )
    mapped = tuple(
        replace(
            locus,
            sets=tuple(replace(one, variants=(*renumbered(*one.variants),)) for one in locus.sets),
        )
        for locus in found.result.description.mapped_loci
    )
    plots = tuple(
        replace(
            each, region=replace(each.region, variants=fit.in_whole_cohort(each.region.variants))
        )
        for each in found.plots
    )
    description = Description(discoveries, mapped_loci=mapped)
    return Described(replace(found.result, description=description), plots)
