"""What the cis analysis takes and gives.

A unit is what gets one test: a trait, or a group of traits. Its variants are binned by their
distance from the trait, and the prior gives each bin a weight.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from screen_trex.policies.cis import DISTANCE_PRIOR


@dataclass(frozen=True)
class CisSettings:
    """The `cis` section of the config, without its file of groups."""

    window_kb: float = 1000
    only: bool = False
    distance_prior: bool = True

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> CisSettings:
        section = config.get("cis") or {}  # the config of an earlier release has none
        return cls(**{key: value for key, value in section.items() if key != "groups"})

    @property
    def bin_ends_kb(self) -> list[float]:
        inner = (end for end in DISTANCE_PRIOR.bin_ends_kb if end < self.window_kb)
        return [*inner, self.window_kb]


@dataclass(frozen=True)
class Place:
    """Where a trait lies."""

    chromosome: str  # as `Cohort.chromosome_name` spells it
    start: int  # the first and the last base
    end: int

    def distances(self, positions: np.ndarray) -> np.ndarray:
        """In bases, and 0 within the trait's own span."""
        positions = positions.astype(np.int64)
        return np.maximum(self.start - positions, positions - self.end).clip(min=0)


@dataclass(frozen=True)
class Evidence:
    """A unit's scores by bin. Any prior can be applied to them later. An empty bin has 0."""

    n_tests: np.ndarray  # the variants in each bin, summed over the unit's traits
    best: np.ndarray  # the largest |z| in each bin
    null: np.ndarray  # (null response, bin): the same for responses on which nothing has an effect


@dataclass(frozen=True)
class CisSignal:
    number: int  # 1 for the unit's strongest signal
    p_value: float  # over the window, given the unit's other signals


@dataclass(frozen=True)
class CisPart:
    """What a cis job found for one trait, beside its loci."""

    n_variants: int  # in its window, after QC
    signals: tuple[CisSignal, ...] = ()  # one for each of its cis loci
