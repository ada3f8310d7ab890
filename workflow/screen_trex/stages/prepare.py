"""Prepare: from a trait as the user gave it to the response that the selectors take."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from screen_trex.association.outliers import outlier_notices
from screen_trex.association.sex_covariate import add_sex
from screen_trex.association.spread import has_even_spread
from screen_trex.association.transform import inverse_normal, normalised
from screen_trex.records.cohort import Cohort
from screen_trex.records.notice import Code, Notice
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import QcSettings, Settings
from screen_trex.records.trait import Trait
from screen_trex.trait_types import TraitType, type_of
from trex_core import Design, Response, UnusablePhenotype, complete_samples
from trex_core.stages import prepare_response


@dataclass(frozen=True)
class PreparedTrait:
    trait: Trait  # with sex among its covariates, where that was needed
    n_given_covariates: int  # before sex was added
    values: np.ndarray  # what is screened, before the covariates are taken out of it
    response: Response
    # The trait in its own units, if only the selection and the p-values use normal scores.
    untransformed: Response | None
    result: TraitResult  # so far: the counts, the scale and the notices

    @property
    def kind(self) -> TraitType:
        return type_of(self.trait)

    @property
    def samples(self) -> np.ndarray:
        return self.response.design.samples

    @property
    def covariate_names(self) -> list[str]:
        """Of those that are in the model."""
        dropped = self.response.design.dropped
        return [name for at, name in enumerate(self.trait.covariate_names) if at not in dropped]


def prepare_each(
    cohort: Cohort, traits: Iterable[Trait], settings: Settings, keep_designs: bool = True
) -> Iterator[PreparedTrait | TraitResult]:
    """Traits on the same samples and covariates share a design, which saves time and memory.

    Without `keep_designs` only the last design is held, for callers that take one trait at a time.
    """
    designs: dict[Design, None] = {}
    for trait in traits:
        prepared = prepare(cohort, trait, settings, designs)
        if isinstance(prepared, PreparedTrait):
            designs = (designs if keep_designs else {}) | {prepared.response.design: None}
        yield prepared


def prepare(
    cohort: Cohort, trait: Trait, settings: Settings, designs: Iterable[Design] = ()
) -> PreparedTrait | TraitResult:
    """A trait that cannot be screened gives its final result, which says why."""
    kind, given = type_of(trait), np.asarray(trait.values, float)
    samples = complete_samples(given, trait.covariates)
    n_cases = int(np.count_nonzero(given[samples])) if kind.has_cases else None
    result = TraitResult(trait.name, kind.name, len(samples), n_cases)
    if reason := _reason_to_skip(kind, given, samples, settings.qc):
        return replace(result, skipped=reason)

    n_given = 0 if trait.covariates is None else trait.covariates.shape[1]
    trait, notices = add_sex(cohort, trait, samples)
    ranked = trait.is_ranked(settings)
    try:
        values, converged = kind.screened_values(trait, samples)
        if ranked:
            values[samples] = inverse_normal(values[samples])
        measured = prepare_response(values, trait.covariates, cohort.genotypes.n_samples, designs)
    except UnusablePhenotype as error:
        reason = Notice.of(Code.UNUSABLE, text=str(error).removeprefix("y is "))
        return replace(result, skipped=reason, notices=tuple(notices))

    scores = normalised(values[samples], measured) if trait.ranking(settings) == "auto" else None
    if scores:
        values[samples] = inverse_normal(values[samples])
    response = scores or measured
    response = replace(response, even_spread=has_even_spread(response))
    notices += _dropped_covariates(trait, measured.design)
    if not (kind.ratio or ranked):
        notices += outlier_notices(measured.direction, ranked=bool(scores))
    if not converged:
        notices.append(Notice.of(Code.NOT_CONVERGED, fit=kind.regression))
    scale = "all" if ranked else "selection" if scores else "none"
    result = replace(result, inverse_normal=scale, notices=tuple(notices))
    return PreparedTrait(trait, n_given, values, response, measured if scores else None, result)


def _reason_to_skip(
    kind: TraitType, values: np.ndarray, samples: np.ndarray, qc: QcSettings
) -> Notice | None:
    own, n = values[samples], len(samples)
    if n == 0:
        return Notice.of(Code.NO_SAMPLES)
    if np.isinf(values).any():
        return Notice.of(Code.INFINITE_VALUES)
    if n < qc.min_samples:
        return Notice.of(Code.TOO_FEW_SAMPLES, n=n, least=qc.min_samples)
    if np.ptp(own) == 0 and not kind.can_be_constant:
        return Notice.of(Code.CONSTANT, n=n)
    if (smallest := kind.smallest_group(own)) and smallest[0] < qc.min_cases:
        return Notice.of(Code.TOO_FEW_CASES, group=smallest[1], n=smallest[0], least=qc.min_cases)
    return None


def _dropped_covariates(trait: Trait, design: Design) -> list[Notice]:
    names = trait.covariate_names
    return [
        Notice.of(Code.COVARIATE_DROPPED, covariate=names[at] if names else str(at + 1))
        for at in design.dropped
    ]


def prepare_again(
    cohort: Cohort, traits: Iterable[Trait], settings: Settings, keep_designs: bool = True
) -> Iterator[PreparedTrait]:
    """For the stages after the screen, whose traits are known to be usable."""
    for prepared in prepare_each(cohort, traits, settings, keep_designs):
        if not isinstance(prepared, PreparedTrait):
            raise ValueError(f"{prepared.phenotype} was never screened: {prepared.skipped}")
        yield prepared
