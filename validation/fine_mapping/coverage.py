"""How often a credible set holds a cause, for traits that go through the whole analysis."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from screen_trex.analysis.admission import new_batch
from screen_trex.analysis.phenotype import prepare_traits
from screen_trex.association.marginal import inflation_factor
from screen_trex.fine_mapping.loci import fine_map_loci
from screen_trex.records.cohort import Cohort
from screen_trex.records.credible_set import MappedLocus
from screen_trex.records.settings import LociSettings, Settings
from screen_trex.records.trait import Trait
from screen_trex.simulation.imputation import impute
from trex_core import DosageGenotypes, PackedGenotypes, Phenotype, Selection, SparseKinship, Streams
from trex_core.kernels.dosage_coding import encode

from ..cohorts.linked import Shape, polygenic_trait, write_genotypes
from ..cohorts.related import RELATED
from ..trait_types.outcomes import OUTCOMES


@dataclass(frozen=True)
class Scenario:
    name: str
    cohort: str
    n_causal: int
    heritability: float
    runs: int = 1
    case_share: float | None = None
    untyped: bool = False  # a third of the causes are left out, and so no set can hold them
    window_kb: float = 250
    outcome: str = ""  # of `OUTCOMES`, with the trait as its liability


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
    Scenario("Mice, dense model, 20 causal", "mice", 20, 0.5, 6, window_kb=20_000),
    Scenario("Mice, dense model, 150 causal", "mice", 150, 0.6, 6, window_kb=20_000),
]
_SMALL = Shape(12_000, 5, step=3)
_QUALITY, _VARIANTS_PER_BLOCK = 0.9, 2000
_HOUSEHOLD = 0.5  # the standard deviation of what four neighbouring samples share


def imputed(calls: PackedGenotypes, rng: np.random.Generator) -> DosageGenotypes:
    coded = []
    for start in range(0, calls.n_variants, _VARIANTS_PER_BLOCK):
        block = calls.to_dense(np.arange(calls.n_variants)[start : start + _VARIANTS_PER_BLOCK])
        coded.append(encode(impute(np.nan_to_num(block.T, False).astype(np.int8), _QUALITY, rng)))
    mask, rows, dosages = map(np.concatenate, zip(*coded, strict=True))
    return DosageGenotypes(PackedGenotypes(rows, calls.n_samples), [dosages], mask)


def make_cohort(name: str, work: Path, data: Path) -> tuple[Cohort, Cohort]:
    """The cohort as it is analysed, and the one from which traits are made."""
    rng = Streams((name,)).generator()
    if name == "imputed":
        truth = write_genotypes(work / name, data, replace(_SMALL, missing=0))
        return replace(truth, genotypes=imputed(truth.genotypes, rng)), truth
    if name == "siblings":
        cohort = write_genotypes(work / name, data, replace(_SMALL, sibships=1))
        starts = np.arange(0, _SMALL.n_samples, 4)[:, None]
        first, second = ((starts + each).ravel() for each in np.triu_indices(4, 1))
        kinship = SparseKinship(_SMALL.n_samples, first, second, np.full(len(first), 0.25))
        cohort = replace(cohort, relatedness="sparse", kinship=kinship)
    elif name == "mice":
        cohort = RELATED[name](data, rng).cohort
    else:
        cohort = write_genotypes(work / name, data, Shape())
    return cohort, cohort


def select(
    cohort: Cohort, trait: Trait, window_kb: float = 250, untyped: np.ndarray | None = None
) -> tuple[Phenotype, Selection]:
    """QC and Algorithm 1, with the defaults."""
    settings = Settings(loci=LociSettings(window_kb=window_kb))
    batch = new_batch(cohort, settings)
    phenotype = prepare_traits(batch, cohort, [trait], settings)[1][0].phenotype
    if untyped is not None:
        phenotype.keep[untyped] = False
    return phenotype, batch.select(settings.target_fdr, settings.fdr_bounds)[0]


def credible_sets(
    cohort: Cohort, phenotype: Phenotype, chosen: Selection, window_kb: float
) -> list[MappedLocus]:
    lambda_gc = inflation_factor(phenotype.z_scores()[phenotype.eligible])
    return fine_map_loci(cohort, phenotype.problem().fitted(), chosen, window_kb, lambda_gc)


def run_scenario(
    scenario: Scenario, cohort: Cohort, truth: Cohort
) -> Iterator[tuple[list[MappedLocus], set[int]]]:
    """Each run's loci, and its causal variants."""
    n = cohort.genotypes.n_samples
    for run in range(scenario.runs):
        rng = Streams((scenario.name, run)).generator()
        values, causal = polygenic_trait(truth, scenario.n_causal, scenario.heritability, rng)
        covariates = rng.standard_normal((n, 2))
        values += 0.3 * covariates[:, 0]
        if scenario.cohort == "siblings":
            values += _HOUSEHOLD * rng.standard_normal(n // 4).repeat(4)
        if scenario.case_share:
            values = 1.0 * (values > np.quantile(values, 1 - scenario.case_share))
        trait = Trait("", values, bool(scenario.case_share))
        if scenario.outcome:
            trait = OUTCOMES[scenario.outcome](values, covariates[:, 1], rng)
        trait.values[rng.random(n) < 0.05] = np.nan
        trait = replace(trait, name=f"{scenario.name} {run}", covariates=covariates)
        found = select(cohort, trait, scenario.window_kb, causal[::3] if scenario.untyped else None)
        yield credible_sets(cohort, *found, scenario.window_kb), set(causal.tolist())
