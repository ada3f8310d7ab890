"""What a user must be told about a trait, as a code with fields. `notices/` makes the sentences."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any


class Code(StrEnum):
    """Users' programs read these, so a code keeps its name. docs/outputs.md lists them."""

    # Why a trait was skipped.
    UNREADABLE = auto()
    NO_SAMPLES = auto()
    INFINITE_VALUES = auto()
    TOO_FEW_SAMPLES = auto()
    CONSTANT = auto()
    TOO_FEW_CASES = auto()
    UNUSABLE = auto()
    TOO_FEW_VARIANTS = auto()
    NO_POSITION = auto()
    CHROMOSOME_NOT_GENOTYPED = auto()
    NO_CIS_VARIANTS = auto()
    # Warnings.
    INPUT_NOTE = auto()  # only in the results of releases up to 0.4
    MINUS_NINE_MISSING = auto()
    SUSPECT_CODES = auto()
    TWO_VALUES = auto()
    NEARLY_BINARY = auto()
    NO_FOLLOW_UP = auto()
    NO_CENSORED_AT_RISK = auto()
    CENSORED_WITHOUT_TIME = auto()
    COVARIATE_IS_TIME = auto()
    COVARIATE_NEAR_TIME = auto()
    SEX_ADDED = auto()
    COVARIATE_DROPPED = auto()
    OUTLIERS = auto()
    QC_MANY_VARIANTS = auto()
    QC_CHROMOSOMES = auto()
    QC_UNEVEN_IMPUTATION = auto()
    QC_STRAND_FLIPS = auto()
    QC_STRONG_HITS = auto()
    INFLATION = auto()
    UNREPORTED_SIGNAL = auto()
    NOT_CONVERGED = auto()
    GENES_NOT_TESTED = auto()
    GENES_WITHOUT_MODEL = auto()
    GENE_FIT_NOT_CONVERGED = auto()
    SYNONYMOUS_INFLATED = auto()


@dataclass(frozen=True)
class Notice:
    code: Code
    fields: Mapping[str, Any]  # JSON values, and never a sample's own

    @classmethod
    def of(cls, code: Code, **fields: Any) -> Notice:
        return cls(code, fields)
