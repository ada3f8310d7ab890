"""The selectors' steps for many phenotypes against one matrix. Each step shares its passes."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..by_chromosome.problem import ByChromosomeProblem
from ..by_chromosome.responses import ChromosomeResponses
from ..by_chromosome.rounds import TwoRounds
from ..by_chromosome.strong_signals import count_strong_stretches, is_polygenic
from ..matrices.dense import DenseMatrix, as_matrix
from ..matrices.matrix import Matrix
from ..matrices.parts import Part, cut_parts, in_segments, split_genome
from ..path.passes import Solving, run_together
from ..regression.fitted import FittedModel, Parameters, PlainModel
from ..regression.response import Response
from ..regression.scan import Scan, scan_responses
from ..regression.scanned import ScannedPhenotype, UnscannedPhenotype
from ..relatives.estimates import DenseKinship, SparseKinship
from ..selectors.joint import JointProblem
from ..selectors.selection import Grouping, ScreenResult, Selection
from ..selectors.voting import Setup
from ..util.checks import check_integer, check_target
from ..util.jit import default_threads
from ..util.streams import Streams
from ..util.threads import Result, map_in_threads
from .problem import Problem

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Search:
    """One scanned phenotype, with all else that decides its selection."""

    name: str  # keys the random streams
    response: Response
    scan: Scan
    eligible: np.ndarray  # a mask of the columns to use, all of which vary
    loci: Grouping | None = None
    # θ, by which T-Rex allows for LD and ends its search sooner. None is the published T-Rex.
    loci_per_null_column: float | None = None
    progress: Mapping[str, np.ndarray] | None = None  # of an earlier problem; it only saves time


@dataclass(frozen=True)
class Screener:
    """The matrix and the options that phenotypes share.

    It stores nothing about any phenotype, so no result depends on the rest of a batch.
    """

    matrix: Matrix
    parts: list[Part]
    kinship: SparseKinship | DenseKinship | None
    paths: str
    seed: int
    n_experiments: int
    tail_weights: bool
    working_set_size: int | None
    polygenic_background: bool = False
    threads: int = 1
    enough_dummies: bool = False

    @classmethod
    def of(
        cls,
        X: Matrix | ArrayLike,
        seed: int = 0,
        *,
        chromosomes: ArrayLike | None = None,
        kinship: SparseKinship | DenseKinship | None = None,
        paths: str = "auto",
        n_experiments: int = 20,
        tail_weights: bool | None = None,
        threads: int | None = None,
        working_set_size: int | None = None,
        polygenic_background: bool = False,
        enough_dummies: bool = False,
    ) -> Screener:
        """Check the arguments, which are those of `Batch`."""
        threads = default_threads() if threads is None else threads
        check_integer(threads, "threads", 1)
        check_integer(seed, "seed", 0)
        check_integer(n_experiments, "n_experiments", 2)
        if working_set_size is not None:
            check_integer(working_set_size, "working_set_size", 1)
        matrix = as_matrix(X)
        if matrix.shape[1] == 0:
            raise ValueError(f"X has no columns: its shape is {matrix.shape}")
        _check_model(matrix, chromosomes, kinship, paths)
        parts = split_genome(matrix, None if paths == "joint" else chromosomes)
        if isinstance(kinship, DenseKinship) and paths != "joint":
            parts = in_segments(matrix, parts, kinship.markers)
        return cls(
            matrix,
            parts,
            kinship,
            paths,
            int(seed),
            int(n_experiments),
            not isinstance(matrix, DenseMatrix) if tail_weights is None else tail_weights,
            working_set_size,
            polygenic_background,
            threads,
            enough_dummies,
        )

    def on(self, columns: np.ndarray) -> Screener:
        """A screener of these increasing columns, renumbered from 0. No pass reads the others.

        A dense kinship still leaves out the whole chromosomes that these columns lie on.
        """
        matrix, parts = cut_parts(self.matrix, self.parts, columns)
        return replace(self, matrix=matrix, parts=parts)

    def scan(self, responses: Sequence[Response]) -> list[Scan]:
        """The first pass."""
        if not responses:
            return []
        logger.info("first pass over the genotypes, for %d phenotypes", len(responses))
        return scan_responses(self.matrix, responses, self.threads)

    def data(self, search: Search, threads: int = 1) -> ScannedPhenotype:
        return ScannedPhenotype(
            self.matrix,
            self._parts_with(search.eligible),
            search.response,
            search.scan,
            search.eligible,
            self.tail_weights,
            threads,
            self.working_set_size,
            self.polygenic_background,
        )

    def problem(self, search: Search, threads: int = 1) -> Problem:
        """Paths go by chromosome with a kinship, for a polygenic trait, or on request."""
        data = self.data(search, threads)
        asked = self.kinship is not None or self.paths == "by_chromosome"
        if data.parts and (
            asked or (len(data.parts) > 1 and is_polygenic(count_strong_stretches(data)))
        ):
            model = TwoRounds(data) if self.kinship is None else self.kinship.model(data)
            setup = Setup(
                np.flatnonzero(search.eligible),
                self.n_experiments,
                Streams((self.seed, search.name)),
                search.loci,
                search.loci_per_null_column,
                self.enough_dummies,
            )
            return ByChromosomeProblem(data, model, setup, search.progress, len(self.parts) > 1)
        return JointProblem(
            self.matrix,
            search.response,
            search.scan,
            seed=self.seed,
            name=search.name,
            keep=search.eligible,
            n_experiments=self.n_experiments,
            tail_weights=self.tail_weights,
            grouping=search.loci,
            threads=threads,
            working_set_size=self.working_set_size,
            progress=search.progress,
            loci_per_null_column=search.loci_per_null_column,
            enough_dummies=self.enough_dummies,
        )

    def problems(self, searches: Sequence[Search]) -> list[Problem]:
        threads = self.threads_each(len(searches))
        return map_in_threads(lambda each: self.problem(each, threads), searches, self.threads)

    def threads_each(self, n_phenotypes: int) -> int:
        """All threads for a lone phenotype. Several run in parallel, and get one each."""
        return self.threads if n_phenotypes == 1 else 1

    def screen(self, problems: Sequence[Problem]) -> list[ScreenResult]:
        return self._run(lambda problem: problem.screen(), problems)

    def trex(self, problems: Sequence[Problem], target_fdr: float) -> list[Selection]:
        check_target(target_fdr)
        return self._run(lambda problem: problem.trex(target_fdr), problems)

    def entries(self, depths: Mapping[Problem, float]) -> list[tuple[np.ndarray, np.ndarray]]:
        """The columns that enter each problem's paths above its |z|, in order, and their |z|."""
        return self._run(lambda problem: problem.entries(depths[problem]), list(depths))

    def restore(
        self, response: Response, eligible: np.ndarray, parameters: Parameters
    ) -> FittedModel:
        """A problem's fitted model again, from its saved `parameters`. This makes no pass."""
        parts = self._parts_with(eligible)
        data = UnscannedPhenotype(self.matrix, parts, response, eligible, self.threads)
        if not parameters:
            return PlainModel(data)
        if self.kinship is None:
            return ChromosomeResponses(data, parameters)
        return self.kinship.fitted_model(data, parameters)

    def _parts_with(self, eligible: np.ndarray) -> list[Part]:
        return [part for part in self.parts if part.has_any(eligible)]

    def _run(
        self, selector: Callable[[Problem], Solving[Result]], problems: Sequence[Problem]
    ) -> list[Result]:
        return run_together(self.matrix, list(map(selector, problems)), self.threads)


def _check_model(
    matrix: Matrix, chromosomes: ArrayLike | None, kinship: object, paths: str
) -> None:
    if paths not in ("auto", "joint", "by_chromosome"):
        raise ValueError(f"paths must be auto, joint or by_chromosome, not {paths!r}")
    if chromosomes is None and paths == "by_chromosome":
        raise ValueError("paths by chromosome need chromosomes, a label for each column of X")
    if kinship is None:
        return
    if not isinstance(kinship, SparseKinship | DenseKinship):
        found = type(kinship).__name__
        raise ValueError(f"kinship must be a SparseKinship or a DenseKinship, not {found}")
    if kinship.n_samples != matrix.shape[0]:
        raise ValueError(f"kinship is of {kinship.n_samples} samples, and X of {matrix.shape[0]}")
    if chromosomes is None and paths == "auto":
        # A joint path cannot leave the tested chromosome out of the kinship, which then absorbs
        # much of the signal. So it must be asked for.
        raise ValueError('with a kinship, give chromosomes, or else ask for paths="joint"')
