"""Small cohorts in which a model can take a signal away, and the defaults' way through them."""

from dataclasses import replace

import numpy as np

from screen_trex.analysis.phenotype import resolve_traits, screen_traits
from screen_trex.qc.filters import VariantQc
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.prepare import prepare_again
from screen_trex.stages.search import new_screener, scan_and_check
from trex_core import PackedGenotypes
from validation.cohorts.related import examine

SETTINGS = Settings(fine_mapping=False)


def unlinked(rng, n, p):
    return rng.binomial(2, rng.uniform(0.2, 0.5, p), (n, p)).astype(float)


def sibships(rng, n, p):
    parents = rng.random((n // 4, 4, p)) < rng.uniform(0.2, 0.5, p)
    family, columns = (np.arange(n) // 4)[:, None], np.arange(p)
    return sum(1.0 * parents[family, at + rng.integers(2, size=(n, p)), columns] for at in (0, 2))


def f2(rng, n, n_chromosomes, per_chromosome, recombination=0.005):
    p = n_chromosomes * per_chromosome
    chance = np.where(np.arange(p) % per_chromosome, recombination, 0.5)
    return 1.0 * ((rng.random((2, n, p)) < chance).cumsum(axis=2) % 2).sum(axis=0)


def two_populations(rng, n, p, spread=0.05):
    """Each sample's frequencies, and its population."""
    north = rng.integers(2, size=n)
    return rng.uniform(0.25, 0.5, p) + np.outer(north - 0.5, rng.normal(0, spread, p)), north


def cohort_of(calls, chromosome, position=None):
    p = calls.shape[1]
    position = 1_000_000 * np.arange(1, p + 1) if position is None else position
    genotypes = PackedGenotypes.from_dosages(calls)
    return Cohort(genotypes, np.broadcast_to(chromosome, p).copy(), position, np.ones(p, bool))


def examined(cohort, model="auto"):
    return examine(cohort, cohort.genotypes, [], model)


def outcome_of(population, y, binary=False, **settings):
    cohort, trait = population.cohort, population.trait("y", y, binary)
    settings = replace(SETTINGS, **settings)
    (outcome,) = screen_traits(cohort, [trait], settings)
    if outcome.status == "unresolved":
        (outcome,) = resolve_traits(cohort, [trait], settings, [outcome.reusable])
    return outcome


def loci_of(outcome):
    """Each locus's variants and proxies."""
    found = [set() for _ in range(outcome.n_loci)]
    for each in outcome.discoveries:
        found[each.locus - 1] |= {each.variant, *(proxy.variant for proxy in each.proxies)}
    return found


def qc_of(calls, settings=SETTINGS, autosomal=None):
    """QC's verdict on these calls, for a trait that has nothing to do with them."""
    cohort = cohort_of(calls, 0)
    cohort = cohort if autosomal is None else replace(cohort, autosomal=autosomal)
    trait = Trait("y", np.random.default_rng(0).standard_normal(len(calls)))
    prepared = list(prepare_again(cohort, [trait], settings))
    return scan_and_check(new_screener(cohort, settings), VariantQc(cohort, settings), prepared)[
        0
    ].verdict
