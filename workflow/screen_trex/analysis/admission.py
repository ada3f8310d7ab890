"""From a cohort and its traits to the selectors' batch, leaving out what cannot be analysed."""

from dataclasses import replace

import numpy as np

from screen_trex.association.outliers import outlier_warning
from screen_trex.association.spread import has_even_spread
from screen_trex.association.trait_types import screened_values
from screen_trex.association.transform import inverse_normal, normalised
from screen_trex.loci.grouping import Loci
from screen_trex.records.cohort import Cohort, Linkage
from screen_trex.records.outcome import Outcome
from screen_trex.records.settings import QcSettings, Settings
from screen_trex.records.trait import Trait
from trex_core import Batch, Phenotype, UnusablePhenotype, complete_samples

from .run_wide import measured_linkage
from .sex_covariate import with_sex


def new_batch(cohort: Cohort, settings: Settings, threads: int = 1) -> Batch:
    return Batch(
        cohort.genotypes,
        settings.seed,
        chromosomes=cohort.linkage_groups(),
        kinship=cohort.kinship,
        paths=settings.paths,
        n_experiments=settings.n_experiments,
        tail_weights=settings.tail_weights,
        threads=threads,
        polygenic_background=True,
    )


def _reason_to_skip(
    trait_type: str, values: np.ndarray, samples: np.ndarray, qc: QcSettings
) -> str:
    own, n = values[samples], len(samples)
    if n == 0:
        return "empty: no genotyped sample has a value and all covariates"
    if np.isinf(values).any():
        return "has infinite values"
    if n < qc.min_samples:
        return f"too few samples: {n}, and qc.min_samples is {qc.min_samples}"
    if np.ptp(own) == 0 and trait_type != "time_to_event":
        return f"constant in its {n} samples"
    cases = int(np.count_nonzero(own))
    if trait_type == "binary":
        count, group = min((cases, "cases"), (n - cases, "controls"))
    elif trait_type == "time_to_event":
        count, group = cases, "events"
    elif trait_type == "ordinal":
        count = n - np.unique(own, return_counts=True)[1].max()
        group = "samples outside the largest category"
    else:
        return ""
    too_few = f"too few {group}: {count}, and qc.min_cases is {qc.min_cases}"
    return too_few if count < qc.min_cases else ""


def allow_for_linkage(cohort: Cohort, settings: Settings, phenotype: Phenotype) -> None:
    """Once QC has run. The level is about the highest at which T-Rex cuts a path."""
    if settings.effective_variants != "all":
        linkage = measured_linkage(cohort.linkage, cohort.relatedness, settings) or Linkage()
        tail = settings.target_fdr / max(int(phenotype.eligible.sum()), 1)
        phenotype.loci_per_null_column = float(linkage.loci_per_null_variant(tail))


def admit(
    batch: Batch, cohort: Cohort, trait: Trait, settings: Settings
) -> tuple[Outcome, Phenotype | None]:
    """The outcome so far, and the batch's new phenotype unless the trait is skipped."""
    values = np.asarray(trait.values, float)
    samples = complete_samples(values, trait.covariates)
    outcome = Outcome(trait.name, "skipped", trait.trait_type, n=len(samples))
    if trait.binary or trait.follow_up is not None:
        outcome.n_cases = int(np.count_nonzero(values[samples]))
    outcome.reason = _reason_to_skip(trait.trait_type, values, samples, settings.qc)
    if outcome.reason:
        return outcome, None

    trait, outcome.warnings = with_sex(cohort, trait, samples)
    try:
        values = screened_values(trait, samples)
        if ranked := trait.is_ranked(settings):
            values[samples] = inverse_normal(values[samples])
        phenotype = batch.add(values, trait.covariates, name=trait.name)
    except UnusablePhenotype as error:
        outcome.reason = str(error).replace("y is ", "")
        return outcome, None
    for number in phenotype.dropped_covariates:
        name = trait.covariate_names[number] if trait.covariate_names else str(number + 1)
        outcome.warnings.append(
            f"Covariate {name} was dropped: it is constant or collinear in these samples."
        )
    as_measured = trait.trait_type == "quantitative" and not ranked
    measured = phenotype.response
    if trait.ranking(settings) == "auto" and (scores := normalised(values[samples], measured)):
        phenotype.untransformed, phenotype.response = measured, scores
        phenotype.values[samples] = inverse_normal(values[samples])
    even_spread = has_even_spread(phenotype.response)
    phenotype.response = replace(phenotype.response, even_spread=even_spread)
    outcome.inverse_normal = "all" if ranked else "selection" if phenotype.untransformed else "none"
    if as_measured and (
        warning := outlier_warning(measured.direction, bool(phenotype.untransformed))
    ):
        outcome.warnings.append(warning)
    phenotype.loci = Loci(cohort, phenotype.samples, settings.loci)
    return outcome, phenotype
