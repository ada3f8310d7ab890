"""The selectors for many phenotypes at once."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..matrices.dense import DenseMatrix, as_matrix
from ..matrices.matrix import Matrix
from ..matrices.parts import in_segments, split_genome
from ..path.passes import Solving, run_together
from ..regression.response import prepare_response
from ..regression.scan import scan_responses
from ..relatives.estimates import DenseKinship, SparseKinship
from ..selectors.selection import Grouping, ScreenResult, Selection
from ..util.checks import check_bounds, check_integer, check_target
from ..util.jit import default_threads
from ..util.threads import Result, map_in_threads
from .paths import AnyProblem, BatchSettings
from .phenotype import Phenotype

logger = logging.getLogger(__name__)


class Batch:
    """Phenotypes that share their passes over X. No result depends on the rest of the batch.

    A selector runs on the phenotypes given, or on all, and returns a result for each.
    The arguments that are not listed here are those of `screen`.

    Args:
        chromosomes: A label per column. Without them there is one, joint path.
        kinship: The model for relatives, or None for unrelated samples.
        paths: `joint`, `by_chromosome`, or `auto`, which goes by chromosome with a kinship or
            for a polygenic trait.
        polygenic_background: Whether a polygenic trait's other chromosomes get the fuller fit.
    """

    def __init__(
        self,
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
    ) -> None:
        self._threads = default_threads() if threads is None else threads
        check_integer(self._threads, "threads", 1)
        check_integer(seed, "seed", 0)
        check_integer(n_experiments, "n_experiments", 2)
        if working_set_size is not None:
            check_integer(working_set_size, "working_set_size", 1)
        self._matrix = matrix = as_matrix(X)
        if matrix.shape[1] == 0:
            raise ValueError(f"X has no columns: its shape is {matrix.shape}")
        _check_model(matrix, chromosomes, kinship, paths)
        parts = split_genome(matrix, None if paths == "joint" else chromosomes)
        if isinstance(kinship, DenseKinship) and paths != "joint":
            parts = in_segments(matrix, parts, kinship.markers)
        self._options = BatchSettings(
            matrix,
            parts,
            kinship,
            paths,
            int(seed),
            int(n_experiments),
            not isinstance(matrix, DenseMatrix) if tail_weights is None else tail_weights,
            working_set_size,
            polygenic_background,
        )
        self.phenotypes: list[Phenotype] = []

    def add(
        self,
        y: ArrayLike,
        covariates: ArrayLike | None = None,
        *,
        name: str = "",
        loci: Grouping | None = None,
    ) -> Phenotype:
        """Add a phenotype. `name` keys the random streams, so give each its own."""
        designs = dict.fromkeys(each.response.design for each in self.phenotypes)
        response = prepare_response(y, covariates, self._matrix.shape[0], designs)
        phenotype = Phenotype(self._options, name, response)
        phenotype.values, phenotype.loci = np.asarray(y), loci
        self.phenotypes.append(phenotype)
        return phenotype

    def scan(self, phenotypes: Sequence[Phenotype] | None = None) -> None:
        """The first pass. Call it only to see `Phenotype.scan` before a selector runs."""
        new = [each for each in self._chosen(phenotypes) if each.scan is None]
        if new:
            logger.info("first pass over the genotypes, for %d phenotypes", len(new))
            scans = scan_responses(self._matrix, [each.response for each in new], self._threads)
            for phenotype, scan in zip(new, scans, strict=True):
                phenotype.scan = scan

    def screen(self, phenotypes: Sequence[Phenotype] | None = None) -> list[ScreenResult]:
        """Run the ordinary and the confidence-based screen."""
        return self._run(lambda _, problem: problem.screen(), phenotypes)

    def trex(
        self, target_fdr: float = 0.1, phenotypes: Sequence[Phenotype] | None = None
    ) -> list[Selection]:
        """Run the full T-Rex selector at a target FDR."""
        check_target(target_fdr)
        return self._run(lambda _, problem: problem.trex(target_fdr), phenotypes)

    def select(
        self, target_fdr: float = 0.1, fdr_bounds: tuple[float, float] = (0.05, 0.2)
    ) -> list[Selection]:
        """Algorithm 1: a screen whose estimate lies within `fdr_bounds`, or else T-Rex."""
        check_target(target_fdr)
        check_bounds(fdr_bounds)
        accepted = [result.accepted(fdr_bounds) for result in self.screen()]
        rest = [each for each, chosen in zip(self.phenotypes, accepted, strict=True) if not chosen]
        fallbacks = iter(self.trex(target_fdr, rest))
        return [chosen or next(fallbacks) for chosen in accepted]

    def entries(self, depths: Mapping[Phenotype, float]) -> list[tuple[np.ndarray, np.ndarray]]:
        """The columns that enter each phenotype's paths above its |z|, in order, and their |z|."""
        return self._run(lambda each, problem: problem.entries(depths[each]), list(depths))

    def _chosen(self, phenotypes: Sequence[Phenotype] | None) -> Sequence[Phenotype]:
        return self.phenotypes if phenotypes is None else phenotypes

    def _run(
        self,
        selector: Callable[[Phenotype, AnyProblem], Solving[Result]],
        phenotypes: Sequence[Phenotype] | None,
    ) -> list[Result]:
        chosen = self._chosen(phenotypes)
        self.scan(chosen)
        # A batch spreads its phenotypes over the threads; one alone spreads its products.
        own_threads = self._threads if len(chosen) == 1 else 1
        problems = map_in_threads(lambda each: each.problem(own_threads), chosen, self._threads)
        return run_together(self._matrix, list(map(selector, chosen, problems)), self._threads)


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
        # On one path the model absorbs much of the signal, which nobody should get by default.
        raise ValueError('with a kinship, give chromosomes, or else ask for paths="joint"')
