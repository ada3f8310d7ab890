"""Whether genomic inflation is a reason for a warning: many true loci raise it too."""

import math

import numpy as np

from screen_trex.policies.inflation import CONFOUNDING
from screen_trex.qc.score_tails import GENOME_WIDE_P
from screen_trex.records.cohort import MOST_SAMPLES_FOR_DENSE, Cohort
from screen_trex.records.notice import Code, Notice
from screen_trex.relatedness.markers import halves
from trex_core import SparseKinship
from trex_core.numerics import spaced, z_of
from trex_core.stages import Fit, PhenotypeData

from .marginal import TOLERATED_INFLATION, inflation_factor, is_inflated


def follows_structure(cohort: Cohort, data: PhenotypeData) -> bool:
    """Whether the trait follows ancestry or kinship that the model leaves out.

    Each half of the genome predicts the trait from the other samples. True effects on the two are
    unrelated, whereas both halves carry the same ancestry and kinship.
    """
    response, samples = data.response, data.response.design.samples
    n = len(samples)
    most = int(np.clip(n // CONFOUNDING.samples_per_variant, *CONFOUNDING.variants_to_compare))
    tested = np.flatnonzero(data.eligible & cohort.autosomal)
    variants = spaced(_outside_a_main_region(cohort, tested), most)
    if not len(variants):
        return False
    modelled = np.zeros(n)
    if isinstance(cohort.kinship, SparseKinship):
        modelled = cohort.kinship.among(samples).of_relatives(response.direction)
    predictions = []
    for half in halves(cohort, variants):
        if not len(half):
            return False
        columns = cohort.genotypes.columns(samples)
        columns.append(half)
        slopes = columns.dot(response.direction[None], slice(None))[0] / columns.squares
        summed = columns.combine(np.arange(len(half)), slopes * n / len(half))
        rest = response.design.project(summed - modelled)
        predictions.append(rest - (rest @ response.direction) * response.direction)
    first, second = predictions
    noise = np.linalg.norm(first) * np.linalg.norm(second) / math.sqrt(n)
    # The product is at least the square of the inflation that confounding adds.
    return bool(
        first @ second > max(CONFOUNDING.standard_errors * noise, (TOLERATED_INFLATION - 1) ** 2)
    )


def _outside_a_main_region(cohort: Cohort, variants: np.ndarray) -> np.ndarray:
    """If one short region holds most of the variants, a single cause would lift both halves."""
    if not len(variants):
        return variants
    groups = cohort.linkage_groups(variants)
    inside = groups == np.bincount(groups).argmax()
    longest = 1000 * cohort.linkage.window_kb * CONFOUNDING.one_region_windows
    is_short = cohort.linkage.has_map and 0 < np.ptp(cohort.position[variants[inside]]) <= longest
    return variants[~inside] if is_short and inside.mean() > 0.5 else variants


def _independent(cohort: Cohort, variants: np.ndarray) -> int:
    """About as many unlinked variants as would make lambda_gc as noisy as these masked ones do."""
    return max(round(int(variants.sum()) * cohort.linkage.null_loci[0] ** 2), 1)


def _is_inflated_away_from_hits(
    cohort: Cohort, eligible: np.ndarray, z_scores: np.ndarray, allowance: float
) -> bool:
    """The dense model fits major genes apart from the genome, and they lift their chromosomes."""
    groups, hits = cohort.linkage_groups(), eligible & (np.abs(z_scores) > z_of(GENOME_WIDE_P))
    away = eligible & ~np.isin(groups, groups[hits])
    if not away.any():
        return False
    return is_inflated(inflation_factor(z_scores[away]) - allowance, _independent(cohort, away))


def _diagnose(
    cohort: Cohort, data: PhenotypeData, fit: Fit | None, allowance: float
) -> tuple[str, str] | None:
    """The cause of an inflation and its remedy, unless true effects explain it."""
    if cohort.relatedness == "dense":
        assert fit is not None
        if fit.at_bound:
            return "identical_relatives", "covariate"
        if fit.variance["genome"] >= CONFOUNDING.least_share_of_the_genome:
            return None
        inflated = _is_inflated_away_from_hits(cohort, data.eligible, fit.z_scores, allowance)
        return ("unexplained", "covariate") if inflated else None
    if not follows_structure(cohort, data):
        return None
    if cohort.relatedness == "none" and not cohort.examined:
        return "unmodelled", "auto"
    fits_dense = len(data.response.direction) <= MOST_SAMPLES_FOR_DENSE
    return "unmodelled", "dense" if fits_dense else "split"


def misfit_notices(
    cohort: Cohort, data: PhenotypeData, fit: Fit | None, lambda_gc: float, allowance: float = 0.0
) -> list[Notice]:
    """`allowance` is the part of the inflation factor that has another known cause."""
    inflated = is_inflated(lambda_gc - allowance, _independent(cohort, data.eligible))
    if inflated and (found := _diagnose(cohort, data, fit, allowance)):
        return [Notice.of(Code.INFLATION, lambda_gc=lambda_gc, cause=found[0], remedy=found[1])]
    return []
