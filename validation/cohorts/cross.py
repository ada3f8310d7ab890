"""Traits on the genotypes of a real cross, and the pairing of their loci with QTL."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from screen_trex.records.cohort import Cohort

_BACKGROUND_VARIANTS, _MOST_HERITABLE = 200, 0.85


@dataclass(frozen=True)
class Architecture:
    name: str
    n_qtl: int
    background: float = 0  # the share of the variance from many small effects
    every: int = 1  # only every so many chromosomes have a cause


def draw_trait(
    whole: Cohort,
    allowed: np.ndarray,
    sizes: np.ndarray,
    architecture: Architecture,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The values and the QTL, which lie among `allowed` and explain shares drawn from `sizes`."""
    allowed = allowed[whole.chromosome[allowed] % architecture.every == 0]
    shares = rng.choice(sizes, architecture.n_qtl)
    while shares.sum() + architecture.background > _MOST_HERITABLE:
        shares = rng.choice(sizes, architecture.n_qtl)
    small = np.full(_BACKGROUND_VARIANTS, architecture.background / _BACKGROUND_VARIANTS)
    shares = np.append(shares, small)
    causes = rng.choice(allowed, len(shares), replace=False)
    dosages = whole.genotypes.to_dense(causes)
    effects = rng.choice([-1, 1], len(shares)) * np.sqrt(shares) / dosages.std(axis=0)
    noise = np.sqrt(1 - shares.sum()) * rng.standard_normal(len(dosages))
    return dosages @ effects + noise, causes[: architecture.n_qtl]


def n_paired(fits: np.ndarray) -> int:
    """The most pairs that a (locus, QTL) mask allows, if no locus or QTL is used twice."""
    return int(fits[linear_sum_assignment(fits, maximize=True)].sum())
