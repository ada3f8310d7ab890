"""Testing every gene in one trait."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from screen_trex.association.marginal import neg_log_10_normal_p
from screen_trex.inputs.common.chromosomes import NOT_AUTOSOMAL
from screen_trex.policies.genes import GENES
from screen_trex.records.cohort import FEMALE, MALE, Cohort
from screen_trex.records.notice import Notice
from screen_trex.records.result import Screening, TraitResult
from screen_trex.records.settings import Settings
from screen_trex.stages.fit import FittedTrait
from screen_trex.stages.prepare import PreparedTrait, prepare
from trex_core.stages import Covariates, MaskScores, MaskTest, PartResponse

from .annotated import allele_frequencies
from .masks import SINGLE_VARIANT, Exome, GeneMasks


class GeneScores(NamedTuple):
    """−log10 p for each gene, and NaN for one with too few carriers in the trait's samples."""

    given_signals: np.ndarray
    marginal: np.ndarray  # without the common signals on its chromosome
    synonymous: np.ndarray


class Stretch(NamedTuple):
    """Genes on one chromosome that are tested against the same response."""

    chromosome: str
    part: int  # its place among the fitted model's parts


@dataclass(frozen=True)
class GeneTester:
    """One trait in its sequenced samples, with what is known of its common variants."""

    cohort: Cohort
    exome: Exome
    prepared: PreparedTrait  # in the sequenced samples
    fitted: FittedTrait | None  # in all its samples; None if it had no common variant to screen
    signals: np.ndarray  # the common variants on its path

    @classmethod
    def of(
        cls,
        cohort: Cohort,
        exome: Exome,
        settings: Settings,
        prepared: PreparedTrait,
        screened: tuple[FittedTrait, Screening] | None,
        max_frequency: float,
    ) -> GeneTester | Notice:
        """Or the reason for which the sequenced samples cannot be tested."""
        signals = np.empty(0, np.int64)
        if screened:
            on_path = [variant for locus in screened[1].path for variant in locus.variants]
            signals = np.unique(np.array(on_path, np.int64))
        if len(signals):
            # A variant that is rare enough for a mask must not be its own covariate.
            frequency = allele_frequencies(
                cohort.genotypes, prepared.samples, signals, np.zeros(len(signals), bool)
            )
            signals = signals[np.minimum(frequency, 1 - frequency) > max_frequency]
        if not exome.sequenced[prepared.samples].all():
            values = np.where(exome.sequenced, prepared.trait.values, np.nan)
            fewer = prepare(cohort, replace(prepared.trait, values=values), settings)
            if isinstance(fewer, TraitResult):
                assert fewer.skipped is not None
                return fewer.skipped
            prepared = fewer
        return cls(cohort, exome, prepared, screened[0] if screened else None, signals)

    @cached_property
    def plain_covariates(self) -> Covariates:
        return Covariates.of(self.prepared.response.design)

    @cached_property
    def stretches(self) -> list[Stretch]:
        """Each gene's. It has the part of the nearest screened variant on its chromosome.

        No part's fit has seen a chromosome without such a variant, so there any part serves.
        """
        genes, cohort = self.exome.genes, self.cohort
        parts = np.zeros(len(genes), np.int64)
        if self.fitted and not self.fitted.model.is_marginal:
            on = np.array([each.chromosome for each in genes])
            middles = np.array([(each.start + each.end) // 2 for each in genes])
            nearest = np.full(len(genes), np.inf)
            parts[:] = len(self.fitted.model.data.parts) - 1
            for number, part in enumerate(self.fitted.model.data.parts):
                codes = cohort.chromosome[part.columns]
                for code in np.flatnonzero(np.bincount(codes)).tolist():
                    positions = cohort.position[part.columns[codes == code]]
                    away = np.maximum(positions.min() - middles, middles - positions.max())
                    nearer = (on == cohort.chromosome_name(code)) & (away < nearest)
                    parts[nearer], nearest[nearer] = number, away[nearer]
        return list(map(Stretch, (each.chromosome for each in genes), parts.tolist()))

    def signals_on(self, chromosome: str) -> np.ndarray:
        names = map(self.cohort.chromosome_name, self.cohort.chromosome[self.signals].tolist())
        return self.signals[np.array([name == chromosome for name in names], bool)]

    def sex_on(self, chromosome: str) -> np.ndarray:
        """Rows of covariates for all samples. On X, a mask's values depend on the sex."""
        sex = self.exome.sex
        if sex is None or chromosome not in NOT_AUTOSOMAL:
            return np.empty((0, self.cohort.genotypes.n_samples))
        return np.array([sex == MALE, sex == FEMALE], float)

    def response(self, part: int, own_units: bool = False) -> PartResponse:
        """With `own_units`, of the trait as measured, if it is tested in normal scores."""
        if self.fitted is None:
            measured = self.prepared.untransformed if own_units else None
            return PartResponse.plain(measured or self.prepared.response)
        model = (self.fitted.in_own_units if own_units else None) or self.fitted.model
        return PartResponse.of(model, model.data.parts[part], self.cohort.kinship)

    def covariates(self, chromosome: str) -> tuple[Covariates, Covariates]:
        """Without the chromosome's common signals, and with them."""
        samples, signals = self.prepared.samples, self.signals_on(chromosome)
        marginal = self.plain_covariates.with_more(self.sex_on(chromosome)[:, samples])
        if not len(signals):
            return marginal, marginal
        columns = self.cohort.genotypes.columns(samples)
        columns.append(signals)
        return marginal, marginal.with_more(columns.decode(np.arange(len(signals))))

    def mask_test(self, response: PartResponse, covariates: Covariates) -> MaskTest:
        is_count = bool(self.prepared.kind.ratio)
        return MaskTest(response, covariates, self.cohort.genotypes.n_samples, is_count)

    def _tests(self) -> Iterator[tuple[int, int, MaskTest, MaskTest]]:
        """Each stretch's first and last gene, and its tests without and with the common signals."""
        response_of = lru_cache(maxsize=1)(self.response)
        plain = lru_cache(maxsize=1)(
            lambda at: self.mask_test(response_of(at), self.plain_covariates)
        )
        for (chromosome, part), run in groupby(
            range(len(self.stretches)), self.stretches.__getitem__
        ):
            genes, (without, given) = list(run), self.covariates(chromosome)
            is_plain = without is self.plain_covariates
            marginal = plain(part) if is_plain else self.mask_test(response_of(part), without)
            full = marginal if given is without else self.mask_test(response_of(part), given)
            yield genes[0], genes[-1], marginal, full

    def scores(self) -> GeneScores:
        found = GeneScores(*np.full((3, len(self.exome.genes)), np.nan, np.float32))
        for first, last, marginal, full in self._tests():
            for piece in self.exome.pieces:
                if not len((own := piece.of_genes(first, last)).genes):
                    continue
                span, scores = slice(own.genes[0], own.genes[-1] + 1), full(own.masks)
                found.given_signals[span] = combined(own, scores)
                found.synonymous[span] = combined(own, scores, controls=True)
                is_same = marginal is full
                found.marginal[span] = (
                    found.given_signals[span] if is_same else combined(own, marginal(own.masks))
                )
        return found


def weights_of(own: GeneMasks, scores: MaskScores, controls: bool = False) -> np.ndarray:
    """Each test's share of its gene's p-value. They do not depend on the trait's values.

    Single variants find a gene whose effects have both signs. One with more copies has more power,
    and gets more weight.
    """
    genes, single = own.genes - own.genes[0], own.labels == SINGLE_VARIANT
    sizes = np.where(single, scores.copies, 1.0)
    sizes *= np.isfinite(scores.z_scores) & (own.controls == controls)
    kinds = 2 * genes + single
    weights = sizes / np.bincount(kinds, sizes).clip(1)[kinds]
    share = GENES.weight_of_single_variants
    weights *= np.where(single, share, 1 - share)
    return weights / np.bincount(genes, weights).clip(1e-9)[genes]


def combined(own: GeneMasks, scores: MaskScores, controls: bool = False) -> np.ndarray:
    """−log10 p for each gene from the first to the last, by the Cauchy combination."""
    weights, n_genes = weights_of(own, scores, controls), own.genes[-1] - own.genes[0] + 1
    used = np.flatnonzero(weights)
    strengths = neg_log_10_normal_p(scores.z_scores[used])
    return cauchy(strengths, weights[used], own.genes[used] - own.genes[0], n_genes)


def cauchy(
    strengths: np.ndarray, weights: np.ndarray, groups: np.ndarray, n_groups: int
) -> np.ndarray:
    """Combine −log10 p within groups, whose weights add up to 1. The tests may be dependent."""
    best = np.full(n_groups, -np.inf)
    np.maximum.at(best, groups, strengths)
    # This far out, the combination is in proportion to its terms, so they can be scaled to fit.
    excess = (best - 100).clip(0)
    p_values = np.minimum(10.0 ** -(strengths - excess[groups]).clip(0), GENES.largest_p_value)
    totals = np.bincount(groups, weights / np.tan(math.pi * p_values), n_groups)
    return np.where(best > -np.inf, excess - np.log10(np.arctan2(1, totals) / math.pi), np.nan)
