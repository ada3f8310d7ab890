"""A disease's causal variants, and the interface of case-control simulators."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from screen_trex.util.errors import UserError

from .panel import Panel

Seed = int | np.random.SeedSequence | np.random.Generator


@dataclass(frozen=True)
class Disease:
    """One entry per causal variant. Risks multiply across variants."""

    variants: np.ndarray  # increasing indices into the panel
    risk_allele: np.ndarray  # 0 or 1
    heterozygote_risk: np.ndarray  # relative to carrying no risk allele
    homozygote_risk: np.ndarray

    def __post_init__(self) -> None:
        if (np.diff(self.variants) <= 0).any():
            raise ValueError("causal variants must be distinct and in increasing order")

    def between(self, start: int, stop: int) -> Disease:
        """The part of the disease that lies in `panel.take(slice(start, stop))`."""
        inside = (start <= self.variants) & (self.variants < stop)
        effects = self.risk_allele, self.heterozygote_risk, self.homozygote_risk
        return Disease(self.variants[inside] - start, *(each[inside] for each in effects))

    def risk_by_dosage(self) -> np.ndarray:
        """(variants, 3): the relative risk of 0, 1 and 2 copies of allele 1."""
        ones = np.ones(len(self.variants))
        risk = np.column_stack([ones, self.heterozygote_risk, self.homozygote_risk])
        return np.where(self.risk_allele[:, None] == 1, risk, risk[:, ::-1])


class Simulator(Protocol):
    def __call__(
        self, panel: Panel, disease: Disease, n_cases: int, n_controls: int, seed: Seed
    ) -> tuple[np.ndarray, np.ndarray]:
        """Dosages of allele 1, int8 (people, variants), and status, 1.0 for the cases (first)."""


def draw_disease(
    panel: Panel,
    n_causal: int = 10,
    seed: Seed = 0,
    heterozygote_risk: tuple[float, float] = (1.5, 2.0),
    homozygote_risk: tuple[float, float] = (2.5, 3.0),
    min_maf: float = 0.05,
) -> Disease:
    """Causal variants, risk alleles and risks, each drawn uniformly."""
    rng = np.random.default_rng(seed)
    maf = np.minimum(panel.frequency, 1 - panel.frequency)
    eligible = np.flatnonzero((maf >= min_maf) & (maf > 0))
    if len(eligible) < n_causal:
        raise UserError(
            f"{n_causal} causal variants are wanted, but the panel {panel.name} has only "
            f"{len(eligible)} with a minor allele frequency of at least {min_maf}."
        )
    return Disease(
        variants=np.sort(rng.choice(eligible, n_causal, replace=False)),
        risk_allele=rng.integers(0, 2, n_causal),
        heterozygote_risk=rng.uniform(*heterozygote_risk, n_causal),
        homozygote_risk=rng.uniform(*homozygote_risk, n_causal),
    )
