"""The samples that fail QC, judged against the rest of their own cohort."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from screen_trex.policies.sample_qc import SAMPLE_CHECKS, SAMPLE_SURVEY

from .sample_measures import SampleMeasures

_MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class SampleVerdict:
    """Masks over the genotyped samples."""

    failing: dict[str, np.ndarray]  # by check
    left_out: np.ndarray
    checked: list[str]  # the checks that the genotypes allow

    @property
    def any_failure(self) -> np.ndarray:
        return np.any(list(self.failing.values()), axis=0)


def check_samples(measures: SampleMeasures, kept: np.ndarray) -> SampleVerdict:
    """Judge the samples that the mask `kept` marks."""
    own, failing, checked = measures.take(kept), dict[str, np.ndarray](), list[str]()
    for name, check in _CHECKS.items():
        failing[name] = np.zeros_like(kept)
        if (found := check(own)) is not None:
            failing[name][kept] = found
            checked.append(name)
    # Many samples with the same fault may be another array, or hybrids among inbred lines, and
    # removing them is for the user to decide. No such group is both incomplete and heterozygous.
    left_out = failing["low_call_rate"] & failing["high_heterozygosity"]
    for mask in failing.values():
        if mask.sum() <= SAMPLE_CHECKS.most_failing * kept.sum():
            left_out |= mask
    return SampleVerdict(failing, left_out, checked)


def _median_and_sd(values: np.ndarray) -> tuple[float, float] | None:
    """Robust to outliers. None if too few samples have a value."""
    values = values[~np.isnan(values)]
    if len(values) < SAMPLE_CHECKS.fewest_samples:
        return None
    median = float(np.median(values))
    return median, _MAD_TO_SD * float(np.median(np.abs(values - median)))


def _is_inbred(measures: SampleMeasures) -> bool:
    usual = _median_and_sd(measures.heterozygosity)
    return usual is not None and usual[0] < SAMPLE_CHECKS.outbred_from


def _low_call_rate(measures: SampleMeasures) -> np.ndarray | None:
    if not (usual := _median_and_sd(measures.call_rate)):
        return None
    median, sd = usual
    margin = SAMPLE_CHECKS.call_rate_margin
    if _is_inbred(measures):
        margin = SAMPLE_CHECKS.call_rate_margin_if_inbred
    return measures.call_rate < median - max(margin, SAMPLE_CHECKS.standard_deviations * sd)


def _high_heterozygosity(measures: SampleMeasures) -> np.ndarray | None:
    """As from contamination. An outbred sample among inbred ones does not fail."""
    if not (usual := _median_and_sd(measures.heterozygosity)):
        return None
    median, sd = usual
    harmful = SAMPLE_CHECKS.most_heterozygosity * max(median, 1)
    if _is_inbred(measures):
        harmful = SAMPLE_CHECKS.most_heterozygosity_if_inbred
    return measures.heterozygosity > max(harmful, median + SAMPLE_CHECKS.standard_deviations * sd)


def _low_heterozygosity(measures: SampleMeasures) -> np.ndarray | None:
    """As from too little DNA, of which one allele drops out."""
    usual = _median_and_sd(measures.heterozygosity)
    if not usual or _is_inbred(measures) or measures.n_autosomes < SAMPLE_SURVEY.enough_chromosomes:
        return None
    median, sd = usual
    harmful = SAMPLE_CHECKS.least_heterozygosity * median
    return measures.heterozygosity < min(harmful, median - SAMPLE_CHECKS.standard_deviations * sd)


def _sex_mismatch(measures: SampleMeasures) -> np.ndarray | None:
    """The stated sex has one copy of X or Z and the calls show two, or the reverse."""
    rule, seen = SAMPLE_CHECKS, measures.sex_heterozygosity
    judged = ~np.isnan(seen + measures.has_one_copy)
    if judged.sum() < rule.fewest_samples:
        return None
    one, two = seen < rule.one_copy_below, seen > rule.two_copies_above
    found = np.zeros(len(seen), bool)
    # Errors and pseudo-autosomal variants give haploids some heterozygous calls.
    haploids = _median_and_sd(seen[~two & (measures.has_one_copy == 1)]) or _median_and_sd(
        seen[one]
    )
    if haploids and one[judged].mean() >= rule.least_share_with_one_copy:
        median, sd = haploids
        found |= (
            two & (measures.has_one_copy == 1) & (seen > median + rule.standard_deviations * sd)
        )
    if diploids := _median_and_sd(seen[two]):
        median, sd = diploids
        if median - rule.two_copies_standard_deviations * sd > rule.one_copy_below:
            inbred = measures.heterozygosity < rule.two_copies_above
            found |= one & (measures.has_one_copy == 0) & ~inbred
    return found


_CHECKS = {
    "low_call_rate": _low_call_rate,
    "high_heterozygosity": _high_heterozygosity,
    "low_heterozygosity": _low_heterozygosity,
    "sex_mismatch": _sex_mismatch,
}
