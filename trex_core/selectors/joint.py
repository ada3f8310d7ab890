"""One phenotype's selection problem: run on a working set, prove the run, and grow if need be."""

import logging
import math
from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import numpy as np

from ..matrices.matrix import Matrix
from ..path.experiments import Experiments
from ..path.lars import Path
from ..path.proof import Anchors, Prover
from ..path.working_set import WorkingSet
from ..regression.fitted import FittedModel, PlainModel
from ..regression.response import Response
from ..regression.scale import Scale
from ..regression.scan import Scan
from ..regression.scanned import ScannedPhenotype
from ..util.distributions import z_of
from ..util.streams import Streams
from .selection import Grouping, ScreenResult, Selection, empty_selection
from .voting import Setup, screen_with, trex_with

logger = logging.getLogger(__name__)


# The size of the first working set. It changes only the speed.
_NULL_COLUMNS_AT_START = 128
_MOST_COLUMNS_AT_START = 4096


class _WorkingSetGrew(Exception):
    """A column outside the working set would have entered. The run restarts on the same draws."""


def joint_entry_scores(data: ScannedPhenotype, selected: np.ndarray) -> np.ndarray:
    """Each column's |z| of entry on a path of these columns alone; 0 if it never enters."""
    response = data.response
    columns = data.matrix.columns(response.design.samples)
    working = WorkingSet(columns, response, data.weights(response))
    working.grow(selected)
    path = Path(working)
    path.run_down_to(0)
    scores = np.zeros(len(selected))
    scores[path.places] = Scale(response.design.dimensions).score(path.entry_cosines())
    return scores


class JointProblem:
    """A `Problem` with one path over all the columns, for unrelated samples."""

    paths = "joint"
    fit = None  # of a model for relatives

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
        loci_per_null_column: float | None = None,
        enough_dummies: bool = False,
    ) -> None:
        """`keep` masks the columns to use; `progress` is from an earlier problem on these data."""
        eligible = scan.varies if keep is None else scan.varies & keep
        self.data = ScannedPhenotype(
            matrix, [], response, scan, eligible, tail_weights, threads, working_set_size
        )
        self._setup = Setup(
            np.flatnonzero(eligible),
            n_experiments,
            Streams((seed, name)),
            grouping,
            loci_per_null_column,
            enough_dummies,
        )
        self.n_columns = len(self._setup.eligible)
        weights = self.data.weights(response)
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

    def fitted(self) -> FittedModel:
        return PlainModel(self.data)

    def entry_scores(self, selected: np.ndarray) -> np.ndarray:
        return joint_entry_scores(self.data, selected)

    @property
    def n_passes(self) -> int:
        """Reads of the matrix beyond the first pass."""
        return self._prover.reader.n_passes

    def progress(self) -> dict[str, np.ndarray]:
        """Arrays that spare a later problem on the same data its passes. They change no result."""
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
        if size is None:
            if self.n_columns <= 2 * _NULL_COLUMNS_AT_START:
                return eligible
            z = z_of(_NULL_COLUMNS_AT_START / self.n_columns)
            least_correlation = z / math.sqrt(self._working.response.design.dimensions)
            beyond = eligible[strength > least_correlation]
            size = min(max(len(beyond), _NULL_COLUMNS_AT_START), _MOST_COLUMNS_AT_START)
            if size == len(beyond):
                return beyond
        if size >= self.n_columns:
            return eligible
        return eligible[np.argpartition(strength, -size)[-size:]]

    async def screen(self) -> ScreenResult:
        if not self.n_columns:
            return ScreenResult(empty_selection("ordinary"), empty_selection("confidence"))
        while True:
            with suppress(_WorkingSetGrew):
                start = partial(Experiments, Path(self._working), coordinates=True)
                return await screen_with(start, self._setup, self._prove)

    async def trex(self, target_fdr: float) -> Selection:
        if not self.n_columns:
            return empty_selection("trex", target_fdr)
        n_samples = len(self._working.response.direction)
        while True:
            with suppress(_WorkingSetGrew):
                start = partial(Experiments, Path(self._working))
                return await trex_with(start, self._setup, target_fdr, n_samples, self._prove)

    async def entries(self, depth: float) -> tuple[np.ndarray, np.ndarray]:
        """The columns that enter above the score `depth`, in order, and their scores."""
        if not self.n_columns:
            return np.empty(0, np.int64), np.empty(0)
        scale = Scale(self._working.response.design.dimensions)
        while True:
            path = Path(self._working)
            path.run_to_cosine(scale.correlation(depth))
            if await self._prover.prove([path]):
                scores = np.minimum.accumulate(scale.score(path.entry_cosines()))
                return self._working.indices[path.places], scores

    async def _prove(self, paths: list[Path]) -> None:
        longest = max(path.size for path in paths)
        logger.info("proving %d steps on a working set of %d", longest, len(self._working))
        if not await self._prover.prove(paths):
            raise _WorkingSetGrew
