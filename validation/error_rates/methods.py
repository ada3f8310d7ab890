"""One run of a scenario: our selectors, the published ones and marginal tests, scored by locus."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.special import ndtr
from scipy.stats import false_discovery_control

from screen_trex.analysis.admission import new_batch
from screen_trex.analysis.phenotype import prepare_traits
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.relatedness.ancestry import PRINCIPAL_COMPONENT
from screen_trex.simulation.scoring import score_loci
from screen_trex.stages.prepare import prepare_again
from screen_trex.stages.search import unreported_signals
from trex_core import Batch, Phenotype, Selection, Streams
from trex_core.selectors.selection import Grouping

from ..cohorts.unrelated import Population
from .scenarios import Scenario, draw_trait

SETTINGS = Settings()
# What no check rests on gets fewer runs, as it would take half of the time.
RUNS_TO_COMPARE = 40
_UNTYPED_KB = 250


def run_selectors(batch: Batch) -> Iterator[tuple[str, Selection]]:
    """On a batch of one."""
    (screens,), (full,) = batch.screen(), batch.trex(SETTINGS.target_fdr)
    yield "ordinary", screens.ordinary
    yield "confidence", screens.confidence
    yield "T-Rex", full
    yield "Algorithm 1", screens.accepted(SETTINGS.fdr_bounds) or full


def trips(
    cohort: Cohort, trait: Trait, phenotype: Phenotype, chosen: Mapping[str, Selection]
) -> bool:
    """Whether the user would be warned of an unreported signal."""
    (prepared,) = prepare_again(cohort, [trait], SETTINGS)
    return bool(unreported_signals(cohort, prepared, phenotype.problem(), chosen["Algorithm 1"]))


def scores(n_loci: int, false: float, found: int, n_causal: int) -> dict[str, float]:
    fdp = min(false / max(n_loci, 1), 1)
    return {"loci": n_loci, "false": false, "fdp": fdp, "tpp": found / max(n_causal, 1)}


def _one_locus_a_cause(
    cohort: Cohort, causal: np.ndarray, selected: np.ndarray, labels: np.ndarray
) -> dict[str, float]:
    """Each cause is matched with at most one locus near it, and the other loci are false."""
    place = cohort.chromosome * 1e12 + cohort.position
    near = np.abs(np.subtract.outer(place[causal], place[selected])) <= 1000 * _UNTYPED_KB
    tags = near @ np.equal.outer(labels, np.unique(labels))
    found = int((maximum_bipartite_matching(csr_array(tags)) >= 0).sum())
    return scores(tags.shape[1], tags.shape[1] - found, found, len(causal))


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
    settings = replace(SETTINGS, seed=run)
    ours = new_batch(cohort, settings)
    names = tuple(
        f"{PRINCIPAL_COMPONENT} {number + 1}" for number in range(5 * scenario.components)
    )
    trait = Trait(scenario.name, values, bool(scenario.case_share), covariates, names)
    phenotype = prepare_traits(ours, cohort, [trait], settings)[1][0].phenotype
    if scenario.untyped:
        phenotype.keep[causal] = False
    keep, alarm = phenotype.eligible, False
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
        found = scores(score.discoveries, score.false, score.found, score.causal)
        if scenario.untyped:
            own = phenotype.loci(np.sort(selected)) if labels is None else labels
            found = _one_locus_a_cause(cohort, causal, np.sort(selected), own)
        rows.append(
            {"scenario": scenario.name, "run": run, "family": family, "method": method}
            | {"stated": stated, "alarm": alarm, **found}
        )

    def without_weights(columns: np.ndarray, loci: Grouping | None, paths: str) -> Batch:
        batch = new_batch(cohort, replace(settings, tail_weights=False, paths=paths))
        same = batch.add(values, covariates, name=scenario.name, loci=loci)
        same.scan, same.keep = None if phenotype.untransformed else phenotype.scan, columns
        same.loci_per_null_column = phenotype.loci_per_null_column if loci else None
        return batch

    families = {"ours": ours}
    if scenario.needs_no_weights:
        families["no weights"] = without_weights(keep, phenotype.loci, settings.paths)
    if population.best_guesses and scenario.n_causal:
        # Best guesses have too many heterozygotes, and should not lose variants for that.
        lenient = replace(settings, qc=replace(settings.qc, min_hwe_p=0))
        families["best guesses"] = guessed = new_batch(population.best_guesses, lenient)
        prepare_traits(guessed, population.best_guesses, [trait], lenient)
    if run < RUNS_TO_COMPARE:
        pruned = _one_per_cluster(population.clusters, keep, rng)
        families["published"] = without_weights(pruned, None, "joint")
    for family, batch in families.items():
        selections = dict(run_selectors(batch))
        alarm = family == "ours" and trips(cohort, trait, phenotype, selections)
        for method, chosen in selections.items():
            labels = None if family == "published" else chosen.loci
            record(family, method, chosen.selected, chosen.fdr, labels)
    if run >= RUNS_TO_COMPARE:
        return rows

    strength = np.abs(phenotype.z_scores())
    tested = np.flatnonzero(keep)
    p_values = 2 * ndtr(-strength[tested].astype(float))
    for method, level, significant in (
        ("Bonferroni", 0.05, p_values <= 0.05 / len(tested)),
        ("BH", SETTINGS.target_fdr, false_discovery_control(p_values) <= SETTINGS.target_fdr),
    ):
        record("marginal", method, _clump(population, tested[significant], strength), level, None)
    return rows
