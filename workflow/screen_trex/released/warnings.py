"""The checks that gave their warnings as sentences."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from screen_trex.analysis.admission import Verdict
from screen_trex.association.inflation import follows_structure, misfit_notices
from screen_trex.association.marginal import is_inflated
from screen_trex.association.outliers import outlier_notices
from screen_trex.association.sex_covariate import add_sex
from screen_trex.notices.wording import MODEL_THEM, UNMODELLED, inflation_sentence, sentence
from screen_trex.qc.alleles import Alleles
from screen_trex.qc.filters import VariantQc, first_failures, tally
from screen_trex.qc.hardy_weinberg import departures
from screen_trex.qc.losses import (
    FILTERS,
    KEPT,
    code_of,
    loss_notices,
    lost_hit_notices,
    too_few_variants,
)
from screen_trex.records.cohort import Cohort
from screen_trex.records.notice import Notice
from screen_trex.records.settings import QcSettings, Settings
from screen_trex.records.trait import Trait
from trex_core import Phenotype, Response, Scan


def _first(notices: Iterable[Notice]) -> str | None:
    return next(map(sentence, notices), None)


def with_sex(cohort: Cohort, trait: Trait, samples: np.ndarray) -> tuple[Trait, list[str]]:
    wider, notices = add_sex(cohort, trait, samples)
    return wider, list(map(sentence, notices))


def outlier_warning(direction: np.ndarray) -> str | None:
    return _first(outlier_notices(direction))


def is_confounded(cohort: Cohort, phenotype: Phenotype) -> bool:
    return follows_structure(cohort, phenotype.data())


def misfit_warning(
    cohort: Cohort, phenotype: Phenotype, lambda_gc: float, allowance: float = 0.0
) -> str | None:
    return _first(misfit_notices(cohort, phenotype.data(), phenotype.fit, lambda_gc, allowance))


def inflation_warning(
    lambda_gc: float, n_variants: int, cause: str = UNMODELLED, remedy: str = MODEL_THEM
) -> str | None:
    return (
        inflation_sentence(lambda_gc, cause, remedy) if is_inflated(lambda_gc, n_variants) else None
    )


def reason_to_skip(n_variants: int, removed: Mapping[str, int]) -> str:
    notice = too_few_variants(n_variants, removed)
    return sentence(notice) if notice else ""


def loss_warnings(cohort: Cohort, causes: np.ndarray, removed: Mapping[str, int]) -> list[str]:
    return list(map(sentence, loss_notices(cohort, causes, removed)))


def lost_hit_warning(
    cohort: Cohort,
    causes: np.ndarray,
    z_scores: np.ndarray,
    counts: np.ndarray,
    direction: np.ndarray,
    window_kb: float,
) -> str | None:
    return _first(lost_hit_notices(cohort, causes, z_scores, counts, direction, window_kb))


def filter_variants(
    counts: np.ndarray, autosomal: np.ndarray, settings: QcSettings
) -> tuple[np.ndarray, dict[str, int]]:
    """The filters that need neither a trait nor sexes: the variants kept, and each one's toll."""
    causes = first_failures(Alleles.of_diploids(counts), settings)
    tested = np.flatnonzero((causes == KEPT) & autosomal)
    causes[tested[departures(counts[:, tested], settings.min_hwe_p)]] = code_of("hwe")
    return causes == KEPT, tally(causes, FILTERS[: FILTERS.index("hwe") + 1])


class QualityControl:
    def __init__(self, cohort: Cohort, settings: Settings) -> None:
        self._qc = VariantQc(cohort, settings)

    def check(self, trait: Trait, response: Response, scan: Scan) -> Verdict:
        return Verdict.of(self._qc.check(trait, response, scan))

    def lost_hits(
        self, verdict: Verdict, response: Response, scan: Scan, z_scores: np.ndarray
    ) -> list[str]:
        return list(map(sentence, self._qc.lost_hits(verdict.causes, response, scan, z_scores)))
