"""Effects and statistics for a `trex_core.Phenotype`."""

from __future__ import annotations

import numpy as np

from screen_trex.association.marginal import Associations
from screen_trex.loci.grouping import Loci
from screen_trex.qc.alleles import allele_frequencies
from screen_trex.records.cohort import Cohort
from screen_trex.records.discovery import Discovery, Region
from screen_trex.records.pooled import ToDescribe
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.describe import describe
from screen_trex.stages.fit import FittedTrait, SavedFit
from screen_trex.stages.prepare import PreparedTrait
from screen_trex.stages.search import record_selection
from trex_core import Effects, PackedGenotypes, Phenotype, Response, Selection, exact_correlations
from trex_core.stages import LogisticModel, LogOdds

Columns = dict[str, np.ndarray]


def effects(genotypes: PackedGenotypes, response: Response, variants: np.ndarray) -> Associations:
    """Least squares for a few variants, per copy of the first allele."""
    zeros, ones, twos, _ = genotypes.counts(response.design.samples, variants)
    found = Effects.of(*exact_correlations(genotypes, response, variants), response)
    return Associations.of((ones / 2 + twos) / (zeros + ones + twos), found)


class BinaryTrait:
    def __init__(
        self, cohort: Cohort, trait: Trait, phenotype: Phenotype, threads: int = 1
    ) -> None:
        self.trait, self._cohort, self._phenotype = trait, cohort, phenotype
        self._is_case = np.asarray(trait.values)[phenotype.samples] != 0
        self.disease = LogisticModel(phenotype.data(threads), self._is_case.astype(float))

    def frequencies(self, variants: np.ndarray) -> list[np.ndarray]:
        """In the cases and in the controls; NaN where a group has no call."""
        groups = self._phenotype.samples[self._is_case], self._phenotype.samples[~self._is_case]
        with np.errstate(invalid="ignore"):
            return [allele_frequencies(self._cohort, each, variants) for each in groups]

    def of_selected(self, variants: np.ndarray, linear: Effects, together: bool) -> LogOdds:
        if self._cohort.kinship is not None:
            return self.disease.from_scores(variants, linear)
        return LogOdds.joined(
            [self.disease.exact(each, variants[(variants != each) & together]) for each in variants]
        )

    def z_scores(self) -> np.ndarray:
        fit = self._phenotype.fit
        modelled = (fit.columns, fit.effects) if fit else None
        return self.disease.calibrated(self._phenotype.z_scores(), modelled)


def describe_selection(
    cohort: Cohort, phenotype: Phenotype, chosen: Selection, binary: BinaryTrait | None
) -> tuple[list[Discovery], list[Region]]:
    """The variants by locus, each lead first, and each locus's region."""
    trait, problem = (
        binary.trait if binary else Trait(phenotype.name, phenotype.values),
        phenotype.problem(),
    )
    result = TraitResult(trait.name, trait.trait_type, selected=record_selection(problem, chosen))
    prepared = PreparedTrait(
        trait, 0, phenotype.values, phenotype.response, phenotype.untransformed, result
    )
    fitted = FittedTrait(cohort, prepared, problem.fitted(), SavedFit.of(problem, chosen.selected))
    assert isinstance(phenotype.loci, Loci)
    found = describe(
        fitted, result, ToDescribe(0, 0, False), Settings(loci=phenotype.loci.settings)
    )
    assert found.result.description is not None
    return list(found.result.description.discoveries), [each.region for each in found.plots]
