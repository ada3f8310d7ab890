"""What a screen or T-Rex job analyses, put together from a run's prepared folders."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from screen_trex.inputs.common.store import load_cohort, load_traits
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.tasks import Task
from screen_trex.records.cohort import Cohort
from screen_trex.records.trait import Trait
from screen_trex.relatedness.ancestry import takes_axes
from screen_trex.relatedness.folder import lacking_axes, load_relatedness, run_covariates

from .controls import permuted, resembling


class Study:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._relatedness = load_relatedness(plan.relatedness) if plan.relatedness else None
        self._covariates, self.covariate_names = run_covariates(plan)

    def cohort(self) -> Cohort:
        cohort = load_cohort(self._plan.genotypes)
        examined = self._plan.config["relatedness"] == "auto"
        return self._relatedness.applied_to(cohort, examined) if self._relatedness else cohort

    def traits(self, tasks: Sequence[Task]) -> list[Trait]:
        stored = load_traits(self._plan.phenotypes, [task.trait["name"] for task in tasks])
        return list(map(self._for_task, tasks, stored))

    def _with_ancestry(self, trait: Trait) -> tuple[np.ndarray | None, tuple[str, ...]]:
        """A trait's own covariates, the components asked for, and the axes that they lack."""
        parts = [] if trait.covariates is None else [trait.covariates]
        names, found = list(trait.covariate_names), self._relatedness
        if self._plan.components is not None:
            parts.append(np.load(self._plan.components))
            names += [f"principal component {index + 1}" for index in range(parts[-1].shape[1])]
        n_kept = int(np.count_nonzero(~np.isnan(found.axes[:, :1]))) if found else 0
        if found and n_kept and takes_axes(found.model, found.axes.shape[1], n_kept):
            lacking = lacking_axes(found.axes, np.hstack(parts) if parts else None)
            parts.append(found.axes[:, lacking])
            names += [f"added ancestry component {number + 1}" for number in lacking]
        return np.hstack(parts) if names else None, tuple(names)

    def _for_task(self, task: Task, trait: Trait) -> Trait:
        covariates, names = self._covariates, self.covariate_names
        if "covariates" in task.trait:
            covariates, names = self._with_ancestry(trait)
        trait = replace(trait, covariates=covariates, covariate_names=names)
        seed, relatedness = self._plan.config["seed"], self._relatedness
        if task.resembling and relatedness and relatedness.resemble:
            return resembling(trait, task.name, seed, relatedness)
        return permuted(trait, task.name, seed) if task.copy else trait
