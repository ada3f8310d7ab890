"""How often a credible set holds a cause, for traits that go through the workflow's stages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from screen_trex.records.cohort import Cohort
from screen_trex.records.credible_set import MappedLocus
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.describe import describe
from screen_trex.stages.fit import restore
from screen_trex.stages.pool import measured_linkage, pool, to_describe
from screen_trex.stages.resolve import resolve
from screen_trex.stages.screen import screen
from trex_core import Streams

from ..cohorts.linked import polygenic_trait
from ..trait_types.outcomes import OUTCOMES
from .populations import Population


@dataclass(frozen=True)
class Scenario:
    name: str
    population: str
    n_causal: int
    heritability: float
    runs: int = 1
    case_share: float | None = None
    untyped: bool = False  # a third of the causes are left out, and so no set can hold them
    outcome: str = ""  # of `OUTCOMES`, with the trait as its liability
    one_locus: bool = False  # the causes are common neighbours, whose effects are all large
    log_normal: bool = False


def _major(name: str, population: str, runs: int, heritability: float = 0.6) -> Scenario:
    return Scenario(f"Major locus, {name}", population, 2, heritability, runs, one_locus=True)


SCENARIOS = [
    Scenario("150 causal", "unrelated", 150, 0.3, 2),
    Scenario("600 causal", "unrelated", 600, 0.5),
    Scenario("3,000 causal", "unrelated", 3000, 0.7),
    Scenario("Binary, 20% cases", "unrelated", 600, 0.5, case_share=0.2),
    Scenario("Binary, 1% cases", "unrelated", 40, 0.5, 3, case_share=0.01),
    Scenario("Time to an event", "unrelated", 150, 0.3, outcome="60% events, late entry"),
    Scenario("A third untyped", "unrelated", 600, 0.5, untyped=True),
    Scenario("Dosages", "imputed", 100, 0.4, 6),
    Scenario("Siblings, sparse model", "siblings", 100, 0.4, 6),
    Scenario("Mice, dense model, 20 causal", "mice", 20, 0.5, 6),
    Scenario("Mice, dense model, 150 causal", "mice", 150, 0.6, 6),
    Scenario("Missing calls, 10 causal", "missing calls", 10, 0.5, 30),
    _major("Gaussian", "missing calls", 60),
    replace(_major("log-normal", "missing calls", 60), log_normal=True),
    replace(_major("binary, h² 0.1", "missing calls", 60, 0.1), case_share=0.1),
    replace(_major("binary, h² 0.3", "missing calls", 60, 0.3), case_share=0.1),
    replace(_major("siblings", "siblings", 40), log_normal=True),
    replace(_major("mice", "mice with missing calls", 20), log_normal=True),
]
_HOUSEHOLD = 0.5  # the standard deviation of what four neighbouring samples share
_NEIGHBOURS, _LEAST_FREQUENCY, _MOST_R2 = 20, 0.05, 0.5  # of a major locus's causes


def mapped_loci(cohort: Cohort, traits: Sequence[Trait]) -> Iterator[Sequence[MappedLocus]]:
    """Each trait's loci in either list, from a run of these traits with the defaults."""
    settings = Settings()
    screened = screen(cohort, traits, settings)
    results = [each.result for each in screened]
    waiting = [at for at, each in enumerate(screened) if each.progress]
    unresolved, progress = [traits[at] for at in waiting], [screened[at].progress for at in waiting]
    for at, later in zip(waiting, resolve(cohort, unresolved, settings, progress), strict=True):
        results[at] = results[at].then(later)
    linkage = measured_linkage(cohort.linkage, cohort.relatedness, settings)
    estimate = pool(results, settings, linkage=linkage)
    fits = restore(cohort, traits, settings, [each.fit for each in screened if each.fit])
    for at, (fitted, result) in enumerate(zip(fits, results, strict=True)):
        wanted = to_describe(result, estimate.of_trait(at), settings)
        found = describe(fitted, result, wanted, settings).result.description if wanted else None
        yield found.mapped_loci if found else ()


def _major_locus(
    truth: Cohort, scenario: Scenario, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Values, and the causes. Their effects on the variance differ up to ninefold."""
    while True:
        start = rng.integers(len(truth.position) - _NEIGHBOURS)
        causal = np.sort(start + rng.choice(_NEIGHBOURS, scenario.n_causal, replace=False))
        calls = truth.genotypes.to_dense(causal)
        common = (np.abs(calls.mean(axis=0) / 2 - 0.5) < 0.5 - _LEAST_FREQUENCY).all()
        together = not np.ptp(truth.chromosome[causal]) and truth.autosomal[causal].all()
        if common and together and (np.triu(np.corrcoef(calls.T), 1) ** 2 < _MOST_R2).all():
            break
    sizes = rng.uniform(1, 3, len(causal)) * rng.choice([-1, 1], len(causal))
    genetic = (calls - calls.mean(axis=0)) @ (sizes / calls.std(axis=0))
    noise = np.sqrt(1 - scenario.heritability) * rng.standard_normal(len(calls))
    return np.sqrt(scenario.heritability) * genetic / genetic.std() + noise, causal


def _simulate(scenario: Scenario, population: Population, run: int) -> tuple[Trait, np.ndarray]:
    rng, truth = Streams((scenario.name, run)).generator(), population.truth
    if scenario.one_locus:
        values, causal = _major_locus(truth, scenario, rng)
    else:
        values, causal = polygenic_trait(truth, scenario.n_causal, scenario.heritability, rng)
    n = len(values)
    covariates = rng.standard_normal((n, 2))
    values += 0.3 * covariates[:, 0]
    if scenario.population == "siblings":
        values += _HOUSEHOLD * rng.standard_normal(n // 4).repeat(4)
    if scenario.log_normal:
        values = np.exp(values)
    if scenario.case_share:
        values = 1.0 * (values > np.quantile(values, 1 - scenario.case_share))
    trait = Trait("", values, bool(scenario.case_share))
    if scenario.outcome:
        trait = OUTCOMES[scenario.outcome](values, covariates[:, 1], rng)
    trait.values[rng.random(n) < 0.05] = np.nan
    if population.covariates is not None:
        covariates = np.hstack([covariates, population.covariates])
    return replace(trait, name=f"{scenario.name} {run}", covariates=covariates), causal


def run_scenario(
    scenario: Scenario, population: Population
) -> list[tuple[Sequence[MappedLocus], set[int]]]:
    """Each run's loci, and its causal variants that are typed."""
    simulated = [_simulate(scenario, population, run) for run in range(scenario.runs)]
    traits, causes = zip(*simulated, strict=True)
    cohort, typed = population.cohort, np.arange(len(population.cohort.position))
    if scenario.untyped:
        typed = np.delete(typed, np.concatenate([each[::3] for each in causes]))
        cohort = cohort.take(typed)
    places = [set(np.flatnonzero(np.isin(typed, each)).tolist()) for each in causes]
    return list(zip(mapped_loci(cohort, traits), places, strict=True))
