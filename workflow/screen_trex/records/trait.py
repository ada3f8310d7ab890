"""A phenotype as the analysis takes it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .settings import Settings

if TYPE_CHECKING:
    pass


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
