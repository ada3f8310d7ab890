"""A trait's fitted model, with the variants of its window."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from screen_trex.qc.alleles import alleles_at
from screen_trex.qc.filters import VariantQc, least_call_rate
from screen_trex.records.cis import CisSettings, Place
from screen_trex.records.cohort import Cohort
from screen_trex.records.notice import Code, Notice
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.fit import FittedTrait, SavedFit
from screen_trex.stages.prepare import PreparedTrait, prepare
from screen_trex.stages.screen import after_qc
from screen_trex.stages.search import new_screener, scan_and_check, search_of
from trex_core import Design, Scan
from trex_core.stages import PlainModel

from .windows import Windows

# `qc.min_call_rate: auto` is settled on so many variants from all over the genome.
_VARIANTS_FOR_CALL_RATE = 2000


@dataclass(frozen=True)
class PlacedTrait:
    trait: Trait
    place: Place
    saved: SavedFit | None = None  # from the genome-wide screen, if there was one


@dataclass(frozen=True)
class WindowFit:
    fitted: FittedTrait  # on the whole cohort after a screen, and else on the window alone
    tested: np.ndarray  # the window's variants that passed QC, as `fitted.cohort` numbers them
    bins: np.ndarray  # of their distances
    result: TraitResult  # so far
    scan: Scan | None = None  # of `tested`, if QC has just made one

    def in_whole_cohort(self, variants: np.ndarray) -> np.ndarray:
        taken = self.fitted.cohort.taken_from
        return taken[1][variants] if taken else variants


class WindowFitter:
    """Holds what takes time in proportion to the genome, so that no trait has to repeat it."""

    def __init__(self, cohort: Cohort, settings: Settings, cis: CisSettings) -> None:
        self.cohort, self.settings = cohort, settings
        names = [cohort.chromosome_name(code) for code in range(cohort.chromosome.max() + 1)]
        self.windows = Windows(cohort.chromosome, cohort.position, names, cis)
        self._screener = new_screener(cohort, settings)
        # The last trait's design, which the next one mostly shares, and its settings for QC.
        self._latest: dict[Design, Settings] = {}

    def fit_each(self, traits: Sequence[PlacedTrait]) -> Iterator[WindowFit | TraitResult]:
        """A trait that cannot be tested gives its final result, which says why."""
        for each in traits:
            prepared = prepare(self.cohort, each.trait, self.settings, self._latest)
            if not isinstance(prepared, PreparedTrait):
                yield prepared
                continue
            if (design := prepared.response.design) not in self._latest:
                self._latest = {design: self._with_call_rate(design)}
            variants = self.windows.variants(each.place)
            if not len(variants):
                yield _without_variants(prepared.result, 0)
            elif each.saved:
                yield self._restored(prepared, each.place, variants, each.saved)
            else:
                yield self._fitted(prepared, each.place, variants)

    def _with_call_rate(self, design: Design) -> Settings:
        """A badly typed window must not pass for one whose calls are missing by design."""
        qc, last = self.settings.qc, self.cohort.genotypes.n_variants - 1
        spread = np.unique(np.linspace(0, last, _VARIANTS_FOR_CALL_RATE).astype(np.int64))
        alleles = alleles_at(self.cohort.take(spread), design.samples, np.arange(len(spread)))
        rate = least_call_rate(alleles, qc.min_call_rate)
        return replace(self.settings, qc=replace(qc, min_call_rate=rate))

    def _restored(
        self, prepared: PreparedTrait, place: Place, variants: np.ndarray, saved: SavedFit
    ) -> WindowFit | TraitResult:
        """The screen's own model, so that a variant has one p-value in all the tables."""
        eligible = saved.eligible(self.cohort.genotypes.n_variants)
        if not len(tested := variants[eligible[variants]]):
            return _without_variants(prepared.result, len(variants))
        model = self._screener.restore(prepared.response, eligible, saved.parameters)
        fitted = FittedTrait(self.cohort, prepared, model, saved)
        return WindowFit(fitted, tested, self.windows.bins(place, tested), prepared.result)

    def _fitted(
        self, prepared: PreparedTrait, place: Place, variants: np.ndarray
    ) -> WindowFit | TraitResult:
        cohort, screener = self.cohort.take(variants), self._screener.on(variants)
        settings = self._latest[prepared.response.design]
        (checked,) = scan_and_check(screener, VariantQc(cohort, settings), [prepared])
        # Too few variants for a screen can be enough for a window.
        result = replace(after_qc(checked), skipped=None, passes=0)
        search = search_of(cohort, settings, prepared, checked.scan, checked.verdict.keep)
        if not len(tested := np.flatnonzero(search.eligible)):
            return _without_variants(result, len(variants))
        data = screener.data(search)
        model = PlainModel(data) if cohort.kinship is None else cohort.kinship.model(data).fitted()
        fitted = FittedTrait(cohort, prepared, model, SavedFit.of_model(data, model, tested[:0]))
        if not model.parameters.get("converged", True):
            unconverged = Notice.of(Code.NOT_CONVERGED, fit="reml")
            result = replace(result, notices=(*result.notices, unconverged))
        bins = self.windows.bins(place, variants[tested])
        return WindowFit(fitted, tested, bins, result, checked.scan.take(tested))


def _without_variants(result: TraitResult, n_removed: int) -> TraitResult:
    return replace(result, skipped=Notice.of(Code.NO_CIS_VARIANTS, n_removed=n_removed))
