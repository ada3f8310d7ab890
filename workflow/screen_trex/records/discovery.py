"""What is reported of a locus's variants."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Proxy:
    """A variant that is nearly interchangeable with a locus's lead."""

    variant: int
    r2: float
    direction: int | None = None  # 1 if its effect allele goes with the lead's, and else -1
    effect_allele_frequency: float | None = None


@dataclass(frozen=True)
class Discovery:
    """A selected variant. The effect allele is the first allele of the .bim."""

    variant: int  # index into the cohort's variants
    locus: int  # 1, 2, ... in the order in which the leads entered the path
    lead: bool
    effect_allele_frequency: float
    beta: float
    standard_error: float
    neg_log_10_p_value: float
    votes: int
    proxies: tuple[Proxy, ...] = ()  # for leads only
    info: float = 1.0  # imputation quality
    entry_level: float | None = None  # the dummies, out of p, that are expected to enter before it
    # Given the locus's other selected variants.
    conditional_beta: float | None = None
    conditional_standard_error: float | None = None
    conditional_neg_log_10_p_value: float | None = None
    # For a trait whose effects are ratios.
    conditional_odds_ratio: float | None = None
    odds_ratio: float | None = None
    ci_lower: float | None = None
    ci_upper: float | None = None
    firth: bool | None = None
    effect_allele_frequency_cases: float | None = None
    effect_allele_frequency_controls: float | None = None
    hazard_ratio: float | None = None
    conditional_hazard_ratio: float | None = None
    # If the p-value is that of normal scores, and `beta` is in the trait's own units.
    normal_score_beta: float | None = None
    normal_score_standard_error: float | None = None
    # Given the selected variants of the trait's other loci.
    joint_beta: float | None = None
    joint_standard_error: float | None = None
    joint_neg_log_10_p_value: float | None = None
    variance_explained: float | None = None  # by the whole locus


@dataclass(frozen=True)
class Region:
    """The tested variants around a locus, for its plot."""

    variants: np.ndarray
    r2: np.ndarray  # with the lead
