"""Whether genomic inflation is a reason for a warning: many true loci raise it too."""

import math

import numpy as np

from screen_trex.qc.score_tails import GENOME_WIDE_P
from screen_trex.records.cohort import MOST_SAMPLES_FOR_DENSE, Cohort
from screen_trex.relatedness.markers import halves
from trex_core import Phenotype, SparseKinship
from trex_core.util.arrays import spaced
from trex_core.util.distributions import z_of

from .marginal import (
    MODEL_THEM,
    TOLERATED_INFLATION,
    UNMODELLED,
    inflation_factor,
    inflation_warning,
    is_inflated,
)

_VARIANTS_TO_COMPARE = 4000, 40_000
_SAMPLES_PER_VARIANT = 12
_STANDARD_ERRORS = 4
# Under the dense model, a smaller share of variance along the genome explains no inflation.
_LEAST_POLYGENIC_SHARE = 0.05


def is_confounded(cohort: Cohort, phenotype: Phenotype) -> bool:
    """Whether the trait follows ancestry or kinship that the model leaves out.

    Each half of the genome predicts the trait from the other samples. True effects on the two are
    unrelated, whereas both halves carry the same ancestry and kinship.
    """
    response, n = phenotype.response, len(phenotype.samples)
    most = int(np.clip(n // _SAMPLES_PER_VARIANT, *_VARIANTS_TO_COMPARE))
    variants = spaced(np.flatnonzero(phenotype.eligible & cohort.autosomal), most)
    modelled = np.zeros(n)
    if isinstance(cohort.kinship, SparseKinship):
        modelled = cohort.kinship.among(phenotype.samples).of_relatives(response.direction)
    predictions = []
    for half in halves(cohort, variants):
        if not len(half):
            return False
        columns = cohort.genotypes.columns(phenotype.samples)
        columns.append(half)
        slopes = columns.dot(response.direction[None], slice(None))[0] / columns.squares
        summed = columns.combine(np.arange(len(half)), slopes * n / len(half))
        rest = response.design.project(summed - modelled)
        predictions.append(rest - (rest @ response.direction) * response.direction)
    first, second = predictions
    noise = np.linalg.norm(first) * np.linalg.norm(second) / math.sqrt(n)
    # The product is at least the square of the inflation that confounding adds.
    return bool(first @ second > max(_STANDARD_ERRORS * noise, (TOLERATED_INFLATION - 1) ** 2))


def _independent(cohort: Cohort, variants: np.ndarray) -> int:
    """About as many unlinked variants as would make lambda_gc as noisy as these masked ones do."""
    return max(round(int(variants.sum()) * cohort.linkage.null_loci[0] ** 2), 1)


def _is_inflated_away_from_hits(cohort: Cohort, phenotype: Phenotype, allowance: float) -> bool:
    """The dense model fits major genes apart from the genome, and they lift their chromosomes."""
    z_scores, groups = phenotype.z_scores(), cohort.linkage_groups()
    away = phenotype.eligible & ~np.isin(groups, groups[np.abs(z_scores) > z_of(GENOME_WIDE_P)])
    if not away.any():
        return False
    return is_inflated(inflation_factor(z_scores[away]) - allowance, _independent(cohort, away))


def _diagnose(cohort: Cohort, phenotype: Phenotype, allowance: float) -> tuple[str, str] | None:
    """The cause of an inflation and its remedy, unless true effects explain it."""
    if cohort.relatedness == "dense":
        fit = phenotype.fit
        assert fit is not None
        remedy = "If families or lines share a batch, a site or a date, make that a covariate."
        if fit.at_bound:
            return (
                "relatives have nearly the same values, which no model can tell from genes",
                remedy,
            )
        polygenic = fit.variance["genome"] >= _LEAST_POLYGENIC_SHARE
        if not polygenic and _is_inflated_away_from_hits(cohort, phenotype, allowance):
            return "neither the strong loci nor many weak ones explain it", remedy
        return None
    if not is_confounded(cohort, phenotype):
        return None
    if cohort.relatedness == "none" and not cohort.examined:
        return UNMODELLED, MODEL_THEM
    if len(phenotype.samples) <= MOST_SAMPLES_FOR_DENSE:
        return UNMODELLED, "Set relatedness to dense."
    return UNMODELLED, "Analyse each ancestry or site by itself, or leave out the largest families."


def misfit_warning(
    cohort: Cohort, phenotype: Phenotype, lambda_gc: float, allowance: float = 0.0
) -> str | None:
    """`allowance` is the part of the factor that has another known cause."""
    n_variants = _independent(cohort, phenotype.eligible)
    inflated = is_inflated(lambda_gc - allowance, n_variants)
    if inflated and (found := _diagnose(cohort, phenotype, allowance)):
        return inflation_warning(lambda_gc, n_variants, *found)
    return None
