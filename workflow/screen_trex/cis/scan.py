"""Scan: each unit's best scores by distance, and those of the null responses."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from screen_trex.records.cis import CisPart, Evidence
from screen_trex.records.result import TraitResult
from screen_trex.stages.running import workers
from trex_core import Design

from .fits import PlacedTrait, WindowFit, WindowFitter
from .nulls import WindowColumns, shared_nulls, unit_nulls
from .scores import WindowScores


@dataclass(frozen=True)
class Scanned:
    results: tuple[TraitResult, ...]  # one for each of the unit's traits
    evidence: Evidence | None = None  # None if none of them could be tested


def scan(fitter: WindowFitter, units: Iterable[Sequence[PlacedTrait]]) -> list[Scanned]:
    """It is quickest for units in the order of the genome. No result depends on the others."""
    started, n_bins = time.perf_counter(), fitter.windows.n_bins
    results, observed, nulls = [], {}, dict[int, np.ndarray]()
    shared = _SharedPasses(fitter, nulls)
    with workers(1):
        for at, unit in enumerate(units):
            fits = list(fitter.fit_each(unit))
            results.append([_result(each) for each in fits])
            members = [WindowScores(each) for each in fits if isinstance(each, WindowFit)]
            if not members:
                continue
            observed[at] = _by_bin(members, n_bins)
            if len(members) > 1 or members[0].is_whitened:
                nulls[at] = unit_nulls(members, n_bins, fitter.settings.seed)
            else:
                shared.add(at, members[0])
        shared.run()
    seconds = (time.perf_counter() - started) / max(sum(map(len, results)), 1)
    return [
        Scanned(
            tuple(replace(each, seconds=seconds) for each in own),
            Evidence(*observed[at], nulls[at]) if at in observed else None,
        )
        for at, own in enumerate(results)
    ]


def _result(fit: WindowFit | TraitResult) -> TraitResult:
    return replace(fit.result, cis=CisPart(len(fit.tested))) if isinstance(fit, WindowFit) else fit


def _by_bin(members: Sequence[WindowScores], n_bins: int) -> tuple[np.ndarray, np.ndarray]:
    """The number of tests, and the best score."""
    n_tests, best = np.zeros(n_bins, np.int64), np.zeros(n_bins)
    for each in members:
        n_tests += np.bincount(each.fit.bins, minlength=n_bins)
        np.maximum.at(best, each.fit.bins, each.given(np.empty(0, np.int64)))
    return n_tests, best


class _SharedPasses:
    """Collects consecutive traits with one design, and puts their null scores into `nulls`."""

    def __init__(self, fitter: WindowFitter, nulls: dict[int, np.ndarray]) -> None:
        self._fitter, self._nulls = fitter, nulls
        self._design: Design | None = None
        self._waiting: dict[int, WindowColumns] = {}

    def add(self, at: int, scores: WindowScores) -> None:
        if scores.design is not self._design:
            self.run()
        self._design = scores.design
        self._waiting[at] = WindowColumns(scores.variants, scores.fit.bins, scores.scales)

    def run(self) -> None:
        fitter, windows = self._fitter, [*self._waiting.values()]
        if self._design and windows:
            n_bins, seed = fitter.windows.n_bins, fitter.settings.seed
            found = shared_nulls(fitter.cohort.genotypes, self._design, windows, n_bins, seed)
            self._nulls.update(zip(self._waiting, found, strict=True))
        self._waiting = {}
