"""The selectors for one phenotype."""

import numpy as np
from numpy.typing import ArrayLike

from .checks import check_bounds, check_integer, check_target
from .dense import DenseMatrix
from .jit import default_threads
from .matrix import Matrix, Result
from .packed import PackedGenotypes
from .problem import Problem, Task, run_together
from .response import prepare_response
from .scan import scan_responses
from .selection import Grouping, ScreenResult, Selection


class _Solver:
    def __init__(
        self,
        X: PackedGenotypes | ArrayLike,
        y: ArrayLike,
        covariates: ArrayLike | None,
        seed: int,
        n_experiments: int,
        tail_weights: bool | None,
        loci: Grouping | None,
        threads: int | None,
        working_set_size: int | None,
    ) -> None:
        self._threads = default_threads() if threads is None else threads
        check_integer(self._threads, "threads", 1)
        self._matrix: Matrix = X if isinstance(X, PackedGenotypes) else DenseMatrix(X)
        if self._matrix.shape[1] == 0:
            raise ValueError(f"X has no columns: its shape is {self._matrix.shape}")
        response = prepare_response(y, covariates, self._matrix.shape[0])
        self.problem = Problem(
            self._matrix,
            response,
            scan_responses(self._matrix, [response], self._threads)[0],
            seed=seed,
            n_experiments=n_experiments,
            tail_weights=self._matrix is X if tail_weights is None else tail_weights,
            grouping=loci,
            threads=self._threads,
            working_set_size=working_set_size,
        )

    def finish(self, task: Task[Result]) -> Result:
        return run_together(self._matrix, [task], self._threads)[0]


def screen(
    X: PackedGenotypes | ArrayLike,
    y: ArrayLike,
    covariates: ArrayLike | None = None,
    seed: int = 0,
    *,
    n_experiments: int = 20,
    tail_weights: bool | None = None,
    loci: Grouping | None = None,
    threads: int | None = None,
    working_set_size: int | None = None,
) -> ScreenResult:
    """Run the ordinary and the confidence-based Screen-T-Rex selector.

    X: packed genotypes, or a real (n, p) array. Missing values are mean-imputed.
    y: the phenotype. NaN, here or in a covariate, leaves the sample out.
    covariates: (n, q), without the intercept, which is always fitted.
    tail_weights: on by default for packed genotypes; off is the published method.
    loci: from increasing column indices to their labels. Error rates then count labels.
    threads, working_set_size: change the speed only. The default is numba's thread count.
    """
    solver = _Solver(
        X, y, covariates, seed, n_experiments, tail_weights, loci, threads, working_set_size
    )
    return solver.finish(solver.problem.screen())


def trex(
    X: PackedGenotypes | ArrayLike,
    y: ArrayLike,
    target_fdr: float = 0.1,
    seed: int = 0,
    *,
    covariates: ArrayLike | None = None,
    n_experiments: int = 20,
    tail_weights: bool | None = None,
    loci: Grouping | None = None,
    threads: int | None = None,
    working_set_size: int | None = None,
) -> Selection:
    """Run the full T-Rex selector at a target FDR. The other arguments are those of `screen`."""
    check_target(target_fdr)
    solver = _Solver(
        X, y, covariates, seed, n_experiments, tail_weights, loci, threads, working_set_size
    )
    return solver.finish(solver.problem.trex(target_fdr))


def select(
    X: PackedGenotypes | ArrayLike,
    y: ArrayLike,
    target_fdr: float = 0.1,
    fdr_bounds: tuple[float, float] = (0.05, 0.2),
    seed: int = 0,
    *,
    covariates: ArrayLike | None = None,
    n_experiments: int = 20,
    tail_weights: bool | None = None,
    loci: Grouping | None = None,
    threads: int | None = None,
    working_set_size: int | None = None,
) -> Selection:
    """Algorithm 1: a screen whose estimate lies within `fdr_bounds`, or else T-Rex."""
    check_target(target_fdr)
    check_bounds(fdr_bounds)
    solver = _Solver(
        X, y, covariates, seed, n_experiments, tail_weights, loci, threads, working_set_size
    )
    accepted = solver.finish(solver.problem.screen()).accepted(fdr_bounds)
    return accepted or solver.finish(solver.problem.trex(target_fdr))


def warm_up() -> None:
    """Compile the kernels for packed genotypes into the cache, so that jobs start quickly."""
    rng = np.random.default_rng(0)
    dosages = rng.integers(3, size=(200, 600))
    y = dosages[:, :10].sum(axis=1) + rng.standard_normal(200)
    screen(PackedGenotypes.from_dosages(dosages), y, working_set_size=1)
