"""Simulated genes in mosaics of HapMap's CEU haplotypes, with missing calls and untyped causes."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from screen_trex.cis.fits import PlacedTrait, WindowFitter
from screen_trex.records.cis import CisSettings, Place
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.simulation.panel import hapmap_panel
from screen_trex.simulation.pedigree import Pedigree
from validation.cohorts.related import examine, simulated

N_SAMPLES, _N_CHROMOSOMES, _N_COVARIATES = 400, 8, 10
_SHARE_TYPED, _WINDOW = 2 / 3, 1_000_000
_SHARE_ZERO, _SHARE_WITH_MISSING_VALUES = 0.9, 0.01


@dataclass(frozen=True)
class Gene:
    placed: PlacedTrait
    causes: np.ndarray  # (cause, sample)
    typed_causes: tuple[int, ...]  # as variants of the cohort


class Population:
    """Of unrelated people if `model` is none, and else of sibships of four under that model."""

    def __init__(self, data: Path, model: str, rng: np.random.Generator) -> None:
        panel, pedigree = hapmap_panel(data / "hapmap3", "CEU"), Pedigree()
        panel = panel.take(np.flatnonzero(np.abs(panel.frequency - 0.5) < 0.48))
        self._related = model != "none"
        people = [
            person
            for _ in range(N_SAMPLES // 4)
            for person in (
                pedigree.children(4) if self._related else [pedigree.founder() for _ in range(4)]
            )
        ]
        self._dosages = [pedigree.dosages(panel, rng)[people] for _ in range(_N_CHROMOSOMES)]
        self._position, self._typed = panel.position, rng.random(len(panel.position)) < _SHARE_TYPED
        typed = (each[:, self._typed] for each in self._dosages)
        cohort, complete = simulated(typed, self._position[self._typed], rng)
        if self._related:
            cohort = examine(cohort, complete, [], model).cohort
        self.fitter = WindowFitter(cohort, Settings(), CisSettings(only=True))
        self._covariates = rng.standard_normal((N_SAMPLES, _N_COVARIATES))

    def genes(
        self, count: int, causes: str, zeros: bool, rng: np.random.Generator
    ) -> Iterator[Gene]:
        """`causes` is none, near or anywhere. With `zeros`, nine values in ten are 0."""
        for number in range(count):
            code, start = int(rng.integers(_N_CHROMOSOMES)), int(rng.choice(self._position))
            start += int(rng.integers(-2000, 2000))
            variants = self._causes(code, start, causes, rng)
            dosages = self._dosages[code][:, variants].T.astype(float)
            # The median cause explains 4% of the variance, which gives a z of 4.
            sizes = 0.2 * rng.lognormal(0, 0.4, len(variants)) * rng.choice([-1, 1], len(variants))
            values = (1 + zeros) * sizes / dosages.std(axis=1) @ dosages + self._noise(code, rng)
            values += self._covariates @ rng.normal(0, 0.2, _N_COVARIATES)
            if zeros:
                values = np.expm1((values - np.quantile(values, _SHARE_ZERO)).clip(min=0))
            if rng.random() < _SHARE_WITH_MISSING_VALUES:
                values[rng.random(N_SAMPLES) < 0.1] = np.nan
            trait = Trait(f"{causes} {number}", values, covariates=self._covariates)
            typed = np.cumsum(self._typed)[variants[self._typed[variants]]] - 1
            indices = tuple((code * self._typed.sum() + typed).tolist())
            yield Gene(PlacedTrait(trait, Place(str(code), start, start)), dosages, indices)

    def _causes(self, code: int, start: int, kind: str, rng: np.random.Generator) -> np.ndarray:
        window = np.arange(*np.searchsorted(self._position, [start - _WINDOW, start + _WINDOW]))
        if kind == "none":
            return window[:0]
        chances = np.ones(len(window))
        if kind == "near":  # about half lie within 20 kb, and a tenth beyond 250 kb
            chances /= (np.abs(self._position[window] - start) + 5000.0) ** 1.3
        count = min(rng.choice([1, 2, 3], p=[0.6, 0.3, 0.1]), len(window))
        drawn = rng.choice(window, count, replace=False, p=chances / chances.sum())
        return drawn[self._dosages[code][:, drawn].std(axis=0) > 0]

    def _noise(self, code: int, rng: np.random.Generator) -> np.ndarray:
        """Among relatives, 30% comes of other chromosomes and 20% of the family's environment."""
        noise = rng.standard_normal(N_SAMPLES)
        if not self._related:
            return noise
        polygenic = sum(
            each[:, rng.integers(each.shape[1], size=20)] @ rng.standard_normal(20)
            for other, each in enumerate(self._dosages)
            if other != code
        )
        shared = rng.standard_normal(N_SAMPLES // 4).repeat(4)
        return 0.3**0.5 * polygenic / np.std(polygenic) + 0.2**0.5 * shared + 0.5**0.5 * noise
