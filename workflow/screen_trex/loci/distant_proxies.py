"""Near-copies of a lead on other chromosomes, such as a probe that also binds elsewhere."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from screen_trex.policies.signals import DISTANT_PROXIES
from screen_trex.qc.score_tails import GENOME_WIDE_P
from screen_trex.records.cohort import Cohort
from screen_trex.records.discovery import Proxy
from screen_trex.records.settings import LociSettings
from trex_core.numerics import z_of

from .grouping import squared_correlations

_SIGNIFICANT = z_of(GENOME_WIDE_P)


@dataclass(frozen=True)
class StrongVariants:
    """The variants that could be a significant lead or its copy, from all over the genome."""

    variants: np.ndarray
    strength: np.ndarray  # |z|, given the covariates alone

    @classmethod
    def of(cls, z_scores: np.ndarray, eligible: np.ndarray) -> StrongVariants:
        variants = np.flatnonzero(
            eligible & (np.abs(z_scores) > _SIGNIFICANT - DISTANT_PROXIES.z_margin)
        )
        return cls(variants, np.abs(z_scores[variants]))


def with_distant_proxies(
    cohort: Cohort,
    samples: np.ndarray,
    lead: int,
    nearby: tuple[Proxy, ...],
    strong: StrongVariants,
    settings: LociSettings,
) -> tuple[Proxy, ...]:
    """All of a lead's proxies, the closest first. Only a significant lead can have distant ones."""
    own = strong.strength[strong.variants == lead].max(initial=0)
    elsewhere = cohort.chromosome[strong.variants] != cohort.chromosome[lead]
    if own <= _SIGNIFICANT or not elsewhere.any():
        return nearby
    gaps = np.abs(strong.strength[elsewhere] - own)
    others = strong.variants[elsewhere][
        np.argsort(gaps, kind="stable")[: DISTANT_PROXIES.most_compared]
    ]
    columns = cohort.genotypes.columns(samples)
    columns.append(np.append(lead, others))
    r2 = squared_correlations(columns, np.array([0]), 1 + np.arange(len(others)))[0].clip(max=1)
    close = np.flatnonzero(r2 >= settings.proxy_r2)
    copies = [Proxy(int(others[at]), float(r2[at])) for at in close]
    proxies = sorted([*nearby, *copies], key=lambda each: -round(each.r2, 10))
    return tuple(proxies[: settings.max_proxies])
