"""Variant filters, from the genotype counts in a phenotype's own samples."""

from dataclasses import dataclass, replace

import numpy as np

from screen_trex.policies.variant_qc import CALL_RATE, COMMON_VARIANTS
from screen_trex.records.cohort import Cohort
from screen_trex.records.notice import Code, Notice
from screen_trex.records.settings import QcSettings, Settings
from screen_trex.records.trait import Trait
from screen_trex.trait_types import type_of
from trex_core import Design, Response, Scan, t_statistics

from .alleles import Alleles, alleles_at, count_alleles, on_chromosomes
from .conditioning import explained_away
from .hardy_weinberg import departures, departures_in_controls
from .imputation import unevenly_imputed
from .losses import FILTERS, KEPT, code_of, loss_notices, lost_hit_notices, too_few_variants
from .missingness import follows_trait
from .strand import flip_notices, flipped_variants

STRICT_CALL_RATE = CALL_RATE.strict


@dataclass(frozen=True)
class QcVerdict:
    causes: np.ndarray  # for each variant, the code of the filter that removed it, or KEPT
    removed: dict[str, int]  # by filter: the variants that it removed, of those that reached it
    min_call_rate: float  # as applied
    notices: list[Notice]
    skipped: Notice | None  # why the trait cannot be screened, if so

    @property
    def keep(self) -> np.ndarray:
        return self.causes == KEPT


def least_call_rate(alleles: Alleles, setting: float | str) -> float:
    """`auto` is strict where a few variants fail, and lenient where calls are missing by design."""
    if not isinstance(setting, str):
        return setting
    rates = alleles.call_rate[alleles.total > 0]
    by_design = np.count_nonzero(rates < STRICT_CALL_RATE) > CALL_RATE.share_incomplete * len(rates)
    return CALL_RATE.lenient if by_design else STRICT_CALL_RATE


def first_failures(alleles: Alleles, settings: QcSettings) -> np.ndarray:
    """For each variant, the code of the first of the filters on counts that it fails, or KEPT."""
    minor = np.minimum(alleles.first, alleles.total - alleles.first)
    causes = np.full(len(minor), KEPT, np.int8)
    for name, fails in (
        ("info", alleles.info < settings.min_info),
        ("mac", minor < settings.min_mac),
        ("maf", minor / np.maximum(alleles.total, 1) < settings.min_maf),
        ("constant", alleles.constant),
        ("call_rate", alleles.call_rate < least_call_rate(alleles, settings.min_call_rate)),
    ):
        causes[fails] = code_of(name)
    return causes


def tally(causes: np.ndarray, names: tuple[str, ...]) -> dict[str, int]:
    return {name: int(np.count_nonzero(causes == code_of(name))) for name in names}


def usable_variants(
    cohort: Cohort, rows: np.ndarray, settings: QcSettings, among: np.ndarray
) -> np.ndarray:
    """The variants of `among` that pass the filters on genotype counts."""
    return among[first_failures(alleles_at(cohort, rows, among), settings) == KEPT]


def common_variants(
    cohort: Cohort, rows: np.ndarray, settings: QcSettings, among: np.ndarray | None = None
) -> np.ndarray:
    """The common, well-imputed autosomal variants, on which the cohort is measured."""
    genotypes = cohort.genotypes
    variants = np.flatnonzero(cohort.autosomal) if among is None else among[cohort.autosomal[among]]
    alleles = Alleles.of_diploids(genotypes.counts(rows, variants), genotypes.imputed[variants])
    # Variants that fail Hardy–Weinberg, or are missing by design, are kept here. They are the ones
    # that best tell populations or families apart.
    least = min(least_call_rate(alleles, each) for each in ("auto", settings.min_call_rate))
    qc = replace(
        settings,
        min_maf=max(settings.min_maf, COMMON_VARIANTS.least_frequency),
        min_call_rate=least,
        min_info=0,
    )
    common = first_failures(alleles, qc) == KEPT
    if common.any():
        common &= alleles.info >= min(COMMON_VARIANTS.least_info, np.median(alleles.info[common]))
    return variants[common]


