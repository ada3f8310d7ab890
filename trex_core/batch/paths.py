"""The choice between the joint path and paths by chromosome."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..by_chromosome.polygenic import strong_score
from ..by_chromosome.problem import ByChromosomeProblem
from ..by_chromosome.rounds import TwoRounds
from ..matrices.matrix import Matrix
from ..matrices.parts import Part
from ..regression.scanned import ScannedPhenotype
from ..relatives.estimates import DenseKinship, SparseKinship
from ..selectors.joint import JointProblem
from ..selectors.selection import Grouping
from ..selectors.voting import Setup
from ..util.streams import Streams

# A trait is polygenic if so many of so many equal stretches of the columns hold such a score.
_POLYGENIC_STRETCHES, _STRETCHES, _STRONG_SCORE = 50, 3000, 5.0

AnyProblem = JointProblem | ByChromosomeProblem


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
    polygenic_background: bool = False

    def problem(
        self,
        data: ScannedPhenotype,
        name: str,
        loci: Grouping | None,
        progress: Mapping[str, np.ndarray] | None,
        loci_per_null_column: float | None,
    ) -> AnyProblem:
        asked = self.kinship is not None or self.paths == "by_chromosome"
        if data.parts and (asked or (len(data.parts) > 1 and _is_polygenic(data))):
            model = TwoRounds(data) if self.kinship is None else self.kinship.model(data)
            streams = Streams((self.seed, name))
            setup = Setup(
                np.flatnonzero(data.eligible),
                self.n_experiments,
                streams,
                loci,
                loci_per_null_column,
            )
            return ByChromosomeProblem(data, model, setup, progress)
        return JointProblem(
            self.matrix, data.response, data.scan, seed=self.seed, name=name, keep=data.eligible,
            n_experiments=self.n_experiments, tail_weights=self.tail_weights, grouping=loci,
            threads=data.threads, working_set_size=self.working_set_size, progress=progress,
            loci_per_null_column=loci_per_null_column,
        )  # fmt: skip


def _is_polygenic(data: ScannedPhenotype) -> bool:
    bar = strong_score(data) if data.polygenic_background else _STRONG_SCORE
    strong = np.flatnonzero(np.abs(data.plain_scores()[data.eligible]) > bar)
    stretches = strong * _STRETCHES // np.count_nonzero(data.eligible)
    return len(np.unique(stretches)) >= _POLYGENIC_STRETCHES
