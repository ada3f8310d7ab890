"""One run of a scenario with relatives: the defaults, and a mixed model at Bonferroni's level.

Linkage in families reaches far, so a locus counts as false only on a chromosome without causal
variants. Where the others have some, that count is scaled up to the whole genome. With untyped
causes, one to a chromosome, every locus but one for each cause is false.
"""

import numpy as np
from scipy.special import stdtrit

from screen_trex.analysis.admission import new_batch
from screen_trex.analysis.phenotype import prepare_traits
from screen_trex.records.settings import Settings
from trex_core import Streams

from ..cohorts.related import RelatedPopulation
from .methods import SETTINGS, run_selectors, scores, trips
from .mixed_model import MixedModel
from .related_scenarios import RelatedScenario, draw_related_trait

_NEAR_KB, _LINKED_R2, _CLUMP_KB = 100, 0.5, 250


def _r2(population: RelatedPopulation, some: np.ndarray, others: np.ndarray) -> np.ndarray:
    """0 between chromosomes."""
    columns = population.complete.columns(np.arange(population.complete.n_samples))
    columns.append(np.concatenate([some, others]))
    first, second = np.split(np.arange(len(columns.squares)), [len(some)])
    r2 = columns.cross(first, second) ** 2 / np.outer(
        columns.squares[first], columns.squares[second]
    )
    return r2 * np.equal.outer(*(population.cohort.chromosome[each] for each in (some, others)))


def _near(
    population: RelatedPopulation, some: np.ndarray, others: np.ndarray, kb: float
) -> np.ndarray:
    place = population.cohort.chromosome * 1e12 + population.cohort.position
    return np.abs(np.subtract.outer(place[some], place[others])) <= 1000 * kb


def clump(population: RelatedPopulation, z_scores: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """The leads of the variants that pass Bonferroni's level, clumped as PLINK would."""
    level = -stdtrit(population.complete.n_samples - 2, 0.025 / keep.sum())
    left = np.flatnonzero(keep & (np.abs(z_scores) > level))
    left, leads = left[np.argsort(-np.abs(z_scores[left]))], []
    while len(left):
        leads.append(left[0])
        joined = _r2(population, left[:1], left)[0] >= SETTINGS.loci.r2
        left = left[~(joined | _near(population, left[:1], left, _CLUMP_KB)[0])]
    return np.array(leads, np.int64)


def score(
    scenario: RelatedScenario,
    population: RelatedPopulation,
    causal: np.ndarray,
    selected: np.ndarray,
    loci: np.ndarray,
) -> dict[str, float]:
    count, found = len(np.unique(loci)), 0
    if scenario.untyped:
        chromosome = population.cohort.chromosome
        found = int(np.isin(chromosome[causal], chromosome[selected]).sum())
        return scores(count, max(count - found, 0), found, len(causal))
    false: float = count
    if scenario.has_signal:
        false = len(np.unique(loci[population.null[selected]])) / population.null.mean()
    if len(causal) and count:
        hits = _near(population, causal, selected, _NEAR_KB)
        found = int((hits | (_r2(population, causal, selected) >= _LINKED_R2)).any(axis=1).sum())
    return scores(count, false, found, len(causal))


def run_related(
    scenario: RelatedScenario, population: RelatedPopulation, peer: MixedModel | None, run: int
) -> list[dict[str, object]]:
    values, causal = draw_related_trait(
        scenario, population, Streams((scenario.name, run)).generator()
    )
    trait = population.trait(scenario.name, values, bool(scenario.case_share))
    settings = Settings(seed=run)
    batch = new_batch(population.cohort, settings)
    phenotype = prepare_traits(batch, population.cohort, [trait], settings)[1][0].phenotype
    if scenario.untyped:
        phenotype.keep[causal] = False
    ours = dict(run_selectors(batch))
    alarm = trips(population.cohort, trait, phenotype, ours)
    selections = [
        ("ours", method, chosen.fdr, chosen.selected, chosen.loci)
        for method, chosen in ours.items()
    ]
    if peer is not None:
        leads = clump(population, peer.z_scores(values), phenotype.eligible)
        selections.append(("mixed model", "Bonferroni", 0.05, leads, leads))
    return [
        {
            "scenario": scenario.name,
            "run": run,
            "family": family,
            "method": method,
            "stated": stated,
            "alarm": alarm,
        }
        | score(scenario, population, causal, selected, loci)
        for family, method, stated, selected, loci in selections
    ]
