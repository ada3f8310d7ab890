"""One run of a scenario: our selectors, the published ones and marginal tests, scored by locus."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr
from scipy.stats import false_discovery_control

from screen_trex.analysis.loci import Loci
from screen_trex.analysis.marginal import t_statistics
from screen_trex.analysis.model import Settings
from screen_trex.analysis.qc import filter_variants
from screen_trex.simulation.scoring import score_loci
from trex_core import Selection
from trex_core.problem import Problem, run_together
from trex_core.response import prepare_response
from trex_core.scan import scan_responses
from trex_core.streams import Streams

from .cohorts import Population
from .scenarios import Scenario, draw_trait

SETTINGS = Settings()


def _selectors(population: Population, problem: Problem) -> Iterator[tuple[str, Selection]]:
    genotypes = population.cohort.genotypes
    screens = run_together(genotypes, [problem.screen()])[0]
    full = run_together(genotypes, [problem.trex(SETTINGS.target_fdr)])[0]
    yield "ordinary", screens.ordinary
    yield "confidence", screens.confidence
    yield "T-Rex", full
    yield "Algorithm 1", screens.accepted(SETTINGS.fdr_bounds) or full


def _one_per_cluster(
    clusters: np.ndarray, keep: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    shuffled = rng.permutation(np.flatnonzero(keep))
    pruned = np.zeros(len(keep), bool)
    pruned[shuffled[np.unique(clusters[shuffled], return_index=True)[1]]] = True
    return pruned


def _clump(population: Population, significant: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """The leads of PLINK's greedy clumping."""
    taken, leads, near = np.zeros(len(strength), bool), [], population.neighbours
    for variant in significant[np.argsort(-strength[significant])]:
        if not taken[variant]:
            leads.append(variant)
            taken[near.indices[near.indptr[variant] : near.indptr[variant + 1]]] = True
    return np.array(leads, np.int64)


def run_once(scenario: Scenario, population: Population, run: int) -> list[dict[str, object]]:
    rng = Streams((scenario.name, run)).generator()
    cohort = population.cohort
    values, covariates, causal = draw_trait(scenario, population, rng)
    response = prepare_response(values, covariates, len(values))
    scan = scan_responses(cohort.genotypes, [response])[0]
    assert scan.counts is not None
    keep, _ = filter_variants(scan.counts, cohort.autosomal, SETTINGS.qc)
    loci = Loci(cohort, response.design.samples, SETTINGS.loci)
    rows: list[dict[str, object]] = []

    def record(
        family: str, method: str, selected: np.ndarray, stated: float, labels: np.ndarray | None
    ) -> None:
        score = score_loci(
            selected,
            causal,
            cohort.position,
            population.clusters,
            chromosome=cohort.chromosome,
            loci=labels,
        )
        rows.append(
            {"scenario": scenario.name, "run": run, "family": family, "method": method}
            | {"loci": score.discoveries, "false": score.false, "stated": stated}
            | {"fdp": score.fdp, "tpp": score.tpp}
        )

    families = {"ours": (True, keep, loci)}
    if scenario.needs_no_weights:
        families["no weights"] = False, keep, loci
    families["published"] = False, _one_per_cluster(population.clusters, keep, rng), None
    for family, (weights, columns, grouping) in families.items():
        problem = Problem(
            cohort.genotypes,
            response,
            scan,
            seed=run,
            name=scenario.name,
            tail_weights=weights,
            keep=columns,
            grouping=grouping,
        )
        for method, chosen in _selectors(population, problem):
            record(family, method, chosen.selected, chosen.fdr, chosen.loci if grouping else None)

    strength = np.abs(t_statistics(scan.correlations(), response.design.dimensions))
    tested = np.flatnonzero(keep)
    p_values = 2 * ndtr(-strength[tested].astype(float))
    for method, level, significant in (
        ("Bonferroni", 0.05, p_values <= 0.05 / len(tested)),
        ("BH", SETTINGS.target_fdr, false_discovery_control(p_values) <= SETTINGS.target_fdr),
    ):
        record("marginal", method, _clump(population, tested[significant], strength), level, None)
    return rows