class VariantQc:
    """All the filters, for a batch of traits. Those on the same samples share most of the work."""

    def __init__(self, cohort: Cohort, settings: Settings) -> None:
        self._cohort, self._settings = cohort, settings
        self._by_design: dict[Design, np.ndarray] = {}
        self._call_rates: dict[Design, float] = {}
        self._departed: dict[Design, np.ndarray] = {}

    def check(self, trait: Trait, response: Response, scan: Scan) -> QcVerdict:
        cohort, settings, design = self._cohort, self._settings, response.design
        assert scan.counts is not None
        assert scan.missing_sums is not None
        unaffected = type_of(trait).unaffected(trait, design.samples)
        causes = self._on_counts(design, scan.counts).copy()
        causes[self._hardy_weinberg(unaffected, design, scan.counts)] = code_of("hwe")
        z_scores = t_statistics(scan.correlations(), design.dimensions)
        threshold, call_rate = settings.qc.min_missingness_p, self._call_rates[design]
        # If whole families lack a variant, its missingness correlates with any familial trait.
        by_family = cohort.relatedness != "none" and call_rate < STRICT_CALL_RATE
        biased = follows_trait(
            response, scan.counts, scan.missing_sums, z_scores, threshold, by_family
        )
        causes[biased[causes[biased] == KEPT]] = code_of("missingness")
        uneven = unevenly_imputed(cohort.genotypes, response, z_scores, causes == KEPT, threshold)
        causes[uneven] = code_of("missingness")
        if trait.is_conditioned:
            causes[explained_away(cohort.genotypes, response, scan)] = code_of("constant")
        flipped = np.empty(0, np.int64)
        if settings.qc.check_strand and unaffected is not None:
            flipped = flipped_variants(
                cohort, design.samples, unaffected, scan.counts, z_scores, causes == KEPT
            )
            causes[flipped] = code_of("strand")
        removed = tally(causes, FILTERS)
        notices = loss_notices(cohort, causes, removed)
        if len(uneven):
            notices.append(
                Notice.of(Code.QC_UNEVEN_IMPUTATION, removed={"missingness": len(uneven)})
            )
        notices += flip_notices(cohort, flipped, z_scores)
        # Under a model for relatives, the caller calls `lost_hits` later, with the model's z.
        if cohort.kinship is None:
            notices += self.lost_hits(causes, response, scan, z_scores)
        skipped = too_few_variants(len(causes), removed)
        return QcVerdict(causes, removed, call_rate, notices, skipped)

    def lost_hits(
        self, causes: np.ndarray, response: Response, scan: Scan, z_scores: np.ndarray
    ) -> list[Notice]:
        assert scan.counts is not None
        window = self._cohort.linkage.window(self._settings.loci.window_kb)
        return lost_hit_notices(
            self._cohort, causes, z_scores, scan.counts, response.direction, window
        )

    def _on_counts(self, design: Design, counts: np.ndarray) -> np.ndarray:
        if design not in self._by_design:
            cohort = self._cohort
            alleles, qc = count_alleles(cohort, design.samples, counts), self._settings.qc
            self._call_rates[design] = least_call_rate(alleles, qc.min_call_rate)
            causes = first_failures(alleles, qc)
            causes[on_chromosomes(cohort, cohort.unknown_ploidy)] = code_of("ploidy")
            self._by_design[design] = causes
        return self._by_design[design]

    def _hardy_weinberg(
        self, unaffected: np.ndarray | None, design: Design, counts: np.ndarray
    ) -> np.ndarray:
        """A true effect can disturb the equilibrium among the affected, so they are not tested."""
        if unaffected is None and design in self._departed:
            return self._departed[design]
        threshold = self._settings.qc.min_hwe_p
        # Dosages do not say how many are heterozygous, and imputation assumes the equilibrium.
        called = self._cohort.autosomal & ~self._cohort.genotypes.imputed
        tested = np.flatnonzero((self._by_design[design] == KEPT) & called)
        if unaffected is None:
            self._departed[design] = tested[departures(counts[:, tested], threshold)]
            return self._departed[design]
        places = departures_in_controls(
            counts[:, tested],
            threshold,
            len(unaffected) / len(design.samples),
            lambda some: self._cohort.genotypes.counts(unaffected, tested[some]),
        )
        return tested[places]
