"""One phenotype of a batch: what users set on it, and what they read from it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..by_chromosome.model import Fit
from ..regression.effects import Effects, exact_correlations
from ..regression.fitted import FittedModel, LocalModel, PlainModel
from ..regression.response import Response
from ..regression.scan import Scan
from ..regression.scanned import ScannedPhenotype
from ..selectors.selection import Grouping
from .problem import Problem, marginal_scores
from .screener import Screener, Search


def is_progress_of(arrays: Mapping[str, np.ndarray], response: Response, n_columns: int) -> bool:
    """Whether saved progress belongs to this response, and to a matrix of this width.

    Args:
        arrays: What `Phenotype.progress` returned.
        response: The phenotype's response.
        n_columns: The number of columns of the matrix.
    """
    shapes = len(arrays.get("direction", ())), len(arrays.get("varies", ()))
    return shapes == (len(response.direction), n_columns) and bool(
        np.linalg.norm(arrays["direction"] - response.direction) <= 1e-10
    )


class Phenotype:
    """A library user's handle on one phenotype of a `Batch`, which `Batch.add` makes.

    Set `keep` and `loci` on it before its first selector runs, and ask it for effects afterwards.
    It belongs to one batch, and changes as the selectors run. The workflow's `Trait` is something
    else: the user's data as read from their files, which knows no matrix and holds no result.

    Args:
        options: The batch's matrix and options.
        name: Keys the random streams.
        response: y on its samples, with the covariates projected out.
    """

    def __init__(self, options: Screener, name: str, response: Response) -> None:
        self._screener, self.name, self.response = options, name, response
        self.values = np.empty(0)  # y, as it was given
        self.scan: Scan | None = None  # the first pass's results
        self.keep: np.ndarray | None = None  # a mask of the columns to use
        self.loci: Grouping | None = None
        # θ, by which T-Rex allows for LD and ends its search sooner. None is the published T-Rex.
        self.loci_per_null_column: float | None = None
        self.untransformed: Response | None = None  # if `response` is a transform of y
        self._problem: Problem | None = None
        self._progress: Mapping[str, np.ndarray] | None = None

    @property
    def samples(self) -> np.ndarray:
        """The rows that have y and every covariate."""
        return self.response.design.samples

    @property
    def dropped_covariates(self) -> list[int]:
        """The numbers of the covariates that are constant, or collinear with earlier ones."""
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
        return self._problem.paths if self._problem else "joint"

    @property
    def n_passes(self) -> int:
        """Reads of the matrix beyond the scan."""
        return self._problem.n_passes if self._problem else 0

    @property
    def fit(self) -> Fit | None:
        """The model for relatives, once a selector has run."""
        if self._screener.kinship is None or not self.eligible.any():
            return None
        if self._problem is None or self._problem.fit is None:
            raise ValueError(f"phenotype {self.name!r} has no model yet: run a selector first")
        return self._problem.fit

    def _model(self) -> FittedModel:
        return self._problem.fitted() if self._problem else PlainModel(self.data())

    def z_scores(self) -> np.ndarray:
        """Every column's marginal t statistic under the model; NaN if it is not eligible."""
        return marginal_scores(self.data(), self.fit)

    def effects(self, selected: np.ndarray) -> Effects:
        """The marginal effects of selected columns under the model.

        Args:
            selected: Increasing column indices, such as `Selection.selected`.
        """
        if self.fit:
            return self.fit.effects_of(selected)
        found = exact_correlations(self._screener.matrix, self.response, selected)
        return Effects.of(*found, self.response)

    def untransformed_effects(self, selected: np.ndarray) -> Effects:
        """The marginal effects on `untransformed`, under the model that was fitted to `response`.

        Args:
            selected: Increasing column indices, such as `Selection.selected`.
        """
        assert self.untransformed is not None
        return self._model().for_response(self.untransformed).filled_effects(selected)

    def entry_scores(self, selected: np.ndarray) -> np.ndarray:
        """The |z| at which columns entered their path, on the dummies' scale; 0 if they did not.

        Args:
            selected: Increasing column indices, such as `Selection.selected`.
        """
        return self.problem().entry_scores(selected)

    def local_models(self, groups: Sequence[np.ndarray]) -> Iterator[LocalModel]:
        """For each group of columns, the plain regression that stands for the model there.

        Args:
            groups: Arrays of increasing columns, each on one chromosome. Genome order is quickest.
        """
        return self._model().local_models(groups)

    def grams(self, groups: Sequence[np.ndarray]) -> list[np.ndarray]:
        """For each group, its columns' products with each other under the model.

        Args:
            groups: Arrays of increasing columns, each on one chromosome, in any order.
        """
        return self._model().grams(groups)

    def _search(self) -> Search:
        given = self.loci, self.loci_per_null_column, self._progress
        return Search(self.name, self.response, self._scan, self.eligible, *given)

    def data(self, threads: int = 1) -> ScannedPhenotype:
        """The scanned phenotype with its matrix, as the models take it.

        Args:
            threads: The threads that its products may use.
        """
        return self._screener.data(self._search(), threads)

    def problem(self, threads: int = 1) -> Problem:
        """The phenotype's paths, which are set up on the first call.

        Args:
            threads: The threads that its products may use.
        """
        if self._problem is None:
            self._problem = self._screener.problem(self._search(), threads)
        return self._problem

    def progress(self) -> dict[str, np.ndarray]:
        """After a selector: arrays that spare `resume` the passes. They hold individuals' data."""
        scan = replace(self._scan, varies=self.eligible).to_arrays()
        return scan | self.problem().progress()

    def resume(self, progress: Mapping[str, np.ndarray]) -> bool:
        """Continue from saved progress. Returns False if that belongs to another y.

        Args:
            progress: What `progress` returned, in a batch with the same arguments.
        """
        arrays = dict(progress)
        if not is_progress_of(arrays, self.response, self._screener.matrix.shape[1]):
            return False
        self.scan = Scan.from_arrays(arrays)
        self._progress = arrays
        return True
