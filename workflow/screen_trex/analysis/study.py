"""What a screen or T-Rex job analyses, put together from a run's prepared folders."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from screen_trex.inputs.common.store import load_cohort, load_kept_samples, load_traits
from screen_trex.linkage.steps import planned_cohort
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.tasks import Task
from screen_trex.records.cohort import Cohort
from screen_trex.records.trait import Trait
from screen_trex.relatedness.folder import load_relatedness, run_covariates, with_ancestry
from trex_core import Genotypes

from .controls import permuted, resembling


class Study:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._relatedness = load_relatedness(plan.relatedness) if plan.relatedness else None
        self._covariates, self.covariate_names = run_covariates(plan)
        # The latest conditioned covariates, so that traits that have the same ones share an array.
        self._conditioned: tuple[object, np.ndarray] | None = None

    def cohort(self) -> Cohort:
        cohort = planned_cohort(self._plan)
        examined = self._plan.config["relatedness"] == "auto"
        return self._relatedness.applied_to(cohort, examined) if self._relatedness else cohort

    def traits(self, tasks: Sequence[Task]) -> list[Trait]:
        stored = load_traits(self._plan.phenotypes, [task.trait["name"] for task in tasks])
        return list(map(self._for_task, tasks, stored))

    def _for_task(self, task: Task, trait: Trait) -> Trait:
        covariates, names = self._covariates, self.covariate_names
        if "covariates" in task.trait:
            covariates, names = with_ancestry(self._plan, trait.covariates, trait.covariate_names)
        trait = replace(trait, covariates=covariates, covariate_names=names)
        if "condition_on" in task.trait:
            trait = self._with_variants(task, trait)
        seed, relatedness = self._plan.config["seed"], self._relatedness
        if task.resembling and relatedness and relatedness.resemble:
            return resembling(trait, task.name, seed, relatedness)
        return permuted(trait, task.name, seed) if task.copy else trait

    @cached_property
    def _genotypes(self) -> Genotypes:
        return load_cohort(self._plan.genotypes).genotypes

    def _with_variants(self, task: Task, trait: Trait) -> Trait:
        """With the variants of `condition_on` as covariates. A missing call gets the mean."""
        indices, names = zip(*task.trait["condition_on"], strict=True)
        key = indices, task.trait.get("covariates")
        if self._conditioned is None or self._conditioned[0] != key:
            dosages = self._genotypes.to_dense(np.array(indices))
            kept = dosages[load_kept_samples(self._plan.phenotypes)]
            means = np.nansum(kept, axis=0) / np.maximum(np.isfinite(kept).sum(axis=0), 1)
            given = [] if trait.covariates is None else [trait.covariates]
            filled = np.where(np.isnan(dosages), means, dosages)
            self._conditioned = key, np.hstack([*given, filled])
        return replace(
            trait,
            covariates=self._conditioned[1],
            covariate_names=(*trait.covariate_names, *names),
            is_conditioned=True,
        )
