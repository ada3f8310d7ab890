"""Joining variants into loci, and finding what surrounds one. r² is that of the dosages."""

from __future__ import annotations

import numpy as np

from screen_trex.records.cohort import Cohort, Linkage
from screen_trex.records.discovery import Proxy, Region
from screen_trex.records.settings import LociSettings
from trex_core import Columns, Response

from .chains import join_loci
from .separation import Separation

_VARIANTS_PER_PRODUCT = 32
# A region reaches so many bases beyond its locus, and further where variants are sparse.
_REGION_FLANK, _FEWEST_IN_REGION = 500_000, 40
# A pair whose r² is exactly the threshold passes, whatever the rounding.
_ROUNDING = 1e-12


def squared_correlations(columns: Columns, some: np.ndarray, others: np.ndarray) -> np.ndarray:
    squares = np.outer(columns.squares[some], columns.squares[others])
    return columns.cross(some, others) ** 2 / squares


def separates_loci(linkage: Linkage, settings: LociSettings) -> bool:
    """A window that the user set is applied as it is."""
    return linkage.biparental and isinstance(settings.window_kb, str)


class Loci:
    """A grouping for the selectors. It remembers the pairs that it has seen."""

    def __init__(self, cohort: Cohort, samples: np.ndarray, settings: LociSettings) -> None:
        self._cohort, self.settings = cohort, settings
        self._columns = cohort.genotypes.columns(samples)
        self._seen = np.empty(0, np.int64)
        self._linked = np.empty((2, 0), np.int64)
        self._separation: Separation | None = None

    @classmethod
    def for_trait(
        cls, cohort: Cohort, response: Response, eligible: np.ndarray, settings: LociSettings
    ) -> Loci:
        """In a cross of two founders, the trait can show that neighbours are separate loci."""
        loci = cls(cohort, response.design.samples, settings)
        if separates_loci(cohort.linkage, settings):
            loci._separation = Separation(cohort, response, eligible)
        return loci

    def _meet(self, variants: np.ndarray) -> None:
        places = len(self._seen) + np.arange(len(variants))
        self._columns.append(variants)
        self._seen = np.concatenate([self._seen, variants])
        chromosomes = self._cohort.linkage_groups(self._seen)
        for chromosome in set(chromosomes[places].tolist()):
            others = np.flatnonzero(chromosomes == chromosome)
            new = others[1:][others[1:] >= places[0]]
            for start in range(0, len(new), _VARIANTS_PER_PRODUCT):
                some = new[start : start + _VARIANTS_PER_PRODUCT]
                linked = (
                    squared_correlations(self._columns, some, others)
                    >= self.settings.r2 - _ROUNDING
                )
                first, second = np.nonzero(linked & (some[:, None] > others))
                pairs = self._seen[[some[first], others[second]]]
                self._linked = np.hstack([self._linked, pairs])

    def __call__(self, variants: np.ndarray) -> np.ndarray:
        """Label increasing variant indices; neighbours and linked pairs chain into one locus."""
        if len(variants) < 2:
            return np.zeros(len(variants), np.int64)
        new = variants[~np.isin(variants, self._seen)]
        if len(new):
            self._meet(new)
        chromosome, position = self._cohort.chromosome[variants], self._cohort.position[variants]
        # PLINK writes an unknown position as 0, and that says nothing about distance.
        window_kb = self._cohort.linkage.window(self.settings.window_kb)
        labels = join_loci(chromosome, position, window_kb, zero_is_unknown=True)
        labels = self._with_linked(variants, labels)
        if self._separation is None:
            return labels
        clusters = self._with_linked(variants, np.arange(len(variants)))
        return self._separation(variants, labels, clusters)

    def _with_linked(self, variants: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """The labels, after those of each linked pair are made one."""
        present = np.isin(self._linked, variants).all(axis=0)
        for first, second in np.searchsorted(variants, self._linked[:, present]).T:
            if labels[first] != labels[second]:
                labels[labels == labels[second]] = labels[first]
        return labels

    def proxies(self, lead: int, keep: np.ndarray) -> tuple[Proxy, ...]:
        """The kept variants near the lead that are almost the same as it, the closest first."""
        return self.surroundings(lead, np.array([lead]), keep)[0]

    def surroundings(
        self, lead: int, members: np.ndarray, keep: np.ndarray
    ) -> tuple[tuple[Proxy, ...], Region]:
        """A locus's proxies and its region, which share their products with the lead."""
        cohort = self._cohort
        near = np.flatnonzero((cohort.chromosome == cohort.chromosome[lead]) & keep)
        members = members[cohort.chromosome[members] == cohort.chromosome[lead]]
        position, own = cohort.position[near].astype(np.int64), cohort.position[members]
        outside = np.maximum(own.min() - position, position - own.max())
        nearest = min(_FEWEST_IN_REGION, len(near)) - 1
        shown = outside <= max(_REGION_FLANK, np.partition(outside, nearest)[nearest])
        sought = np.abs(position - cohort.position[lead]) <= 1000 * self.settings.proxy_window_kb
        wanted, r2 = shown | sought, np.zeros(len(near))
        columns = self._columns.fresh()
        columns.append(np.append(lead, near[wanted]))
        r2[wanted] = squared_correlations(columns, np.array([0]), 1 + np.arange(wanted.sum()))[
            0
        ].clip(max=1)
        close = np.flatnonzero(sought & (near != lead) & (r2 >= self.settings.proxy_r2 - _ROUNDING))
        close = close[np.argsort(-r2[close].round(10), kind="stable")][: self.settings.max_proxies]
        proxies = tuple(Proxy(int(near[at]), float(r2[at])) for at in close)
        return proxies, Region(near[shown], r2[shown])
