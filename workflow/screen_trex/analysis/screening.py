"""The first half of Algorithm 1: QC and both screens, for a batch of traits."""

import logging
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from screen_trex.association.inflation import misfit_warning
from screen_trex.association.marginal import inflation_factor
from screen_trex.association.outliers import inflation_allowance
from screen_trex.association.ratios import RatioTrait
from screen_trex.association.trait_types import ratios_of
from screen_trex.fine_mapping.loci import fine_map_loci
from screen_trex.qc.filters import QualityControl, Verdict
from screen_trex.records.cohort import Cohort
from screen_trex.records.outcome import Outcome
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from trex_core import Batch, Phenotype, Scan, ScreenResult, Selection
from trex_core.batch.evidence import tail_exponent

from .admission import admit, allow_for_linkage, new_batch
from .discoveries import describe_selection
from .path_loci import path_depth, path_loci, score_at
from .reuse import Screened, pack
from .second_look import look_again

logger = logging.getLogger(__name__)

_FINDINGS = (
    "n_variants",
    "lambda_gc",
    "warnings",
    "paths",
    "variance",
    "tail_exponent",
    "min_call_rate",
)


@dataclass(frozen=True)
class Prepared:
    """A trait that has been scanned, and has passed QC."""

    outcome: Outcome
    phenotype: Phenotype
    verdict: Verdict
    trait: Trait


def prepare_traits(
    batch: Batch, cohort: Cohort, traits: Sequence[Trait], settings: Settings
) -> tuple[list[Outcome], list[Prepared]]:
    """Every trait's outcome so far, and the traits that are not skipped."""
    begun = [admit(batch, cohort, trait, settings) for trait in traits]
    batch.scan()
    control, usable = QualityControl(cohort, settings), []
    for trait, (outcome, phenotype) in zip(traits, begun, strict=True):
        if phenotype is not None and phenotype.scan is not None:
            verdict = control.check(trait, phenotype.response, phenotype.scan)
            outcome.qc_removed, outcome.reason, outcome.passes = verdict.removed, verdict.reason, 1
            outcome.warnings += verdict.warnings
            phenotype.keep, outcome.min_call_rate = verdict.keep, verdict.min_call_rate
            if not verdict.reason:
                allow_for_linkage(cohort, settings, phenotype)
                usable.append(Prepared(outcome, phenotype, verdict, trait))
    return [outcome for outcome, _ in begun], usable


def _conclude_screen(
    cohort: Cohort,
    settings: Settings,
    prepared: Prepared,
    result: ScreenResult,
    entries: tuple[np.ndarray, np.ndarray],
) -> None:
    outcome, phenotype = prepared.outcome, prepared.phenotype
    outcome.fdr_ordinary, outcome.fdr_confidence = result.ordinary.fdr, result.confidence.fdr
    outcome.n_loci_ordinary, outcome.paths = result.ordinary.n_loci, phenotype.paths
    outcome.passes += phenotype.n_passes
    if (fit := phenotype.fit) and phenotype.scan:
        outcome.variance = fit.variance
        outcome.warnings += QualityControl(cohort, settings).lost_hits(
            prepared.verdict, phenotype.response, phenotype.scan, fit.z_scores
        )
    outcome.n_variants = int(np.count_nonzero(phenotype.eligible))
    z_scores = phenotype.z_scores()
    outcome.lambda_gc = inflation_factor(z_scores[phenotype.eligible])
    outcome.tail_exponent = tail_exponent(phenotype.data())
    allowance = 0 if outcome.n_cases else inflation_allowance(phenotype.response.direction)
    if warning := misfit_warning(cohort, phenotype, outcome.lambda_gc, allowance):
        outcome.warnings.append(warning)
    ratios = ratios_of(cohort, prepared.trait, phenotype)
    outcome.path_loci = path_loci(cohort, phenotype, *entries, ratios)
    outcome.z_scores = ratios.z_scores() if ratios else z_scores
    if chosen := result.accepted(settings.fdr_bounds):
        conclude_with(cohort, settings, outcome, phenotype, chosen, prepared.trait, ratios)
    else:
        outcome.status = "unresolved"
        outcome.reason = "neither screen's FDR estimate lies within fdr_bounds"
        progress, estimates = phenotype.progress(), (result.ordinary.fdr, result.confidence.fdr)
        findings = {name: getattr(outcome, name) for name in _FINDINGS}
        screened = Screened(
            Scan.from_arrays(progress),
            progress,
            outcome.qc_removed,
            estimates,
            n_loci_ordinary=result.ordinary.n_loci,
            findings=findings,
            relatedness=cohort.relatedness,
            ratio_scores=outcome.z_scores if ratios else None,
        )
        outcome.reusable = pack(screened, settings)


def conclude_with(
    cohort: Cohort,
    settings: Settings,
    outcome: Outcome,
    phenotype: Phenotype,
    chosen: Selection,
    trait: Trait,
    ratios: RatioTrait | None,
) -> None:
    outcome.status, outcome.reason, outcome.method = "resolved", "", chosen.method
    outcome.n_loci, outcome.fdr = chosen.n_loci, chosen.fdr
    outcome.expected_false_loci = chosen.fdr * chosen.n_loci
    if chosen.n_loci:
        outcome.discoveries, outcome.regions = describe_selection(cohort, phenotype, chosen, ratios)
    look_again(cohort, trait, outcome, phenotype, settings)
    if chosen.n_loci and settings.fine_maps(trait.name):
        window_kb = cohort.linkage.window(settings.loci.window_kb)
        outcome.mapped_loci = fine_map_loci(
            cohort, phenotype, chosen, window_kb, outcome.discoveries
        )


def share_time(outcomes: Sequence[Outcome], started: float) -> None:
    for outcome in outcomes:
        outcome.seconds = (time.perf_counter() - started) / len(outcomes)
        logger.info("%r: %s after %d passes", outcome.phenotype, outcome.status, outcome.passes)


def screen_traits(
    cohort: Cohort, traits: Sequence[Trait], settings: Settings, threads: int = 1
) -> list[Outcome]:
    """Screen a batch, sharing its passes. A result does not depend on the rest of the batch."""
    started, batch = time.perf_counter(), new_batch(cohort, settings, threads)
    # The threads go to the genotype kernels. BLAS on one thread rounds the same way every time.
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(threads) as pool:
        outcomes, usable = prepare_traits(batch, cohort, traits, settings)
        results = batch.screen([each.phenotype for each in usable])
        for each, result in zip(usable, results, strict=True):
            each.outcome.path_depth = path_depth(each.phenotype, result.ordinary.n_loci)
        entries = batch.entries(
            {each.phenotype: score_at(each.phenotype, each.outcome.path_depth) for each in usable}
        )
        list(pool.map(partial(_conclude_screen, cohort, settings), usable, results, entries))
    share_time(outcomes, started)
    return outcomes
