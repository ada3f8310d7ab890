"""One phenotype's selection problem: run on a working set, prove the run, and grow if need be."""

import logging
import math
from collections.abc import Callable, Mapping

import numpy as np

from ..matrices.matrix import Matrix
from ..path.passes import Task
from ..path.proof import Anchors, Prover
from ..path.working_set import WorkingSet
from ..regression.response import Response
from ..regression.scan import Scan
from ..regression.tail_weights import TailWeights
from ..util.checks import check_integer, check_target
from ..util.distributions import z_of
from ..util.streams import Streams
from ..util.threads import Result
from .selection import Grouping, ScreenResult, Selection, empty_selection
from .voting import Run, Setup, run_screens, run_trex

logger = logging.getLogger(__name__)


_NULL_COLUMNS_AT_START = 128
_MOST_COLUMNS_AT_START = 4096


class JointProblem:
    def __init__(
        self,
        matrix: Matrix,
        response: Response,
        scan: Scan,
        *,
        seed: int = 0,
        name: str = "",
        n_experiments: int = 20,
        tail_weights: bool = False,
        keep: np.ndarray | None = None,
        grouping: Grouping | None = None,
        threads: int = 1,
        working_set_size: int | None = None,
        progress: Mapping[str, np.ndarray] | None = None,
    ) -> None:
        """`keep` masks the columns to use; `progress` is from an earlier problem on these data."""
        check_integer(seed, "seed", 0)
        check_integer(n_experiments, "n_experiments", 2)
        eligible = scan.varies if keep is None else scan.varies & keep
        self._setup = Setup(
            np.flatnonzero(eligible),
            int(n_experiments),
            Streams((int(seed), name)),
            grouping,
        )
        self.n_columns = len(self._setup.eligible)
        self.n_passes = 0  # beyond the scan
        weights = TailWeights(response, self.n_columns) if tail_weights else None
        self._working = WorkingSet(
            matrix.columns(response.design.samples, threads), response, weights, threads
        )
        self._prover = Prover(self._working, scan, eligible)
        if progress is None:
            self._prover.admit(self._strongest(scan, working_set_size))
        else:
            self._prover.admit(progress["working_set"])
            self._prover.anchors = Anchors(
                progress["anchor_vectors"], progress["anchor_cosines"], progress["anchor_errors"]
            )

    def progress(self) -> dict[str, np.ndarray]:
        """What spares a later problem on the same data its passes. No result depends on it."""
        anchors = self._prover.anchors
        return {
            "direction": self._working.response.direction,
            "working_set": self._working.indices,
            "anchor_vectors": anchors.vectors,
            "anchor_cosines": anchors.cosines,
            "anchor_errors": anchors.errors,
        }

    def _strongest(self, scan: Scan, size: int | None) -> np.ndarray:
        eligible = self._setup.eligible
        strength = np.abs(scan.correlations()[eligible])
        if size is not None:
            check_integer(size, "working_set_size", 1)
        elif self.n_columns <= 2 * _NULL_COLUMNS_AT_START:
            size = self.n_columns
        else:
            z = z_of(_NULL_COLUMNS_AT_START / self.n_columns)
            level = z / math.sqrt(self._working.response.design.dimensions)
            beyond = int(np.count_nonzero(strength > level))
            size = min(max(beyond, _NULL_COLUMNS_AT_START), _MOST_COLUMNS_AT_START)
        if size >= self.n_columns:
            return eligible
        return eligible[np.argpartition(strength, -size)[-size:]]

    def screen(self) -> Task[ScreenResult]:
        if not self.n_columns:
            return _done(ScreenResult(empty_selection("ordinary"), empty_selection("confidence")))
        return self._solve(lambda: run_screens(self._working, self._setup))

    def trex(self, target_fdr: float) -> Task[Selection]:
        check_target(target_fdr)
        if not self.n_columns:
            return _done(empty_selection("trex", target_fdr))
        return self._solve(lambda: run_trex(self._working, self._setup, target_fdr))

    def _solve(self, start: Callable[[], Run[Result]]) -> Task[Result]:
        run = start()
        while True:
            try:
                paths = next(run)
            except StopIteration as finished:
                return finished.value
            longest = max(path.size for path in paths)
            logger.info("proving %d steps on a working set of %d", longest, len(self._working))
            n_anchors = len(self._prover.anchors.vectors)
            if not (yield from self._prover.prove(paths)):
                run = start()
            self.n_passes += len(self._prover.anchors.vectors) > n_anchors
            del paths


def _done(result: Result) -> Task[Result]:
    yield from ()
    return result
