"""Pairs of traits that have, at each of many sites, one cause in common or two in linkage."""

import numpy as np
import pandas as pd

from screen_trex.fine_mapping.rows import shared_signal_rows
from screen_trex.records.cohort import Cohort
from screen_trex.records.trait import Trait
from trex_core import Streams

from .coverage import mapped_loci
from .populations import Population

_N_SITES, _HERITABILITY = 400, 0.4
_REACH, _LEAST_R2 = 100, 0.2  # of the second cause, in variants and in linkage


def _partner(cohort: Cohort, cause: int, rng: np.random.Generator) -> tuple[int, float]:
    """Any variant in linkage with the cause, and their correlation; itself if there is none."""
    near = np.flatnonzero(np.abs(np.arange(len(cohort.position)) - cause) <= _REACH)
    columns = cohort.genotypes.columns(np.arange(cohort.genotypes.n_samples))
    columns.append(near)
    own = np.flatnonzero(near == cause)
    r = columns.cross(own, slice(None))[0] / np.sqrt(columns.squares * columns.squares[own])
    linked = np.flatnonzero((r**2 >= _LEAST_R2) & (near != cause))
    at = rng.choice(linked) if len(linked) else own[0]
    return int(near[at]), float(r[at])


def run_pair(population: Population, correlation: float) -> pd.DataFrame:
    """A row per site: whether its cause is shared, the causes' r², and what was reported.

    Every second site has two causes, whose effects point the same way. That is the hard case for
    errors with a positive correlation, which then favour the same variants in both traits.
    """
    cohort = population.truth
    rng, (n, p) = Streams(("pair", str(correlation))).generator(), cohort.genotypes.shape
    first = ((np.arange(_N_SITES) + rng.uniform(0.4, 0.6, _N_SITES)) * p / _N_SITES).astype(int)
    second, r = first.copy(), np.ones(_N_SITES)
    second[::2], r[::2] = zip(*(_partner(cohort, each, rng) for each in first[::2]), strict=True)
    errors = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], n).T
    traits = []
    for name, causal, signs, error in zip(
        "ab", (first, second), (1, np.sign(r)), errors, strict=True
    ):
        columns = cohort.genotypes.columns(np.arange(n))
        columns.append(causal)
        sizes = signs * np.sqrt(rng.uniform(0.2, 1.8, _N_SITES) / columns.squares)
        genetic = columns.combine(np.arange(_N_SITES), sizes)
        values = np.sqrt(_HERITABILITY / (1 - _HERITABILITY)) * genetic / genetic.std() + error
        traits.append(Trait(name, values))
    records = dict(zip("ab", mapped_loci(population.cohort, traits), strict=True))
    sites = pd.DataFrame({"shared": first == second, "r2": r**2, "probability": 0.0})
    sites["same_sign"] = False
    for row in sorted(shared_signal_rows(records), key=lambda row: row.probability_shared):
        found = row.probability_shared, row.direction_1 == row.direction_2
        sites.loc[row.variant * _N_SITES // p, ["probability", "same_sign"]] = found
    for name, loci in records.items():
        leads = [one.variants[0] * _N_SITES // p for locus in loci for one in locus.sets]
        sites[name] = sites.index.isin(leads)
    return sites
