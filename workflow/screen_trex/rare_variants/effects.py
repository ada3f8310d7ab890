"""What the tables say of a listed gene: its best mask, that mask's effect, and its lead variant."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from screen_trex.association.marginal import neg_log_10_normal_p
from screen_trex.policies.genes import GENES
from trex_core import PackedGenotypes
from trex_core.stages import RATIOS, LogOdds, Masks, MaskTest, UnscannedPhenotype

from .masks import SINGLE_VARIANT, GeneMasks
from .testing import GeneTester, combined, weights_of

SINGLE_VARIANT_LABEL = "single variant"


@dataclass(frozen=True)
class GeneEffect:
    gene: int
    mask: str
    n: int
    n_variants: int  # that the trait's samples carry
    n_carriers: int
    mask_neg_log_10_p_value: float
    beta: float
    standard_error: float
    lead: int  # the variant that contributes most, as its index in the rare variants' genotypes
    lead_is_flipped: bool
    lead_n_carriers: int
    neg_log_10_p_value_without_lead: float  # the gene's. NaN if too few carriers are left
    n_case_carriers: int | None = None
    firth: bool | None = None
    converged: bool = True
    normal_score_beta: float | None = None
    normal_score_standard_error: float | None = None


def gene_effects(tester: GeneTester, genes: Sequence[int]) -> list[GeneEffect]:
    """Of genes that were tested, in genome order."""
    found = list(_linear_effects(tester, sorted(genes)))
    if not (tester.prepared.kind.ratio and found):
        return [effect for effect, _ in found]
    return list(_with_ratios(tester, found))


def _linear_effects(tester: GeneTester, genes: list[int]) -> Iterator[tuple[GeneEffect, Masks]]:
    has_scores = (tester.fitted.prepared if tester.fitted else tester.prepared).untransformed
    for (chromosome, part), run in groupby(genes, tester.stretches.__getitem__):
        covariates = tester.covariates(chromosome)[1]
        test = tester.mask_test(tester.response(part), covariates)
        measured = has_scores and tester.mask_test(tester.response(part, True), covariates)
        for gene in run:
            effect, mask = _best_mask(tester, test, tester.exome.of_gene(gene))
            if measured:
                beta, error = _slope(measured, mask)
                effect = replace(
                    effect,
                    beta=beta,
                    standard_error=error,
                    normal_score_beta=effect.beta,
                    normal_score_standard_error=effect.standard_error,
                )
            yield effect, mask


def _slope(test: MaskTest, mask: Masks) -> tuple[float, float]:
    found = test(mask, refine_all=True)
    information = float(found.information[0])
    return float(found.score[0]) / information, math.sqrt(found.variance[0]) / information


def _best_mask(tester: GeneTester, test: MaskTest, own: GeneMasks) -> tuple[GeneEffect, Masks]:
    scores = test(own.masks)
    weights, strengths = weights_of(own, scores), neg_log_10_normal_p(scores.z_scores)
    used = np.flatnonzero(weights)
    best = int(used[np.argmax(strengths[used] + np.log10(weights[used]))])
    members = own.masks.members[best]
    of_sites = test(Masks.of(own.masks.sites, list(members[:, None])))
    # The lead is the variant without which the mask's z-score is lowest.
    score, variance = (each.sum() - each for each in (of_sites.score, of_sites.variance))
    left = np.sign(scores.z_scores[best]) * score / np.sqrt(variance.clip(1e-300))
    place = int(np.argmin(np.where(of_sites.n_carriers > 0, left, np.inf)))
    lead, mask = int(members[place]), own.masks.take(np.array([best]))
    is_single = own.labels[best] == SINGLE_VARIANT
    effect = GeneEffect(
        int(own.genes[0]),
        SINGLE_VARIANT_LABEL if is_single else tester.exome.labels[own.labels[best]],
        len(tester.prepared.samples),
        int(np.count_nonzero(of_sites.n_carriers)),
        int(scores.n_carriers[best]),
        float(strengths[best]),
        *_slope(test, mask),
        int(own.variants[lead]),
        bool(own.flipped[lead]),
        int(of_sites.n_carriers[place]),
        float(combined(own, test(own.masks.without(lead)))[0]),
    )
    return effect, mask


def _with_ratios(tester: GeneTester, found: list[tuple[GeneEffect, Masks]]) -> Iterator[GeneEffect]:
    """From the trait's own regression, on the mask, the covariates and the signals nearby."""
    cohort, prepared = tester.cohort, tester.prepared
    n_samples, samples = cohort.genotypes.n_samples, prepared.samples
    packed, places, n_case_carriers = list[np.ndarray](), list[np.ndarray](), list[int]()
    for effect, mask in found:
        gene, column = tester.exome.genes[effect.gene], mask.column(0, n_samples)
        signals = tester.signals_on(gene.chromosome)
        positions = cohort.position[signals]
        nearby = np.maximum(gene.start - positions, positions - gene.end) <= GENES.nearby_bases
        given = np.rint(cohort.genotypes.to_dense(signals[nearby]).T)
        given = _independent(tester, np.vstack([tester.sex_on(gene.chromosome), given]))
        start = sum(map(len, packed))
        packed.append(PackedGenotypes.from_dosages(np.vstack([given, column]).T).packed)
        places.append(np.arange(start, start + len(given) + 1))
        carriers = samples[column[samples] > 0]
        n_case_carriers.append(int(np.count_nonzero(prepared.trait.values[carriers])))
    matrix = PackedGenotypes(np.vstack(packed), n_samples)
    data = UnscannedPhenotype(matrix, [], prepared.response, np.ones(matrix.n_variants, bool))
    model = prepared.kind.ratio_model(prepared.trait, data)
    assert model is not None
    for (effect, _), own, n_cases in zip(found, places, n_case_carriers, strict=True):
        ratio: LogOdds = model.exact(int(own[-1]), own[:-1])
        if not ratio.standard_error[0] <= RATIOS.unbounded_standard_error:
            ratio = model.from_scores(own[-1:])  # as when no carrier has an event
        yield replace(
            effect,
            beta=float(ratio.beta[0]),
            standard_error=float(ratio.standard_error[0]),
            firth=bool(ratio.firth[0]),
            converged=not ratio.unconverged,
            n_case_carriers=n_cases if prepared.kind.has_cases else None,
        )


def _independent(tester: GeneTester, rows: np.ndarray) -> np.ndarray:
    """Without the rows that the covariates and the rows before them already hold."""
    covariates, kept = tester.plain_covariates, []
    for row in rows[:, tester.prepared.samples]:
        mean = np.nansum(row) / max(np.count_nonzero(np.isfinite(row)), 1)
        wider = covariates.with_more(np.nan_to_num(row, nan=mean)[None])
        kept.append(wider is not covariates)
        covariates = wider
    return rows[np.array(kept, bool)]
