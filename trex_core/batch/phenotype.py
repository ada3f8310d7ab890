"""One phenotype of a batch: what users set on it, and what they read from it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..by_chromosome.model import Fit, LocalModel
from ..by_chromosome.problem import ByChromosomeProblem
from ..regression.conditional import projected_gram
from ..regression.effects import Effects, exact_correlations
from ..regression.response import Response
from ..regression.scan import Scan
from ..regression.scanned import ScannedPhenotype
from ..selectors.selection import Grouping
from .evidence import joint_entry_scores
from .paths import AnyProblem, BatchSettings


def is_progress_of(arrays: Mapping[str, np.ndarray], response: Response, n_columns: int) -> bool:
    shapes = len(arrays.get("direction", ())), len(arrays.get("varies", ()))
    return shapes == (len(response.direction), n_columns) and bool(
        np.linalg.norm(arrays["direction"] - response.direction) <= 1e-10
    )


class Phenotype:
    """Made by `Batch.add`. Set `keep` and `loci` before its first selector runs."""

    def __init__(self, options: BatchSettings, name: str, response: Response) -> None:
        self._options, self.name, self.response = options, name, response
        self.values = np.empty(0)  # y, as it was given
        self.scan: Scan | None = None  # the first pass's results
        self.keep: np.ndarray | None = None  # a mask of the columns to use
        self.loci: Grouping | None = None
        # With it, T-Rex allows for that much linkage, and ends its search as soon as that says.
        self.loci_per_null_column: float | None = None
        self.untransformed: Response | None = None  # if `response` is a transform of y
        self._problem: AnyProblem | None = None
        self._progress: Mapping[str, np.ndarray] | None = None

    @property
    def samples(self) -> np.ndarray:
        """The rows that have y and every covariate."""
        return self.response.design.samples

    @property
    def dropped_covariates(self) -> list[int]:
        """Those that are constant, or collinear with earlier ones."""
        return self.response.design.dropped

    @property
    def _scan(self) -> Scan:
        if self.scan is None:
            raise ValueError(f"phenotype {self.name!r} has not been scanned: call Batch.scan")
        return self.scan

    @property
    def eligible(self) -> np.ndarray:
        """A mask of the columns that are kept and vary."""
        return self._scan.varies if self.keep is None else self._scan.varies & self.keep

    @property
    def paths(self) -> str:
        """joint or by_chromosome, as used."""
        apart = isinstance(self._problem, ByChromosomeProblem)
        return "by_chromosome" if apart and len(self._options.parts) > 1 else "joint"

    @property
    def n_passes(self) -> int:
        """Reads of the matrix beyond the scan."""
        return self._problem.n_passes if self._problem else 0

    @property
    def fit(self) -> Fit | None:
        """The model for relatives, once a selector has run."""
        if self._options.kinship is None or not self.eligible.any():
            return None
        if not isinstance(self._problem, ByChromosomeProblem) or self._problem.fit is None:
            raise ValueError(f"phenotype {self.name!r} has no model yet: run a selector first")
        return self._problem.fit

    def z_scores(self) -> np.ndarray:
        """Every column's marginal t statistic under the model; NaN if it is not eligible."""
        scores = self.fit.z_scores if self.fit else self.data().plain_scores()
        return np.where(self.eligible, scores, np.float32("nan"))

    def effects(self, selected: np.ndarray) -> Effects:
        """The marginal effects of selected columns under the model."""
        if self.fit:
            return self.fit.effects_of(selected)
        found = exact_correlations(self._options.matrix, self.response, selected)
        return Effects.of(*found, self.response)

    def untransformed_effects(self, selected: np.ndarray) -> Effects:
        """The same for `untransformed`, under the model that was fitted to `response`."""
        assert self.untransformed is not None
        kinship, data = self._options.kinship, replace(self.data(), response=self.untransformed)
        if kinship is None or not isinstance(self._problem, ByChromosomeProblem):
            return Effects.of(
                *exact_correlations(data.matrix, data.response, selected), data.response
            )
        model, parts = kinship.model(data), data.part_numbers(selected)
        model.background = self._problem.model.background
        effects, groups = (
            Effects(*np.empty((3, len(selected)))),
            [parts == each for each in np.unique(parts)],
        )
        for own, local in zip(
            groups, model.local_models([selected[own] for own in groups]), strict=True
        ):
            effects.put(own, local.effects())
        return effects

    def entry_scores(self, selected: np.ndarray) -> np.ndarray:
        """Where selected columns entered their path, as |z| on the dummies' scale; else 0."""
        if isinstance(self._problem, ByChromosomeProblem):
            return self._problem.entry_scores(selected)
        return joint_entry_scores(self.data(), selected)

    def local_models(self, groups: Sequence[np.ndarray]) -> Iterator[LocalModel]:
        """For groups of increasing columns, each on one chromosome; quickest in their order."""
        if isinstance(self._problem, ByChromosomeProblem):
            return self._problem.model.local_models(groups)
        return (LocalModel(self._options.matrix.take(each), self.response) for each in groups)

    def grams(self, groups: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The products within each such group, under the model."""
        order = sorted(range(len(groups)), key=lambda at: groups[at][0])
        grams = {
            at: projected_gram(local.matrix, local.response.design, np.arange(len(groups[at])))
            for at, local in zip(
                order, self.local_models([groups[at] for at in order]), strict=False
            )
        }
        return [grams[at] for at in range(len(groups))]

    def data(self, threads: int = 1) -> ScannedPhenotype:
        """What a model takes, once the phenotype is scanned."""
        options, eligible = self._options, self.eligible
        return ScannedPhenotype(
            options.matrix,
            [part for part in options.parts if part.has_any(eligible)],
            self.response,
            self._scan,
            eligible,
            options.tail_weights,
            threads,
            options.working_set_size,
            options.polygenic_background,
        )

    def problem(self, threads: int = 1) -> AnyProblem:
        if self._problem is None:
            data = self.data(threads)
            self._problem = self._options.problem(
                data, self.name, self.loci, self._progress, self.loci_per_null_column
            )
        return self._problem

    def progress(self) -> dict[str, np.ndarray]:
        """After a selector: arrays that spare `resume` the passes. They hold individuals' data."""
        scan = replace(self._scan, varies=self.eligible).to_arrays()
        return scan | self.problem().progress()

    def resume(self, progress: Mapping[str, np.ndarray]) -> bool:
        """Take up the progress of a batch with the same arguments. False if it is another y's."""
        arrays = dict(progress)
        if not is_progress_of(arrays, self.response, self._options.matrix.shape[1]):
            return False
        self.scan = Scan.from_arrays(arrays)
        self._progress = arrays
        return True
