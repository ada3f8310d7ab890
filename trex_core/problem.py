"""One phenotype's selection problem: run on a working set, prove the run, and grow if need be."""

import logging
import math
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from .checks import check_integer, check_target
from .matrix import Matrix, PassRequest, PassResult, Result, map_in_threads
from .proof import Anchors, Prover
from .response import Response
from .scan import Scan
from .selection import Grouping, ScreenResult, Selection, empty_selection
from .selectors import Run, Setup, run_screens, run_trex
from .streams import Streams
from .tail_weights import TailWeights
from .working_set import WorkingSet

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class PartRequest:
    """A request for a pass over one part of the matrix. Tasks take the parts in order."""

    number: int
    matrix: Matrix
    request: PassRequest


# A computation that pauses whenever it needs a pass, so that a batch can share its passes.
Task = Generator[PassRequest | PartRequest, PassResult, Result]

_NULL_COLUMNS_AT_START = 128
_MOST_COLUMNS_AT_START = 4096


class Problem:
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
            z = -NormalDist().inv_cdf(_NULL_COLUMNS_AT_START / self.n_columns / 2)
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


def relay(task: Task[Result], change: Callable[[Any], PartRequest]) -> Task[Result]:
    """The same task, with each of its requests changed on the way."""
    try:
        request = next(task)
        while True:
            request = task.send((yield change(request)))
    except StopIteration as finished:
        return finished.value


def run_together(matrix: Matrix, tasks: Sequence[Task[Result]], threads: int = 1) -> list[Result]:
    """Finish the tasks, answering all their requests for a part of the matrix with one pass."""
    results: dict[int, Result] = {}
    answers: dict[int, PassResult | None] = dict.fromkeys(range(len(tasks)))
    waiting: dict[int, PartRequest] = {}

    def resume(number: int) -> None:
        task, answer = tasks[number], answers[number]
        try:
            asked = next(task) if answer is None else task.send(answer)
        except StopIteration as finished:
            results[number] = finished.value
        else:
            waiting[number] = (
                asked if isinstance(asked, PartRequest) else PartRequest(-1, matrix, asked)
            )

    while True:
        map_in_threads(resume, list(answers), threads)
        if not waiting:
            return [results[number] for number in range(len(tasks))]
        # Tasks that are ahead wait, so that a part is read while it is in memory.
        part = min(waiting.values(), key=lambda each: each.number).matrix
        served = sorted(number for number, each in waiting.items() if each.matrix is part)
        if part is matrix:
            logger.info("a further pass over the genotypes, for %d phenotypes", len(served))
        requests = [waiting.pop(number).request for number in served]
        answers = dict(zip(served, part.run_pass(requests, threads), strict=True))
