"""Near-copies of a lead on other chromosomes, such as a probe that also binds elsewhere."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from screen_trex.qc.score_tails import GENOME_WIDE_P
from screen_trex.records.cohort import Cohort
from screen_trex.records.discovery import Discovery, Proxy
from screen_trex.records.settings import LociSettings
from trex_core import Phenotype
from trex_core.util.distributions import z_of

from .grouping import squared_correlations

# A near-copy has nearly its lead's z, so only so many variants with the closest ones are compared.
_COMPARED = 64


def with_distant_proxies(
    cohort: Cohort, phenotype: Phenotype, found: Sequence[Discovery], settings: LociSettings
) -> list[Discovery]:
    """For the leads that are significant over the genome."""
    strength, level = np.abs(phenotype.data().plain_scores()), z_of(GENOME_WIDE_P)
    strong = np.flatnonzero(phenotype.eligible & (strength > level - 1))
    columns = cohort.genotypes.columns(phenotype.samples)

    def completed(lead: Discovery) -> Discovery:
        others = strong[cohort.chromosome[strong] != cohort.chromosome[lead.variant]]
        if not (lead.lead and len(others) and strength[lead.variant] > level):
            return lead
        gaps = np.abs(strength[others] - strength[lead.variant])
        others, own = others[np.argsort(gaps, kind="stable")[:_COMPARED]], columns.fresh()
        own.append(np.append(lead.variant, others))
        r2 = squared_correlations(own, np.array([0]), 1 + np.arange(len(others)))[0].clip(max=1)
        copies = [
            Proxy(int(others[at]), float(r2[at])) for at in np.flatnonzero(r2 >= settings.proxy_r2)
        ]
        proxies = sorted([*lead.proxies, *copies], key=lambda each: -round(each.r2, 10))
        return replace(lead, proxies=tuple(proxies[: settings.max_proxies]))

    return list(map(completed, found))
