"""Imputed genotypes: a population's dosages, and their best guesses to compare with."""

from dataclasses import replace

import numpy as np

from screen_trex.simulation.imputation import impute
from trex_core import DosageGenotypes, PackedGenotypes

from .unrelated import Population, surveyed

_TYPED_EVERY = 20
_VARIANTS_PER_BLOCK = 2000


def with_imputation(population: Population, quality: float, rng: np.random.Generator) -> Population:
    """Traits are still made from the true genotypes."""
    n, p = population.complete.shape
    dosages = np.empty((p, n), np.float32)
    for some in np.array_split(np.arange(p), p // _VARIANTS_PER_BLOCK + 1):
        calls = population.complete.to_dense(some).T.astype(np.int8)
        dosages[some] = np.where(some[:, None] % _TYPED_EVERY, impute(calls, quality, rng), calls)
    guesses = PackedGenotypes.from_dosages(np.rint(dosages).astype(np.int8).T)
    return replace(
        population,
        cohort=surveyed(
            replace(population.cohort, genotypes=DosageGenotypes.from_dosages(dosages.T))
        ),
        best_guesses=surveyed(replace(population.cohort, genotypes=guesses)),
    )
