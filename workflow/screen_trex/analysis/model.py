"""What the analysis of a phenotype takes and gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from trex_core import DenseKinship, Genotypes, SparseKinship

UNKNOWN_SEX, MALE, FEMALE = 0, 1, 2
MOST_SAMPLES_FOR_DENSE = 10_000
MOST_AXES = 20
_SAMPLES_FOR_ALL_AXES = 2000


def takes_axes(model: str, n_axes: int, n_samples: int) -> bool:
    """Whether a cohort's axes of structure are covariates under this model.

    The dense model needs them where a trait's spread differs between populations. In a small cohort
    with the most axes they are families or lines, which it has terms for, and would cost power.
    """
    if model == "dense":
        return n_axes < MOST_AXES or n_samples >= _SAMPLES_FOR_ALL_AXES
    return model == "sparse"


@dataclass(frozen=True)
class QcSettings:
    """The `qc` section of the config. Filters see each phenotype's own samples."""

    min_maf: float = 0.01
    min_mac: int = 20
    min_call_rate: float = 0.95
    min_hwe_p: float = 1e-15
    min_cases: int = 10
    min_samples: int = 20
    min_missingness_p: float = 1e-5
    min_info: float = 0.3


@dataclass(frozen=True)
class LociSettings:
    """The `loci` section of the config."""

    window_kb: float = 250
    r2: float = 0.2
    proxy_r2: float = 0.8
    proxy_window_kb: float = 1000
    max_proxies: int = 100


@dataclass(frozen=True)
class Settings:
    """The config keys that a phenotype's result depends on."""

    seed: int = 0
    target_fdr: float = 0.1
    fdr_bounds: tuple[float, float] = (0.05, 0.2)
    n_experiments: int = 20
    tail_weights: bool = True
    inverse_normal: bool = False
    qc: QcSettings = QcSettings()
    loci: LociSettings = LociSettings()
    paths: str = "auto"

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> Settings:
        given = {each.name: config[each.name] for each in fields(cls) if each.name in config}
        given["fdr_bounds"] = tuple(given.get("fdr_bounds", cls.fdr_bounds))
        given["qc"] = QcSettings(**given.get("qc", {}))
        given["loci"] = LociSettings(**given.get("loci", {}))
        return cls(**given)


@dataclass(frozen=True)
class Cohort:
    """The genotypes, with one entry per variant in each array."""

    genotypes: Genotypes
    chromosome: np.ndarray  # integer codes; equal codes mean the same chromosome
    position: np.ndarray  # base pairs
    autosomal: np.ndarray  # False on sex chromosomes and mitochondria
    chromosome_names: tuple[str, ...] = ()  # by code: 1, 2, ..., X, Y, XY, MT, Z or W
    sex: np.ndarray | None = None  # per sample: UNKNOWN_SEX, MALE or FEMALE
    unknown_ploidy: tuple[str, ...] = ()  # chromosomes whose dosages mix the scales 0–1 and 0–2
    relatedness: str = "none"  # the model in use: none, sparse or dense
    kinship: SparseKinship | DenseKinship | None = None  # None if that model needs none
    examined: bool = False  # whether `relatedness` was chosen from the genotypes


@dataclass(frozen=True)
class Trait:
    """One phenotype, with one row per genotyped sample."""

    name: str  # keys the random streams
    values: np.ndarray  # NaN leaves the sample out; a binary trait is 0/1 with cases as 1
    binary: bool = False
    covariates: np.ndarray | None = None  # numeric, no intercept; NaN leaves the sample out
    covariate_names: tuple[str, ...] = ()
    inverse_normal: bool | None = None  # in place of the run's setting

    def is_ranked(self, settings: Settings) -> bool:
        own = settings.inverse_normal if self.inverse_normal is None else self.inverse_normal
        return own and not self.binary


@dataclass(frozen=True)
class Proxy:
    """A variant that is nearly interchangeable with a locus's lead."""

    variant: int
    r2: float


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
    # For a binary trait.
    conditional_odds_ratio: float | None = None
    odds_ratio: float | None = None
    ci_lower: float | None = None
    ci_upper: float | None = None
    firth: bool | None = None
    effect_allele_frequency_cases: float | None = None
    effect_allele_frequency_controls: float | None = None


@dataclass(frozen=True)
class Region:
    """The tested variants around a locus, for its plot."""

    variants: np.ndarray
    r2: np.ndarray  # with the lead


@dataclass
class Outcome:
    """A phenotype's result. Only `z_scores`, `reusable` and `regions` hold arrays."""

    phenotype: str
    status: str  # resolved, unresolved or skipped
    trait_type: str  # quantitative or binary
    reason: str = ""
    method: str = ""  # ordinary, confidence or trex, once resolved
    n: int = 0
    n_cases: int | None = None
    n_variants: int = 0  # after QC
    n_loci: int = 0
    n_loci_ordinary: int | None = None  # what the ordinary screen found, accepted or not
    fdr: float | None = None
    fdr_ordinary: float | None = None
    fdr_confidence: float | None = None
    expected_false_loci: float | None = None
    lambda_gc: float | None = None
    seconds: float = 0.0
    passes: int = 0  # reads of the whole genotype matrix
    warnings: list[str] = field(default_factory=list)
    qc_removed: dict[str, int] = field(default_factory=dict)  # filter -> variants it removed
    discoveries: list[Discovery] = field(default_factory=list)
    # Marginal z of every variant, float32, NaN where QC removed it. For plots.
    # A t statistic, or for a binary trait the normal deviate of its p-value.
    z_scores: np.ndarray | None = None
    # What T-Rex can reuse, if unresolved. Derived from individuals' values: keep it private.
    reusable: dict[str, np.ndarray] | None = None
    paths: str = ""  # joint or by_chromosome
    variance: dict[str, float] = field(default_factory=dict)  # source -> its share, as fitted
    tail_exponent: float = 1.0  # below 1 where null scores have heavier far tails than dummies
    regions: list[Region] = field(default_factory=list, compare=False)  # by locus
