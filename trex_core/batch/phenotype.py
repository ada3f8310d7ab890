"""One phenotype of a batch, and the choice of its paths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..by_chromosome.model import Fit
from ..by_chromosome.problem import ByChromosomeProblem
from ..matrices.matrix import Matrix
from ..matrices.parts import Part
from ..regression.conditional import projected_gram
from ..regression.effects import Effects, exact_correlations, t_statistics
from ..regression.response import Response
from ..regression.scan import Scan
from ..regression.scanned import ScannedPhenotype
from ..relatives.estimates import DenseEstimates
from ..relatives.genomic import DenseKinship
from ..relatives.models import model_for
from ..relatives.sparse import SparseKinship
from ..selectors.joint import JointProblem
from ..selectors.selection import Grouping
from ..selectors.voting import Setup
from ..util.streams import Streams
from .evidence import joint_entry_scores

# A trait is polygenic if so many of so many equal stretches of the columns hold such a score.
_POLYGENIC_STRETCHES, _STRETCHES, _STRONG_SCORE = 50, 3000, 5.0


@dataclass(frozen=True)
class BatchSettings:
    """What a batch's phenotypes share."""

    matrix: Matrix
    parts: list[Part]
    kinship: SparseKinship | DenseKinship | None
    paths: str
    seed: int
    n_experiments: int
    tail_weights: bool
    working_set_size: int | None


def is_progress_of(arrays: Mapping[str, np.ndarray], response: Response, n_columns: int) -> bool:
    shapes = len(arrays.get("direction", ())), len(arrays.get("varies", ()))
    return shapes == (len(response.direction), n_columns) and bool(
        np.linalg.norm(arrays["direction"] - response.direction) <= 1e-10
    )


class Phenotype:
    """Made by `Batch.add`. Set `keep` and `loci` before its first selector runs."""

    def __init__(self, options: BatchSettings, name: str, response: Response) -> None:
        self._options, self.name, self.response = options, name, response
        self.scan: Scan | None = None  # the first pass's results
        self.keep: np.ndarray | None = None  # a mask of the columns to use
        self.loci: Grouping | None = None
        self._problem: JointProblem | ByChromosomeProblem | None = None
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
        stacked = isinstance(self._problem, ByChromosomeProblem)
        return "by_chromosome" if stacked and len(self._options.parts) > 1 else "joint"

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
        scores = self.fit.z_scores if self.fit else self._plain_scores()
        return np.where(self.eligible, scores, np.float32("nan"))

    def _plain_scores(self) -> np.ndarray:
        return t_statistics(self._scan.correlations(), self.response.design.dimensions)

    def effects(self, selected: np.ndarray) -> Effects:
        """The marginal effects of selected columns under the model."""
        if self.fit is None:
            found = exact_correlations(self._options.matrix, self.response, selected)
            return Effects.of(*found, self.response)
        places = {column: at for at, column in enumerate(self.fit.columns.tolist())}
        at = np.array([places.get(column, -1) for column in selected.tolist()], np.int64)
        return Effects(*(np.append(each, np.nan)[at] for each in vars(self.fit.effects).values()))

    def grams(self, groups: list[np.ndarray]) -> list[np.ndarray]:
        """The sparse model scales all products alike, so only the dense one changes the linkage."""
        if groups and isinstance(self._options.kinship, DenseKinship):
            return DenseEstimates(self.data(), self._options.kinship).grams(groups)
        return [projected_gram(self._options.matrix, self.response.design, each) for each in groups]

    def entry_scores(self, selected: np.ndarray) -> np.ndarray:
        """Where selected columns entered their path, as |z| on the dummies' scale; else 0."""
        if not isinstance(self._problem, ByChromosomeProblem):
            return joint_entry_scores(self.data(), selected)
        progress, scores = self._problem.progress(), np.zeros(len(self.eligible))
        scores[progress["entered"]] = progress["scores"]
        return scores[selected]

    def data(self, threads: int = 1) -> ScannedPhenotype:
        """What a model takes, once the phenotype is scanned."""
        options, eligible = self._options, self.eligible
        return ScannedPhenotype(
            options.matrix,
            [part for part in options.parts if eligible[part.columns].any()],
            self.response,
            self._scan,
            eligible,
            options.tail_weights,
            threads,
            options.working_set_size,
        )

    def _is_polygenic(self) -> bool:
        strong = np.flatnonzero(np.abs(self._plain_scores()[self.eligible]) > _STRONG_SCORE)
        stretches = strong * _STRETCHES // np.count_nonzero(self.eligible)
        return len(np.unique(stretches)) >= _POLYGENIC_STRETCHES

    def problem(self, threads: int = 1) -> JointProblem | ByChromosomeProblem:
        self._problem = self._problem or self._make_problem(threads)
        return self._problem

    def _make_problem(self, threads: int) -> JointProblem | ByChromosomeProblem:
        options, data = self._options, self.data(threads)
        parts, eligible = data.parts, data.eligible
        stacked = options.kinship is not None or options.paths == "by_chromosome"
        if not (parts and (stacked or (len(parts) > 1 and self._is_polygenic()))):
            return JointProblem(
                options.matrix,
                self.response,
                self._scan,
                seed=options.seed,
                name=self.name,
                n_experiments=options.n_experiments,
                tail_weights=options.tail_weights,
                keep=self.keep,
                grouping=self.loci,
                threads=threads,
                working_set_size=options.working_set_size,
                progress=self._progress,
            )
        model = model_for(data, options.kinship)
        streams = Streams((options.seed, self.name))
        setup = Setup(np.flatnonzero(eligible), options.n_experiments, streams, self.loci)
        return ByChromosomeProblem(data, model, setup, self._progress)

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
