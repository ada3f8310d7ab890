"""A trait's result as one flat record, which `screen_trex.analysis.phenotype` gives its callers.

The jobs use the stages' own records, in `result.py`. Releases up to 0.4 stored this one.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .credible_set import MappedLocus
from .discovery import Discovery, Region


@dataclass(frozen=True)
class PathLocus:
    """A locus that entered a trait's path, whether or not the trait's own selection reports it."""

    lead: Discovery
    variants: tuple[int, ...]  # those that entered about as early as a selected one, and the lead


@dataclass
class Outcome:
    """A phenotype's result. Only `z_scores`, `reusable` and `regions` hold arrays."""

    phenotype: str
    status: str  # resolved, unresolved or skipped
    trait_type: str  # quantitative, binary, time_to_event or ordinal
    reason: str = ""
    method: str = ""  # ordinary, confidence or trex, once resolved
    n: int = 0
    n_cases: int | None = None  # or events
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
    min_call_rate: float | None = None  # as applied
    inverse_normal: str = "none"  # or selection, or all
    # From the screen: the loci on its path, down to where so many dummies out of p would enter.
    path_loci: list[PathLocus] = field(default_factory=list)
    path_depth: float = 0.0
    mapped_loci: list[MappedLocus] = field(default_factory=list)
    uneven_spread: bool = False
