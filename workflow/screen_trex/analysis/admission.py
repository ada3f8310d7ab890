"""From a cohort and its traits to the selectors' batch, leaving out what cannot be analysed."""

import numpy as np

from screen_trex.association.outliers import outlier_warning
from screen_trex.association.transform import inverse_normal
from screen_trex.loci.grouping import Loci
from screen_trex.records.cohort import Cohort
from screen_trex.records.outcome import Outcome
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from trex_core import Batch, Phenotype, UnusablePhenotype, complete_samples

from .sex_covariate import with_sex


def new_batch(cohort: Cohort, settings: Settings, threads: int = 1) -> Batch:
    return Batch(
        cohort.genotypes,
        settings.seed,
        chromosomes=cohort.chromosome,
        kinship=cohort.kinship,
        paths=settings.paths,
        n_experiments=settings.n_experiments,
        tail_weights=settings.tail_weights,
        threads=threads,
    )


def admit(
    batch: Batch, cohort: Cohort, trait: Trait, settings: Settings
) -> tuple[Outcome, Phenotype | None]:
    """The outcome so far, and the batch's new phenotype unless the trait is skipped."""
    values, qc = np.asarray(trait.values, float), settings.qc
    samples = complete_samples(values, trait.covariates)
    outcome = Outcome(trait.name, "skipped", "binary" if trait.binary else "quantitative")
    outcome.n = n = len(samples)
    cases = int(np.count_nonzero(values[samples]))
    outcome.n_cases = cases if trait.binary else None
    if n == 0:
        outcome.reason = "empty: no genotyped sample has a value and all covariates"
    elif np.isinf(values).any():
        outcome.reason = "has infinite values"
    elif n < qc.min_samples:
        outcome.reason = f"too few samples: {n}, and qc.min_samples is {qc.min_samples}"
    elif np.ptp(values[samples]) == 0:
        outcome.reason = f"constant in its {n} samples"
    elif trait.binary and min(cases, n - cases) < qc.min_cases:
        group = "cases" if cases <= n - cases else "controls"
        outcome.reason = (
            f"too few {group}: {min(cases, n - cases)}, and qc.min_cases is {qc.min_cases}"
        )
    if outcome.reason:
        return outcome, None

    if ranked := trait.is_ranked(settings):
        values = values.copy()
        values[samples] = inverse_normal(values[samples])
    trait, outcome.warnings = with_sex(cohort, trait, samples)
    try:
        phenotype = batch.add(values, trait.covariates, name=trait.name)
    except UnusablePhenotype as error:
        outcome.reason = str(error).replace("y is ", "")
        return outcome, None
    for number in phenotype.dropped_covariates:
        name = trait.covariate_names[number] if trait.covariate_names else str(number + 1)
        outcome.warnings.append(
            f"Covariate {name} was dropped: it is constant or collinear in these samples."
        )
    if not (ranked or trait.binary) and (warning := outlier_warning(phenotype.response.direction)):
        outcome.warnings.append(warning)
    phenotype.loci = Loci(cohort, phenotype.samples, settings.loci)
    return outcome, phenotype
