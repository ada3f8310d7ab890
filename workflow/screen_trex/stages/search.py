"""What the screen and T-Rex share: the first pass and QC before them, and the check after them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from screen_trex.loci.grouping import Loci
from screen_trex.loci.lost_signals import Baseline, lost_signal_notices, lost_signals
from screen_trex.qc.filters import QcVerdict, VariantQc
from screen_trex.records.cohort import Cohort, Linkage
from screen_trex.records.notice import Notice
from screen_trex.records.result import Selected, SelectedVariant
from screen_trex.records.settings import Settings
from screen_trex.relatedness.ancestry import is_component
from trex_core import Design, Response, Scan, Selection
from trex_core.numerics import p_of
from trex_core.stages import Problem, Screener, Search

from .pool import measured_linkage
from .prepare import PreparedTrait


@dataclass(frozen=True)
class CheckedTrait:
    """A trait after the first pass and QC."""

    prepared: PreparedTrait
    scan: Scan
    verdict: QcVerdict


def new_screener(cohort: Cohort, settings: Settings, threads: int = 1) -> Screener:
    """On the cohort's variants, which may be a few that `Cohort.take` chose."""
    if cohort.taken_from:
        whole, variants = cohort.taken_from
        return new_screener(whole, settings, threads).on(variants)
    return Screener.of(cohort.genotypes, **screener_options(cohort, settings), threads=threads)


def screener_options(cohort: Cohort, settings: Settings) -> dict[str, Any]:
    return {
        "seed": settings.seed,
        "chromosomes": cohort.linkage_groups(),
        "kinship": cohort.kinship,
        "paths": settings.paths,
        "n_experiments": settings.n_experiments,
        "tail_weights": settings.tail_weights,
        "polygenic_background": True,
        "enough_dummies": True,
    }


def scan_and_check(
    screener: Screener, qc: VariantQc, traits: Sequence[PreparedTrait]
) -> list[CheckedTrait]:
    """One pass serves all the traits."""
    scans = screener.scan([each.response for each in traits])
    return [
        CheckedTrait(each, scan, qc.check(each.trait, each.response, scan))
        for each, scan in zip(traits, scans, strict=True)
    ]


def search_of(
    cohort: Cohort,
    settings: Settings,
    prepared: PreparedTrait,
    scan: Scan,
    passed_qc: np.ndarray,
    progress: Mapping[str, np.ndarray] | None = None,
) -> Search:
    eligible = scan.varies & passed_qc
    loci = Loci.for_trait(cohort, prepared.response, eligible, settings.loci)
    theta = _loci_per_null_variant(cohort, settings, int(eligible.sum()))
    return Search(prepared.trait.name, prepared.response, scan, eligible, loci, theta, progress)


def _loci_per_null_variant(cohort: Cohort, settings: Settings, n_variants: int) -> float | None:
    """θ, measured about as far up the path as T-Rex ever cuts it. None is T-Rex as published."""
    if settings.effective_variants == "all":
        return None
    linkage = measured_linkage(cohort.linkage, cohort.relatedness, settings) or Linkage()
    return float(linkage.loci_per_null_variant(settings.target_fdr / max(n_variants, 1)))


def entry_levels(problem: Problem, scores: np.ndarray) -> list[float]:
    """For variants that entered the path at these |z|."""
    n_variants = int(np.count_nonzero(problem.data.eligible))
    return [n_variants * p_of(each) for each in scores.tolist()]


def record_selection(problem: Problem, chosen: Selection) -> Selected:
    variants = []
    if chosen.n_loci:
        levels = entry_levels(problem, problem.entry_scores(chosen.selected))
        columns = chosen.selected, chosen.loci + 1, chosen.leads, chosen.votes
        rows = zip(*(each.tolist() for each in columns), levels, strict=True)
        variants = [SelectedVariant(*row) for row in rows]
    ordered = sorted(variants, key=lambda each: (each.locus, not each.lead))
    return Selected(chosen.method, chosen.fdr, tuple(ordered))


def unreported_signals(
    cohort: Cohort, prepared: PreparedTrait, problem: Problem, chosen: Selection
) -> list[Notice]:
    lost = lost_signals(cohort, problem.data, problem.fit, chosen.selected, _baseline(prepared))
    return lost_signal_notices(cohort, lost)


def _baseline(prepared: PreparedTrait) -> Baseline:
    trait, samples = prepared.trait, prepared.samples
    added = [
        at
        for at, name in enumerate(trait.covariate_names)
        if at >= prepared.n_given_covariates or is_component(name)
    ]
    if trait.covariates is None or not added:
        return Baseline(prepared.response, np.empty((len(samples), 0)), [])
    design = Design(samples, np.delete(trait.covariates, added, axis=1))
    rest = design.project(prepared.values[samples])
    length = float(np.linalg.norm(rest))
    names = [trait.covariate_names[at] for at in added]
    return Baseline(
        Response(design, rest / length, length), trait.covariates[:, added][samples], names
    )
