"""Resolve: T-Rex, for the traits that the screen left unresolved. It ends Algorithm 1."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence

import numpy as np

from screen_trex.qc.filters import VariantQc
from screen_trex.records.cohort import Cohort
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from trex_core import Scan, Selection, is_progress_of
from trex_core.stages import Problem, Search

from .prepare import prepare_again
from .running import Stopwatch, workers
from .search import new_screener, record_selection, scan_and_check, search_of, unreported_signals

log = logging.getLogger(__name__)


def resolve(
    cohort: Cohort,
    traits: Sequence[Trait],
    settings: Settings,
    progress: Sequence[Mapping[str, np.ndarray] | None],
    threads: int = 1,
) -> list[TraitResult]:
    """Each result holds only T-Rex's part. A trait without its screen's progress takes a pass."""
    stopwatch, screener = Stopwatch(len(traits)), new_screener(cohort, settings, threads)
    with workers(threads) as pool:
        prepared, searches = list(prepare_again(cohort, traits, settings)), dict[int, Search]()
        for at, (each, arrays) in enumerate(zip(prepared, progress, strict=True)):
            if arrays and is_progress_of(arrays, each.response, cohort.genotypes.n_variants):
                scan = Scan.from_arrays(arrays)
                searches[at] = search_of(cohort, settings, each, scan, scan.varies, arrays)
        if anew := [at for at in range(len(traits)) if at not in searches]:
            log.info(
                "Nothing is left of %d screens, so T-Rex starts from the genotypes.", len(anew)
            )
        qc = VariantQc(cohort, settings)
        for at, found in zip(
            anew, scan_and_check(screener, qc, [prepared[at] for at in anew]), strict=True
        ):
            searches[at] = search_of(cohort, settings, prepared[at], found.scan, found.verdict.keep)
        problems = screener.problems([searches[at] for at in range(len(traits))])

        def conclude(at: int, problem: Problem, chosen: Selection) -> TraitResult:
            return TraitResult(
                traits[at].name,
                traits[at].trait_type,
                notices=tuple(unreported_signals(cohort, prepared[at], problem, chosen)),
                selected=record_selection(problem, chosen),
                passes=problem.n_passes + (at in anew),
            )

        selections = screener.trex(problems, settings.target_fdr)
        results = list(pool.map(conclude, range(len(traits)), problems, selections))
    return list(map(stopwatch.charge, results))
