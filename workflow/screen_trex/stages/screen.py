"""Screen: QC and both screens, for a batch of traits. It is the first half of Algorithm 1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from screen_trex.association.inflation import misfit_notices
from screen_trex.association.marginal import inflation_factor
from screen_trex.association.outliers import inflation_allowance
from screen_trex.association.spread import robust_scores, spread_groups
from screen_trex.policies.effects import PHENOME_LIST
from screen_trex.qc.filters import VariantQc
from screen_trex.records.cohort import Cohort
from screen_trex.records.notice import Code, Notice
from screen_trex.records.result import LocusOnPath, QcSummary, Screening, TraitResult
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from trex_core import ScreenResult
from trex_core.numerics import z_of
from trex_core.stages import Problem, Search, marginal_scores, tail_exponent

from .fit import SavedFit
from .prepare import PreparedTrait, prepare_each
from .running import Stopwatch, workers
from .search import (
    CheckedTrait,
    entry_levels,
    new_screener,
    record_selection,
    scan_and_check,
    search_of,
    unreported_signals,
)


@dataclass(frozen=True)
class Screened:
    """A skipped trait has only its result. The rest holds individuals' data, but for the scores."""

    result: TraitResult
    fit: SavedFit | None = None
    # For the plots: each variant's marginal statistic, as float32, and NaN where QC removed it.
    z_scores: np.ndarray | None = None
    degrees_of_freedom: int | None = None  # of those, if they are t statistics
    progress: dict[str, np.ndarray] | None = None  # spares T-Rex its passes, if it is needed


@dataclass(frozen=True)
class _Traced:
    """A trait whose screens have run, and whose path is known down to `depth`."""

    checked: CheckedTrait
    search: Search
    problem: Problem
    screens: ScreenResult
    depth: float
    entries: tuple[np.ndarray, np.ndarray]  # the variants in order of entry, and their |z|


def screen(
    cohort: Cohort, traits: Sequence[Trait], settings: Settings, threads: int = 1
) -> list[Screened]:
    """The traits share their passes. A result does not depend on the rest of the batch."""
    stopwatch, screener = Stopwatch(len(traits)), new_screener(cohort, settings, threads)
    qc, done = VariantQc(cohort, settings), dict[int, Screened]()
    with workers(threads) as pool:
        prepared: dict[int, PreparedTrait] = {}
        for at, each in enumerate(prepare_each(cohort, traits, settings)):
            if isinstance(each, PreparedTrait):
                prepared[at] = each
            else:
                done[at] = Screened(each)
        checked = dict(
            zip(prepared, scan_and_check(screener, qc, [*prepared.values()]), strict=True)
        )
        done |= {
            at: Screened(after_qc(each)) for at, each in checked.items() if each.verdict.skipped
        }
        usable = {at: each for at, each in checked.items() if at not in done}

        searches = [
            search_of(cohort, settings, each.prepared, each.scan, each.verdict.keep)
            for each in usable.values()
        ]
        problems = screener.problems(searches)
        screens = screener.screen(problems)
        depths = list(map(_path_depth, searches, screens))
        entries = screener.entries(
            dict(zip(problems, map(_score_at, searches, depths), strict=True))
        )
        traced = map(_Traced, usable.values(), searches, problems, screens, depths, entries)
        done |= zip(usable, pool.map(partial(_conclude, cohort, settings, qc), traced), strict=True)
    return [replace(done[at], result=stopwatch.charge(done[at].result)) for at in sorted(done)]


def after_qc(checked: CheckedTrait) -> TraitResult:
    result, verdict = checked.prepared.result, checked.verdict
    return replace(
        result,
        skipped=verdict.skipped,
        notices=(*result.notices, *verdict.notices),
        qc=QcSummary(verdict.removed, verdict.min_call_rate),
        passes=1,
    )


def _path_depth(search: Search, screens: ScreenResult) -> float:
    """The entry level at which the trait's loci, by themselves, would reach the list's last q."""
    last_q = PHENOME_LIST.last_q_value
    n_false = last_q / (1 - last_q) * screens.ordinary.n_loci
    depth = max(n_false / (search.loci_per_null_column or 1), PHENOME_LIST.least_depth)
    return min(depth, int(np.count_nonzero(search.eligible)) / 4)


def _score_at(search: Search, entry_level: float) -> float:
    return z_of(entry_level / np.count_nonzero(search.eligible))


def _conclude(cohort: Cohort, settings: Settings, qc: VariantQc, traced: _Traced) -> Screened:
    prepared, problem, screens = traced.checked.prepared, traced.problem, traced.screens
    data, fit, result = problem.data, problem.fit, after_qc(traced.checked)
    z_scores = marginal_scores(data, fit)
    spread = None if prepared.kind.ratio else spread_groups(data.response)
    screening = Screening(
        n_variants=int(np.count_nonzero(data.eligible)),
        n_loci_ordinary=screens.ordinary.n_loci,
        fdr_ordinary=screens.ordinary.fdr,
        fdr_confidence=screens.confidence.fdr,
        lambda_gc=inflation_factor(z_scores[data.eligible]),
        paths=problem.paths,
        variance=fit.variance if fit else {},
        tail_exponent=tail_exponent(data),
        path=_loci_on_path(traced),
        path_depth=traced.depth,
        uneven_spread=spread is not None,
    )
    notices = list(result.notices)
    if fit:
        notices += qc.lost_hits(
            traced.checked.verdict.causes, data.response, data.scan, fit.z_scores
        )
        notices += [] if fit.converged else [Notice.of(Code.NOT_CONVERGED, fit="reml")]
    allowance = 0 if result.n_cases else inflation_allowance(data.response.direction)
    notices += misfit_notices(cohort, data, fit, screening.lambda_gc, allowance)
    if ratios := prepared.kind.ratio_model(prepared.trait, data):
        z_scores = ratios.calibrated(z_scores, (fit.columns, fit.effects) if fit else None)
        unconverged = Notice.of(Code.NOT_CONVERGED, fit=prepared.kind.regression)
        notices += [] if ratios.converged or unconverged in notices else [unconverged]
    if chosen := screens.accepted(settings.fdr_bounds):
        notices += unreported_signals(cohort, prepared, problem, chosen)
    result = replace(
        result,
        notices=tuple(notices),
        screening=screening,
        selected=record_selection(problem, chosen) if chosen else None,
        passes=result.passes + problem.n_passes,
    )
    return Screened(
        result,
        SavedFit.of(problem, traced.entries[0]),
        robust_scores(z_scores, spread, data) if spread else z_scores,
        None if ratios else data.response.design.dimensions - 1,
        None if chosen else _progress(problem),
    )


def _progress(problem: Problem) -> dict[str, np.ndarray]:
    data = problem.data
    return replace(data.scan, varies=data.eligible).to_arrays() | problem.progress()


def _loci_on_path(traced: _Traced) -> tuple[LocusOnPath, ...]:
    (entered, scores), search = traced.entries, traced.search
    if not len(entered):
        return ()
    assert search.loci is not None
    labels, order = np.empty(len(entered), np.int64), np.argsort(entered)
    labels[order] = search.loci(entered[order])
    firsts = np.sort(np.unique(labels, return_index=True)[1])
    shown = scores > _score_at(search, PHENOME_LIST.members_to_entry_level)
    shown[firsts] = True
    return tuple(
        LocusOnPath(
            int(entered[at]),
            level,
            tuple(np.sort(entered[shown & (labels == labels[at])]).tolist()),
        )
        for at, level in zip(firsts, entry_levels(traced.problem, scores[firsts]), strict=True)
    )
