"""Algorithm 1 for a cohort's phenotypes, in two halves: the screen, and the T-Rex fallback."""

import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from trex_core import ScreenResult, Selection
from trex_core.checks import UnusablePhenotype
from trex_core.matrix import map_in_threads
from trex_core.problem import Problem, run_together
from trex_core.response import Design, Response, complete_samples, prepare_response
from trex_core.scan import Scan, scan_responses

from .loci import Loci
from .marginal import effects, inflation_factor, inflation_warning, t_statistics
from .model import Cohort, Discovery, Outcome, Settings, Trait
from .outliers import inflation_allowance, outlier_warning
from .qc import QualityControl
from .qc_warnings import PREFIX as QC_PREFIX
from .reuse import Screened, pack, unpack
from .sex import allele_frequencies, with_sex
from .transform import inverse_normal

logger = logging.getLogger(__name__)


def _begin(
    cohort: Cohort, trait: Trait, settings: Settings, known: Sequence[Design] = ()
) -> tuple[Outcome, Response | None]:
    """The outcome so far, and the response unless the trait is skipped."""
    values, qc = np.asarray(trait.values, float), settings.qc
    samples = complete_samples(values, trait.covariates)
    outcome = Outcome(trait.name, "skipped", "binary" if trait.binary else "quantitative")
    outcome.n = n = len(samples)
    cases = int(np.count_nonzero(values[samples]))
    outcome.n_cases = cases if trait.binary else None
    if n == 0:
        outcome.reason = "empty: no genotyped sample has a value and all covariates"
    elif np.isinf(values).any():
        outcome.reason = "has infinite values"
    elif n < qc.min_samples:
        outcome.reason = f"too few samples: {n}, and qc.min_samples is {qc.min_samples}"
    elif np.ptp(values[samples]) == 0:
        outcome.reason = f"constant in its {n} samples"
    elif trait.binary and min(cases, n - cases) < qc.min_cases:
        group = "cases" if cases <= n - cases else "controls"
        outcome.reason = (
            f"too few {group}: {min(cases, n - cases)}, and qc.min_cases is {qc.min_cases}"
        )
    if outcome.reason:
        return outcome, None

    ranked = settings.inverse_normal if trait.inverse_normal is None else trait.inverse_normal
    if ranked and not trait.binary:
        values = values.copy()
        values[samples] = inverse_normal(values[samples])
    trait, outcome.warnings = with_sex(cohort, trait, samples)
    try:
        response = prepare_response(values, trait.covariates, cohort.genotypes.n_samples, known)
    except UnusablePhenotype as error:
        outcome.reason = str(error).replace("y is ", "")
        return outcome, None
    for number in response.design.dropped:
        name = trait.covariate_names[number] if trait.covariate_names else str(number + 1)
        outcome.warnings.append(
            f"Covariate {name} was dropped: it is constant or collinear in these samples."
        )
    if not (ranked or trait.binary) and (warning := outlier_warning(response.direction)):
        outcome.warnings.append(warning)
    return outcome, response


class _Analysis:
    """A scanned phenotype on its way to an outcome."""

    def __init__(
        self,
        cohort: Cohort,
        settings: Settings,
        outcome: Outcome,
        response: Response,
        scan: Scan,
        keep: np.ndarray,
        threads: int,
        progress: Mapping[str, np.ndarray] | None = None,
    ) -> None:
        self.outcome, self._scan, self._keep = outcome, scan, keep
        self._cohort, self._response, self._settings = cohort, response, settings
        self._loci = Loci(cohort, response.design.samples, settings.loci)
        self.problem = Problem(
            cohort.genotypes,
            response,
            scan,
            seed=settings.seed,
            name=outcome.phenotype,
            n_experiments=settings.n_experiments,
            tail_weights=settings.tail_weights,
            keep=keep,
            grouping=self._loci,
            threads=threads,
            progress=progress,
        )
        z_scores = t_statistics(scan.correlations(), response.design.dimensions)
        outcome.z_scores = np.where(keep, z_scores, np.float32("nan"))
        outcome.n_variants = self.problem.n_columns
        outcome.lambda_gc = inflation_factor(z_scores[keep])
        allowance = 0 if outcome.n_cases else inflation_allowance(response.direction)
        if warning := inflation_warning(outcome.lambda_gc, outcome.n_variants, allowance):
            outcome.warnings.append(warning)

    def conclude_screen(self, result: ScreenResult) -> None:
        outcome, estimates = self.outcome, (result.ordinary.fdr, result.confidence.fdr)
        outcome.fdr_ordinary, outcome.fdr_confidence = estimates
        outcome.n_loci_ordinary = n_loci = result.ordinary.n_loci
        outcome.passes += self.problem.n_passes
        if chosen := result.accepted(self._settings.fdr_bounds):
            self.resolve(chosen)
            return
        outcome.status = "unresolved"
        outcome.reason = "neither screen's FDR estimate lies within fdr_bounds"
        scan = replace(self._scan, varies=self._keep, counts=None, missing_sums=None)
        warned = tuple(each for each in outcome.warnings if each.startswith(QC_PREFIX))
        progress = self.problem.progress()
        screened = Screened(scan, progress, outcome.qc_removed, estimates, n_loci, warned)
        outcome.reusable = pack(screened, self._settings)

    def resolve(self, chosen: Selection) -> None:
        outcome = self.outcome
        outcome.status, outcome.reason, outcome.method = "resolved", "", chosen.method
        outcome.n_loci, outcome.fdr = chosen.n_loci, chosen.fdr
        outcome.expected_false_loci = chosen.fdr * chosen.n_loci
        if not chosen.n_loci:
            return
        found = effects(self._cohort.genotypes, self._response, chosen.selected)
        frequency = allele_frequencies(self._cohort, self._response.design.samples, chosen.selected)
        for at in np.lexsort((~chosen.leads, chosen.loci)):
            variant, lead = int(chosen.selected[at]), bool(chosen.leads[at])
            outcome.discoveries.append(
                Discovery(
                    variant,
                    int(chosen.loci[at]) + 1,
                    lead,
                    float(frequency[at]),
                    float(found.beta[at]),
                    float(found.standard_error[at]),
                    float(found.neg_log_10_p_value[at]),
                    int(chosen.votes[at]),
                    self._loci.proxies(variant, self._keep) if lead else (),
                )
            )


