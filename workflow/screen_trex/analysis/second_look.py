"""What is checked and added once a trait's loci are known."""

import numpy as np

from screen_trex.loci.distant_proxies import with_distant_proxies
from screen_trex.loci.lost_signals import Baseline, lost_signal_warning, lost_signals
from screen_trex.records.cohort import Cohort
from screen_trex.records.outcome import Outcome
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.relatedness.ancestry import is_component
from trex_core import Design, Phenotype, Response

from .sex_covariate import with_sex


def look_again(
    cohort: Cohort, trait: Trait, outcome: Outcome, phenotype: Phenotype, settings: Settings
) -> None:
    outcome.discoveries = with_distant_proxies(
        cohort, phenotype, outcome.discoveries, settings.loci
    )
    selected = np.array([each.variant for each in outcome.discoveries], np.int64)
    if lost := lost_signals(cohort, phenotype, selected, baseline(cohort, trait, phenotype)):
        outcome.warnings.append(lost_signal_warning(cohort, lost))


def baseline(cohort: Cohort, trait: Trait, phenotype: Phenotype) -> Baseline:
    samples, wider = phenotype.samples, with_sex(cohort, trait, phenotype.samples)[0]
    n_given = 0 if trait.covariates is None else trait.covariates.shape[1]
    added = [
        at for at, name in enumerate(wider.covariate_names) if at >= n_given or is_component(name)
    ]
    if wider.covariates is None or not added:
        return Baseline(phenotype.response, np.empty((len(samples), 0)), [])
    design = Design(samples, np.delete(wider.covariates, added, axis=1))
    rest = design.project(phenotype.values[samples])
    length = float(np.linalg.norm(rest))
    names = [wider.covariate_names[at] for at in added]
    return Baseline(
        Response(design, rest / length, length), wider.covariates[:, added][samples], names
    )
