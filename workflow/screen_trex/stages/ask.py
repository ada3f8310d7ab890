"""Ask: test any variants in a fitted trait. Every table and locus plot takes its p-values here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.association.marginal import neg_log_10_normal_p, neg_log_10_p_values
from screen_trex.association.spread import with_robust_errors
from screen_trex.qc.alleles import count_alleles
from screen_trex.records.notice import Code, Notice
from trex_core import Effects, Scan
from trex_core.stages import LogOdds, scan_responses

from .fit import FittedTrait


@dataclass(frozen=True)
class VariantTests:
    """An entry per variant, for a copy of its first allele. NaN where there is no estimate."""

    variants: np.ndarray
    frequency: np.ndarray
    n: np.ndarray  # samples with a call
    info: np.ndarray  # imputation quality
    beta: np.ndarray  # on the scale that was screened, or the log of the ratio
    standard_error: np.ndarray
    neg_log_10_p_value: np.ndarray
    ratios: LogOdds | None  # their fits, for a trait whose effects are ratios
    notices: tuple[Notice, ...]


def ask(
    fitted: FittedTrait,
    variants: np.ndarray,
    scan: Scan | None = None,
    only_plotted: np.ndarray | None = None,
) -> VariantTests:
    """For increasing variants that vary in the trait's samples. Only those are read.

    `scan` is their scan against the trait, if the caller has it. The mask `only_plotted` spares
    some variants the full fit of a large ratio, which a plot would not show.
    """
    model, samples = fitted.model, fitted.prepared.samples
    scan = scan or model.data.scan_of(variants)
    assert scan.counts is not None
    alleles = count_alleles(fitted.cohort, samples, scan.counts, variants)
    ratios, notices = None, list[Notice]()
    if fitted.ratios:
        linear = model.effects(variants, scan) if model.models_relatives else None
        ratios = _log_ratios(fitted, variants, scan, linear, only_plotted)
        beta, errors = ratios.beta, ratios.standard_error
        p_values = neg_log_10_normal_p(ratios.z_scores)
        notices = unconverged(fitted, ratios)
    else:
        found = with_robust_errors(
            model.effects(variants, scan), fitted.spread, model.data, variants
        )
        beta, errors = found.beta, found.standard_error
        p_values = neg_log_10_p_values(beta / errors, found.degrees)
    return VariantTests(
        variants,
        alleles.first / alleles.total,
        len(samples) - scan.counts[3].astype(np.int64),
        alleles.info,
        beta,
        errors,
        p_values,
        ratios,
        tuple(notices),
    )


def ask_all(traits: Sequence[FittedTrait], threads: int = 1) -> Iterator[VariantTests]:
    """For every variant that passed each trait's QC, after one pass that the traits share."""
    responses = [each.prepared.response for each in traits]
    scans = scan_responses(traits[0].cohort.genotypes, responses, threads) if traits else []
    for fitted, scan in zip(traits, scans, strict=True):
        variants = np.flatnonzero(fitted.eligible)
        yield ask(fitted, variants, scan.take(variants))


def unconverged(fitted: FittedTrait, found: LogOdds) -> list[Notice]:
    fit = fitted.prepared.kind.regression
    return [Notice.of(Code.NOT_CONVERGED, fit=fit, n_variants=found.unconverged)] * (
        found.unconverged > 0
    )


def _log_ratios(
    fitted: FittedTrait,
    variants: np.ndarray,
    scan: Scan,
    linear: Effects | None,
    only_plotted: np.ndarray | None,
) -> LogOdds:
    """From the scores, but with a full fit for large ratios and for the variants on the path."""
    ratios, known = fitted.ratios, estimated(linear) if linear else np.arange(len(variants))
    assert ratios is not None
    rough = ratios.from_scores(variants[known], linear and linear.take(known), scan.take(known))
    found = LogOdds.unknown(len(variants)).with_rows(known, rough)
    large = ratios.is_large(found) & (True if only_plotted is None else ~only_plotted)
    chosen = known[(large | np.isin(variants, fitted.saved.entered))[known]]
    if not len(chosen):
        return found
    if linear is None:
        return found.with_rows(chosen, ratios.full_fits(variants[chosen]))
    return found.with_rows(chosen, ratios.refined(variants[chosen], linear.take(chosen)))


def estimated(effects: Effects) -> np.ndarray:
    """The places that have an estimate. Covariates or other loci can leave nothing of a variant."""
    return np.flatnonzero(np.isfinite(effects.beta) & (effects.standard_error > 0))