def _scan_batch(
    cohort: Cohort,
    begun: Sequence[tuple[Trait, Outcome, Response]],
    settings: Settings,
    threads: int,
) -> list[_Analysis]:
    if not begun:
        return []
    logger.info("first pass over the genotypes, for %d phenotypes", len(begun))
    scans = scan_responses(cohort.genotypes, [response for *_, response in begun], threads)
    usable, control = [], QualityControl(cohort, settings)
    for (trait, outcome, response), scan in zip(begun, scans, strict=True):
        verdict = control.check(trait, response, scan)
        outcome.qc_removed, outcome.reason, outcome.passes = verdict.removed, verdict.reason, 1
        outcome.warnings += verdict.warnings
        if not verdict.reason:
            usable.append((outcome, response, scan, verdict.keep))
    # A batch spreads its phenotypes over the threads; one alone spreads its products.
    own_threads = threads if len(usable) == 1 else 1
    return map_in_threads(
        lambda each: _Analysis(cohort, settings, *each, own_threads), usable, threads
    )


def screen_traits(
    cohort: Cohort, traits: Sequence[Trait], settings: Settings, threads: int = 1
) -> list[Outcome]:
    """Screen a batch, sharing its passes. A result does not depend on the rest of the batch."""
    # The threads go to the genotype kernels. BLAS on one thread rounds the same way every time.
    with threadpool_limits(1, "blas"):
        started = time.perf_counter()
        outcomes, begun = [], list[tuple[Trait, Outcome, Response]]()
        for trait in traits:
            designs = list(dict.fromkeys(response.design for *_, response in begun))
            outcome, response = _begin(cohort, trait, settings, designs)
            outcomes.append(outcome)
            if response is not None:
                begun.append((trait, outcome, response))
        analyses = _scan_batch(cohort, begun, settings, threads)
        tasks = [analysis.problem.screen() for analysis in analyses]
        results = run_together(cohort.genotypes, tasks, threads)
        pairs = list(zip(analyses, results, strict=True))
        map_in_threads(lambda pair: pair[0].conclude_screen(pair[1]), pairs, threads)
        for outcome in outcomes:
            outcome.seconds = (time.perf_counter() - started) / len(outcomes)
            logger.info("%r: %s after %d passes", outcome.phenotype, outcome.status, outcome.passes)
        return outcomes


def resolve_with_trex(
    cohort: Cohort,
    trait: Trait,
    settings: Settings,
    reusable: Mapping[str, np.ndarray] | None = None,
    threads: int = 1,
) -> Outcome:
    """Finish Algorithm 1. Without a fitting `reusable`, the screen runs again first."""
    with threadpool_limits(1, "blas"):
        started = time.perf_counter()
        outcome, response = _begin(cohort, trait, settings)
        if response is None:
            return outcome
        screened = unpack(reusable, settings, response, cohort.genotypes.n_variants)
        if screened is None:
            again = screen_traits(cohort, [trait], settings, threads)[0]
            screened = unpack(again.reusable, settings, response, cohort.genotypes.n_variants)
            if screened is None:
                return again
            outcome.passes = again.passes
        outcome.qc_removed, outcome.n_loci_ordinary = screened.qc_removed, screened.n_loci_ordinary
        outcome.fdr_ordinary, outcome.fdr_confidence = screened.estimates
        outcome.warnings += screened.qc_warnings
        scan = screened.scan
        analysis = _Analysis(
            cohort, settings, outcome, response, scan, scan.varies, threads, screened.progress
        )
        task = analysis.problem.trex(settings.target_fdr)
        analysis.resolve(run_together(cohort.genotypes, [task], threads)[0])
        outcome.passes += analysis.problem.n_passes
        outcome.seconds = time.perf_counter() - started
        logger.info("%r: resolved by T-Rex after %d passes", outcome.phenotype, outcome.passes)
        return outcome
